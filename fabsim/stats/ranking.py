"""Ranking policies from their replications."""

from dataclasses import dataclass
from math import inf, nan

import pandas as pd

from fabsim.model import Floats
from fabsim.stats.intervals import half_width, indistinguishable_from_best, relative_gain
from fabsim.stats.overload import verdict

METRIC = "weighted_mean_flowtime"
INTERVALS = (
    "ci_low", "ci_high", "gain", "gain_ci_low", "gain_ci_high",
    "gain_percent", "gain_percent_ci_low", "gain_percent_ci_high",
)  # fmt: skip


@dataclass(frozen=True)
class Margin:
    """How far the best policy lies below another, in percent, with the half-width."""

    over: str
    percent: float
    error: float


@dataclass(frozen=True)
class Ranking:
    """`table` has a row a policy, best first and overloaded last. If `exact`, nothing is random."""

    table: pd.DataFrame
    best: list[str]
    baseline: str | None
    margin: Margin | None
    replications: int
    exact: bool


def rank(results: pd.DataFrame, baseline: str | None, exact: bool) -> Ranking:
    """Ranks runs with the same replications for each policy.

    The baseline is the one asked for unless it is overloaded, and else the first steady policy.
    """
    runs = {
        str(name): rows.sort_values("replication")
        for name, rows in results.groupby("policy", sort=False)
    }
    verdicts = {
        name: verdict(rows["queue_growth"].tolist()) if rows["queue_growth"].notna().all() else None
        for name, rows in runs.items()
    }
    samples = {
        name: rows[METRIC].to_numpy()
        for name, rows in runs.items()
        if verdicts[name] != "overloaded"
    }
    if baseline not in samples:
        baseline = min(samples, key=lambda name: verdicts[name] == "doubtful", default=None)
    best = indistinguishable_from_best(samples, exact)

    figures = [c for c in results.columns if c not in {"policy", "replication", "stable", METRIC}]
    rows = []
    for name, own in runs.items():
        estimates = (
            _estimates(samples[name], samples[baseline]) if name in samples and baseline else {}
        )
        rows.append(
            {"policy": name, METRIC: own[METRIC].mean()}
            | dict.fromkeys(INTERVALS, nan)
            | estimates
            | {
                "stable": verdicts[name] and name in samples,
                "doubtful": verdicts[name] == "doubtful",
            }
            | {"best": name in best}
            | {figure: own[figure].astype(float).mean() for figure in figures}
        )
    rows.sort(key=lambda row: (row["policy"] not in samples, row[METRIC]))
    table = pd.DataFrame(rows).replace([inf, -inf], nan)
    margin = _margin(samples, best, baseline)
    return Ranking(table, best, baseline, margin, len(results) // len(runs), exact)


def _margin(samples: dict[str, Floats], best: list[str], baseline: str | None) -> Margin | None:
    """Over the baseline or, if that is among the best, over the nearest policy that is not."""
    beaten = [name for name in samples if name not in best]
    if not beaten:
        return None
    over = min(beaten, key=lambda name: (name != baseline, samples[name].mean()))
    return Margin(over, *relative_gain(samples[best[0]], samples[over]))


def _estimates(values: Floats, baseline: Floats) -> dict[str, float]:
    mean, mean_error = float(values.mean()), half_width(values)
    gain, gain_error = float((baseline - values).mean()), half_width(baseline - values)
    percent, percent_error = relative_gain(values, baseline)
    estimates = (
        mean - mean_error, mean + mean_error,
        gain, gain - gain_error, gain + gain_error,
        percent, percent - percent_error, percent + percent_error,
    )  # fmt: skip
    return dict(zip(INTERVALS, estimates, strict=True))
