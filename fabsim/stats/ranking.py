"""Ranking policies from their replications."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from math import inf, isclose, isfinite, isnan, nan
from typing import Any

import numpy as np

from fabsim.model import Floats
from fabsim.stats.collectors import collected
from fabsim.stats.criterion import Criterion
from fabsim.stats.diagnosis import Diagnosis
from fabsim.stats.gains import Gain, gain_columns, gain_over, risk_among
from fabsim.stats.intervals import INTERVALS, half_width
from fabsim.stats.overload import Verdict, verdict
from fabsim.stats.selection import Outcome, Selection, SelectionRule, select
from fabsim.stats.standings import Standing, standings

_NOT_AVERAGED = {"policy", "replication", "stable"}

Figures = Mapping[str, Any]  # of one run
Row = Mapping[Any, Any]  # of one policy


class Extra(Enum):
    """Keys of a ranking's row. They are not strings, since a collector may have taken their names."""

    STANDING = "standing"
    CONFIDENCE = "gain_confidence"
    WARNINGS = "warnings"


@dataclass(frozen=True)
class Ranking:
    """Policies in order of one figure.

    Attributes:
        by: That figure.
        rows: Each policy's means and intervals, with the best first and the unranked last.
        samples: Each ranked policy's value in each of its replications, in the same order.
        baseline: The policy that gains are measured from, if any.
        risk: That of each test between two policies, and so of each gain's intervals.
        replications: How many each policy has or, in a selection, each contender.
        counted: How many of them give the figure.
        exact: Whether nothing is random.
        selection: How it stands, if one was asked for and there is anything to select.
        diagnoses: Of the policies' queues, if the lots are a stream.
    """

    by: Criterion
    rows: list[dict[Any, Any]]
    samples: Mapping[str, Floats]
    baseline: str | None
    risk: float
    replications: int
    counted: int
    exact: bool
    selection: Selection | None
    diagnoses: Mapping[str, Diagnosis]

    @property
    def best(self) -> list[str]:
        """The leader, and those that are as good as it, as far as the data show."""
        return self.having(Standing.BEST)

    @property
    def level(self) -> list[str]:
        """The best policy, and those of the best whose mean is the same as its own."""
        means = {row["policy"]: row[self.by.key] for row in self.rows}
        return [
            policy
            for policy in self.best
            if self.exact or isclose(means[policy], means[self.best[0]])
        ]

    @property
    def runner_up(self) -> str | None:
        """The first policy that is not level with the leader, if one is ranked."""
        level = self.level
        return next((policy for policy in self.samples if policy not in level), None)

    @property
    def is_decided(self) -> bool:
        """Whether a policy is ranked, and no selection is still open."""
        is_open = self.selection and self.selection.outcome is not Outcome.DECIDED
        return bool(self.samples) and not is_open

    @property
    def is_clear(self) -> bool:
        """Whether one policy is shown to be best or, by a selection, within its margin."""
        return self.is_decided and len(self.best) == 1 and not self.having(Standing.NOISY)

    def row_of(self, policy: str) -> Row:
        """That of any `policy`, ranked or not."""
        return next(row for row in self.rows if row["policy"] == policy)

    def having(self, standing: Standing) -> list[str]:
        """The policies with this `standing`, in order."""
        return [row["policy"] for row in self.rows if row[Extra.STANDING] == standing]

    def lead_over(self, policy: str) -> Gain:
        """The leader's gain over a ranked `policy`."""
        return gain_over(self.samples[policy], self.samples[self.best[0]], self.by, self.risk)


def rank(
    results: Sequence[Figures],
    by: Criterion,
    baseline: str | None,
    exact: bool,
    *,
    rule: SelectionRule | None = None,
    keep_baseline: bool = False,
    diagnoses: Mapping[str, Diagnosis] | None = None,
) -> Ranking:
    """Ranks the policies that keep up, and whose runs give the figure.

    Args:
        results: Each run's figures. Every policy must have the same replications in the same order,
            except that with a `rule` some may stop sooner.
        by: The figure to rank by.
        baseline: The policy to measure gains from. If it is None or not ranked, the first steady
            policy is used, or else the first. In a selection, the leader is.
        exact: Whether nothing is random, so that any difference is real.
        rule: How to select the best, if policies are replicated until that is decided.
        keep_baseline: Whether to give no gains rather than use another baseline.
        diagnoses: Of the policies' queues. One that has none is judged by its `queue_growth` alone.
    """
    by = by.knowing(collected(results))
    exact = exact and by.repeats
    runs = _by_policy(results)
    diagnoses = diagnoses or {}
    verdicts = _verdicts(runs, diagnoses)
    samples = _samples(runs, verdicts, by.key)
    risk = risk_among(len(samples))
    selection = select(samples, by, rule) if rule and samples and not exact else None
    contenders = selection.contenders if selection else list(samples)
    replications = min(len(runs[policy]) for policy in contenders or runs)

    contest = {policy: samples[policy][:replications] for policy in contenders}
    standing = standings(contest, by, risk, exact)
    leader = next(iter(standing), None)
    if leader is not None:
        standing |= dict.fromkeys(_dropped(samples, contenders, leader, by), Standing.DROPPED)
    if baseline not in samples and not keep_baseline:
        is_steady = _steadiness(samples, verdicts, diagnoses)
        baseline = leader if selection else max(samples, key=is_steady.__getitem__, default=None)

    rows = {}
    for policy, its_runs in runs.items():
        row: dict[Any, Any] = {"policy": policy, by.key: nan, **dict.fromkeys(INTERVALS, nan)}
        if policy in samples:
            row |= _interval(samples[policy], by)
        if policy in samples and baseline in samples:
            row |= gain_columns(gain_over(samples[baseline], samples[policy], by, risk))
        row["stable"] = None if verdicts[policy] is None else verdicts[policy] != "overloaded"
        row["doubtful"] = verdicts[policy] == "doubtful"
        row["best"] = standing.get(policy) is Standing.BEST
        row |= _means(its_runs)
        row["replications"] = len(its_runs)
        row[Extra.STANDING] = standing.get(policy, Standing.UNRANKED).value
        row[Extra.CONFIDENCE] = 1 - risk
        row[Extra.WARNINGS] = ", ".join(diagnoses[policy].faults) if policy in diagnoses else ""
        rows[policy] = row
    unranked = [row for row in rows.values() if not is_ranked(row)]
    unranked.sort(key=lambda row: (isnan(row[by.key]), by.sign * row[by.key]))
    return Ranking(
        by=by,
        rows=[*(rows[policy] for policy in standing), *unranked],
        samples={policy: samples[policy] for policy in standing},
        baseline=baseline,
        risk=risk,
        replications=replications,
        counted=0 if leader is None else int(np.isfinite(contest[leader]).sum()),
        exact=exact,
        selection=selection,
        diagnoses=diagnoses,
    )


