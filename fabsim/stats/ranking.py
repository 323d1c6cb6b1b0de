"""Ranking policies from their replications."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import isclose, isfinite, isnan, nan
from typing import Any

import numpy as np

from fabsim.model import Floats
from fabsim.stats.collectors import collected
from fabsim.stats.criterion import Criterion
from fabsim.stats.intervals import (
    INTERVALS,
    half_width,
    indistinguishable_from_best,
    relative_gain,
)
from fabsim.stats.overload import Verdict, verdict

_NOT_AVERAGED = {"policy", "replication", "stable"}

Figures = Mapping[str, Any]  # of one run


@dataclass(frozen=True)
class Gain:
    """How far a policy's mean is ahead of another's, towards the end that comes first.

    Attributes:
        amount: In the figure's unit.
        error: The half-width of `amount`.
        percent: Of the other's mean. It is NaN if that is 0, or if either mean is negative.
        percent_error: The half-width of `percent`.
    """

    amount: float
    error: float
    percent: float
    percent_error: float


@dataclass(frozen=True)
class Ranking:
    """Policies in order of one figure's mean.

    Attributes:
        by: That figure.
        rows: Each policy's means and intervals, with the best first and the unranked last.
        best: The best policy, and those that cannot be told from it.
        baseline: The policy that gains are measured from, or None if none is ranked.
        margin: A policy that the best one beats, and the gain over it, if there is one.
        replications: How many each policy has.
        counted: How many of them give the figure.
        exact: Whether nothing is random.
    """

    by: Criterion
    rows: list[dict[str, Any]]
    best: list[str]
    baseline: str | None
    margin: tuple[str, Gain] | None
    replications: int
    counted: int
    exact: bool

    @property
    def level(self) -> list[str]:
        """The best policy, and those of the best whose mean is the same as its own."""
        means = {row["policy"]: row[self.by.key] for row in self.rows}
        return [
            policy
            for policy in self.best
            if self.exact or isclose(means[policy], means[self.best[0]])
        ]


def rank(results: Sequence[Figures], by: Criterion, baseline: str | None, exact: bool) -> Ranking:
    """Ranks the policies that keep up, and whose runs give the figure.

    Args:
        results: Each run's figures. Every policy must have the same replications in the same order.
        by: The figure to rank by.
        baseline: The policy to measure gains from. If it is None or not ranked, the first stable
            policy is used, or else the first doubtful one.
        exact: Whether nothing is random, so that any difference is real.
    """
    by = by.knowing(collected(results))
    exact = exact and by.repeats
    runs: dict[str, list[Figures]] = {}
    for run in results:
        runs.setdefault(run["policy"], []).append(run)
    verdicts = {policy: _verdict(its_runs) for policy, its_runs in runs.items()}
    keeping_up = {policy: runs[policy] for policy in runs if verdicts[policy] != "overloaded"}
    samples = _samples(keeping_up, by.key)
    if baseline not in samples:
        baseline = min(samples, key=lambda policy: verdicts[policy] == "doubtful", default=None)
    least_first = {policy: by.sign * values for policy, values in samples.items()}
    best = indistinguishable_from_best(least_first, exact)

    rows = []
    for policy, its_runs in runs.items():
        row: dict[str, Any] = {"policy": policy, by.key: nan, **dict.fromkeys(INTERVALS, nan)}
        if policy in samples and baseline is not None:
            row |= _intervals(samples[policy], samples[baseline], by)
        row["stable"] = None if verdicts[policy] is None else policy in keeping_up
        row["doubtful"] = verdicts[policy] == "doubtful"
        row["best"] = policy in best
        rows.append(row | _means(its_runs))
    rows.sort(key=lambda row: (not is_ranked(row), isnan(row[by.key]), by.sign * row[by.key]))
    return Ranking(
        by=by,
        rows=rows,
        best=best,
        baseline=baseline,
        margin=_margin(samples, best, baseline, by),
        replications=min(map(len, runs.values())),
        counted=min(map(len, samples.values()), default=0),
        exact=exact,
    )


def is_ranked(row: Mapping[Any, Any]) -> bool:
    """Whether the policy in a ranking's row keeps up, and has the values to be ranked by."""
    return not isnan(row["gain"])


def lacking_values(rows: Iterable[Mapping[Any, Any]]) -> list[str]:
    """The policies in rankings' `rows` that keep up, and yet cannot be ranked."""
    lacking = (row for row in rows if not is_ranked(row) and row["stable"] is not False)
    return list(dict.fromkeys(row["policy"] for row in lacking))


def _verdict(runs: list[Figures]) -> Verdict | None:
    """Whether a policy keeps up, or None for a finite list of lots."""
    if runs[0]["queue_growth"] is None:
        return None
    return verdict([run["queue_growth"] for run in runs])


def _samples(runs: Mapping[str, list[Figures]], key: str) -> dict[str, Floats]:
    """Each policy's values of a figure, in the replications in which any policy has one.

    A policy that lacks one of those is left out, since its other runs may be only the lucky ones.
    So is a policy with an infinite value.
    """
    values = {
        policy: np.array([run.get(key) for run in its_runs], dtype=float)
        for policy, its_runs in runs.items()
    }
    counted = ~np.isnan(list(values.values())).all(axis=0)
    return {
        policy: its_values[counted]
        for policy, its_values in values.items()
        if counted.any() and np.isfinite(its_values[counted]).all()
    }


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


def _margin(
    samples: dict[str, Floats], best: list[str], baseline: str | None, by: Criterion
) -> tuple[str, Gain] | None:
    """The lead over the baseline or, if that is among the best, over the best of the others."""
    beaten = [policy for policy in samples if policy not in best]
    if not beaten:
        return None
    runner_up = min(beaten, key=lambda policy: by.sign * samples[policy].mean())
    over = baseline if baseline in beaten else runner_up
    return over, gain_over(samples[over], samples[best[0]], by)


def gain_over(baseline: Floats, values: Floats, by: Criterion) -> Gain:
    """The gain of the `values` over the `baseline`'s, with which they are paired."""
    differences = by.sign * (baseline - values)
    percent, percent_error = relative_gain(values, baseline)
    return Gain(
        amount=float(differences.mean()) + 0.0,  # never -0.0
        error=half_width(differences),
        percent=by.sign * percent + 0.0,
        percent_error=percent_error,
    )


def _intervals(values: Floats, baseline: Floats, by: Criterion) -> dict[str, float]:
    """The columns `INTERVALS`. A single replication gives NaN for the ends of each interval."""
    mean = float(values.mean())
    error = half_width(values)
    gain = gain_over(baseline, values, by)
    estimates = {
        "ci_low": mean - error,
        "ci_high": mean + error,
        "gain": gain.amount,
        "gain_ci_low": gain.amount - gain.error,
        "gain_ci_high": gain.amount + gain.error,
        "gain_percent": gain.percent,
        "gain_percent_ci_low": gain.percent - gain.percent_error,
        "gain_percent_ci_high": gain.percent + gain.percent_error,
    }
    if by.figure.is_share and isfinite(error):
        estimates |= {"ci_low": max(mean - error, 0.0), "ci_high": min(mean + error, 1.0)}
    return {name: value if isfinite(value) else nan for name, value in estimates.items()}
