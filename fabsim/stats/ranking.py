"""Ranking policies from their replications."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import isfinite, isnan, nan
from typing import Any

import numpy as np

from fabsim.model import Floats
from fabsim.stats.intervals import half_width, indistinguishable_from_best, relative_gain
from fabsim.stats.overload import Verdict, verdict

METRIC = "weighted_mean_flowtime"
INTERVALS = (
    "ci_low",
    "ci_high",
    "gain",
    "gain_ci_low",
    "gain_ci_high",
    "gain_percent",
    "gain_percent_ci_low",
    "gain_percent_ci_high",
)
_NOT_AVERAGED = {"policy", "replication", "stable"}

Figures = Mapping[str, Any]  # of one run


@dataclass(frozen=True)
class Margin:
    """The best policy's lead.

    Attributes:
        over: The policy that it is measured from.
        percent: How far the best policy's mean lies below that one's.
        error: The half-width of `percent`.
    """

    over: str
    percent: float
    error: float


@dataclass(frozen=True)
class Ranking:
    """Policies in order of their mean `METRIC`.

    Attributes:
        rows: Each policy's means and intervals, with the best first and the overloaded last.
        best: The best policy, and those that cannot be told from it.
        baseline: The policy that gains are measured from, or None if all are overloaded.
        margin: The best policy's lead, or None if it beats none that keeps up.
        replications: How many each policy has.
        exact: Whether nothing is random.
    """

    rows: list[dict[str, Any]]
    best: list[str]
    baseline: str | None
    margin: Margin | None
    replications: int
    exact: bool


def rank(results: Iterable[Figures], baseline: str | None, exact: bool) -> Ranking:
    """Ranks policies by their runs.

    Args:
        results: Each run's figures. Every policy must have the same replications in the same order.
        baseline: The policy to measure gains from. If it is None or overloaded, the first stable
            policy is used, or else the first doubtful one.
        exact: Whether nothing is random, so that any difference is real.
    """
    runs: dict[str, list[Figures]] = {}
    for run in results:
        runs.setdefault(run["policy"], []).append(run)
    verdicts = {policy: _verdict(its_runs) for policy, its_runs in runs.items()}
    samples = {
        policy: np.array([run[METRIC] for run in its_runs])
        for policy, its_runs in runs.items()
        if verdicts[policy] != "overloaded"
    }
    if baseline not in samples:
        baseline = min(samples, key=lambda policy: verdicts[policy] == "doubtful", default=None)
    best = indistinguishable_from_best(samples, exact)

    rows = []
    for policy, its_runs in runs.items():
        row: dict[str, Any] = {"policy": policy, METRIC: nan, **dict.fromkeys(INTERVALS, nan)}
        keeps_up = policy in samples
        if keeps_up and baseline is not None:
            row |= _intervals(samples[policy], samples[baseline])
        row["stable"] = None if verdicts[policy] is None else keeps_up
        row["doubtful"] = verdicts[policy] == "doubtful"
        row["best"] = policy in best
        rows.append(row | _means(its_runs))
    rows.sort(key=lambda row: (row["policy"] not in samples, row[METRIC]))
    return Ranking(
        rows=rows,
        best=best,
        baseline=baseline,
        margin=_margin(samples, best, baseline),
        replications=min(map(len, runs.values())),
        exact=exact,
    )


def _verdict(runs: list[Figures]) -> Verdict | None:
    """Whether a policy keeps up, or None for a finite list of lots."""
    if runs[0]["queue_growth"] is None:
        return None
    return verdict([run["queue_growth"] for run in runs])


def _means(runs: list[Figures]) -> dict[str, float]:
    """Each figure's mean, over the runs that have a value for it."""
    values: dict[str, list[float]] = {}
    for run in runs:
        for name, value in run.items():
            if name in _NOT_AVERAGED:
                continue
            known = values.setdefault(name, [])
            if value is not None and not isnan(value):
                known.append(value)
    return {name: sum(known) / len(known) if known else nan for name, known in values.items()}


def _margin(samples: dict[str, Floats], best: list[str], baseline: str | None) -> Margin | None:
    """The lead over the baseline or, if that is among the best, over the best of the others."""
    beaten = [policy for policy in samples if policy not in best]
    if not beaten:
        return None
    runner_up = min(beaten, key=lambda policy: samples[policy].mean())
    over = baseline if baseline in beaten else runner_up
    percent, error = relative_gain(samples[best[0]], samples[over])
    return Margin(over, percent, error)


def _intervals(values: Floats, baseline: Floats) -> dict[str, float]:
    """The columns `INTERVALS`. A single replication gives NaN for the ends of each interval."""
    mean = float(values.mean())
    mean_error = half_width(values)
    gain = float((baseline - values).mean())
    gain_error = half_width(baseline - values)
    percent, percent_error = relative_gain(values, baseline)
    estimates = {
        "ci_low": mean - mean_error,
        "ci_high": mean + mean_error,
        "gain": gain,
        "gain_ci_low": gain - gain_error,
        "gain_ci_high": gain + gain_error,
        "gain_percent": percent,
        "gain_percent_ci_low": percent - percent_error,
        "gain_percent_ci_high": percent + percent_error,
    }
    return {name: value if isfinite(value) else nan for name, value in estimates.items()}