def rankable(
    results: Sequence[Figures], by: Criterion, diagnoses: Mapping[str, Diagnosis]
) -> dict[str, bool]:
    """The policies that `rank` would rank on these `results` and `diagnoses`, and whether each is steady."""
    runs = _by_policy(results)
    verdicts = _verdicts(runs, diagnoses)
    return _steadiness(_samples(runs, verdicts, by.key), verdicts, diagnoses)


def published(row: Row, taken: Container[str]) -> dict[str, Any]:
    """A ranking's `row` as users get it. Each `Extra` goes last, or nowhere if its name is `taken`."""
    named = {key: value for key, value in row.items() if not isinstance(key, Extra)}
    return named | {key.value: row[key] for key in Extra if key in row and key.value not in taken}


def is_ranked(row: Row) -> bool:
    """Whether the policy in a ranking's row keeps up, and has the values to be ranked by."""
    return bool(row[Extra.STANDING] != Standing.UNRANKED)


def is_dropped(row: Row) -> bool:
    """Whether a selection stopped replicating the policy in a ranking's row, as not the best."""
    return bool(row[Extra.STANDING] == Standing.DROPPED)


def lacking_values(rows: Iterable[Row]) -> list[str]:
    """The policies in rankings' `rows` that keep up, and yet cannot be ranked."""
    lacking = (row for row in rows if not is_ranked(row) and row["stable"] is not False)
    return list(dict.fromkeys(row["policy"] for row in lacking))


def _by_policy(results: Sequence[Figures]) -> dict[str, list[Figures]]:
    runs: dict[str, list[Figures]] = {}
    for run in results:
        runs.setdefault(run["policy"], []).append(run)
    return runs


def _verdicts(
    runs: Mapping[str, list[Figures]], diagnoses: Mapping[str, Diagnosis]
) -> dict[str, Verdict | None]:
    """Whether each policy keeps up, or None for a finite list of lots."""
    verdicts: dict[str, Verdict | None] = dict.fromkeys(runs)
    for policy, its_runs in runs.items():
        if policy in diagnoses:
            verdicts[policy] = diagnoses[policy].verdict
        elif its_runs[0]["queue_growth"] is not None:
            verdicts[policy] = verdict([run["queue_growth"] for run in its_runs])
    return verdicts


def _samples(
    runs: Mapping[str, list[Figures]], verdicts: Mapping[str, Verdict | None], key: str
) -> dict[str, Floats]:
    """The values of a figure, for each policy that keeps up. NaN is where no policy has one.

    A policy that lacks a value that another has is left out, since its other runs may be only the
    lucky ones. So is a policy with an infinite value.
    """
    values = {
        policy: np.array([run.get(key) for run in its_runs], dtype=float)
        for policy, its_runs in runs.items()
        if verdicts[policy] != "overloaded"
    }
    is_counted = np.zeros(max(map(len, values.values()), default=0), dtype=bool)
    for its_values in values.values():
        is_counted[: len(its_values)] |= ~np.isnan(its_values)
    samples = {}
    for policy, its_values in values.items():
        counted = its_values[is_counted[: len(its_values)]]
        if len(counted) and np.isfinite(counted).all():
            samples[policy] = its_values
    return samples


def _steadiness(
    samples: Iterable[str],
    verdicts: Mapping[str, Verdict | None],
    diagnoses: Mapping[str, Diagnosis],
) -> dict[str, bool]:
    """For each policy with `samples`: is it neither doubtful, nor contradicted by a longer run?"""
    contradicted = {policy for policy, diagnosis in diagnoses.items() if diagnosis.side}
    return {
        policy: verdicts[policy] != "doubtful" and policy not in contradicted for policy in samples
    }


def _dropped(
    samples: Mapping[str, Floats], contenders: Sequence[str], leader: str, by: Criterion
) -> list[str]:
    """The others, nearest to the `leader` first. Their own means are of different replications."""

    def distance(policy: str) -> tuple[float, float]:
        lead = gain_over(samples[policy], samples[leader], by)
        return (lead.percent if isfinite(lead.percent) else inf), lead.amount

    return sorted((policy for policy in samples if policy not in contenders), key=distance)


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


def _interval(values: Floats, by: Criterion) -> dict[str, float]:
    """The ends of the mean's interval. A single replication gives none."""
    values = values[~np.isnan(values)]
    mean = float(values.mean())
    error = half_width(values)
    if not isfinite(error):
        return {}
    if by.figure.is_share:
        return {"ci_low": max(mean - error, 0.0), "ci_high": min(mean + error, 1.0)}
    return {"ci_low": mean - error, "ci_high": mean + error}
