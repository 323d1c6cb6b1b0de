"""Ranking policies from their replications."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import isfinite, nan
from typing import Any

import numpy as np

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
    """`rows` has one for each policy, best first and overloaded last. If `exact`, nothing is random."""

    rows: list[dict[str, Any]]
    best: list[str]
    baseline: str | None
    margin: Margin | None
    replications: int
    exact: bool


def rank(results: Iterable[Mapping[str, Any]], baseline: str | None, exact: bool) -> Ranking:
    """Ranks runs, of which each policy has the same replications in the same order.

    The baseline is the one asked for unless it is overloaded, and else the first steady policy.
    """
    runs: dict[str, list[Mapping[str, Any]]] = {}
    for run in results:
        runs.setdefault(run["policy"], []).append(run)
    verdicts = {
        name: None
        if own[0]["queue_growth"] is None
        else verdict([run["queue_growth"] for run in own])
        for name, own in runs.items()
    }
    samples = {
        name: np.array([run[METRIC] for run in own])
        for name, own in runs.items()
        if verdicts[name] != "overloaded"
    }
    if baseline not in samples:
        baseline = min(samples, key=lambda name: verdicts[name] == "doubtful", default=None)
    best = indistinguishable_from_best(samples, exact)

    rows = []
    for name, own in runs.items():
        row: dict[str, Any] = {"policy": name, METRIC: nan, **dict.fromkeys(INTERVALS, nan)}
        if name in samples and baseline is not None:
            row |= _estimates(samples[name], samples[baseline])
        row |= {
            "stable": verdicts[name] and name in samples,
            "doubtful": verdicts[name] == "doubtful",
            "best": name in best,
        }
        rows.append(row | _means(own))
    rows.sort(key=lambda row: (row["policy"] not in samples, row[METRIC]))
    return Ranking(rows, best, baseline, _margin(samples, best, baseline), len(own), exact)


def _means(runs: list[Mapping[str, Any]]) -> dict[str, float]:
    """Each figure's mean, over the runs that have it."""
    figures = dict.fromkeys(
        key for run in runs for key in run if key not in {"policy", "replication", "stable"}
    )
    values = {
        key: [v for run in runs if (v := run.get(key)) is not None and v == v] for key in figures
    }
    return {key: sum(own) / len(own) if own else nan for key, own in values.items()}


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
    return {
        name: value if isfinite(value) else nan
        for name, value in zip(INTERVALS, estimates, strict=True)
    }
