"""From a store's runs to the frames of a sweep, and a ranking at each point."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fabsim.experiments.engines import SIMPY
from fabsim.experiments.figures import ENGINE, pop_course
from fabsim.experiments.store import Store
from fabsim.report import doubts
from fabsim.stats import (
    BY_FLOWTIME,
    Course,
    Criterion,
    Diagnosis,
    Outcome,
    Ranking,
    SelectionRule,
    collected,
    diagnose,
    lacking_values,
    rank,
    rankable,
    with_one_meaning,
)

CHUNK = 2_000  # rows kept as dicts at a time


@dataclass(frozen=True)
class PointRuns:
    """The stored runs of one point. `is_random` also holds if a policy drew random numbers."""

    finished: list[dict[str, Any]]
    failed: list[dict[str, Any]]
    is_random: bool
    engines: set[tuple[str, str]]  # each policy, with an engine that ran it
    courses: dict[tuple[str, int], Course]  # by policy and replication
    longer: dict[str, Course]  # by policy

    @classmethod
    def read(
        cls,
        store: Store,
        setups: Mapping[str, str],
        wanted: Mapping[str, int],
        lengths: Mapping[str, int],
    ) -> "PointRuns":
        """Reads each policy's first replications, and any longer run.

        Args:
            store: Where they are.
            setups: Each policy's, by its label.
            wanted: Each policy's number of replications.
            lengths: The lots in each longer run, by its setup.
        """
        finished = []
        failed = []
        is_random = False
        engines = set()
        courses = {}
        longer = {}
        for policy, setup in setups.items():
            if setup in lengths and (stored := store.longer_run(setup, lengths[setup])):
                longer[policy] = Course(**stored)
            for replication, figures, error in store.runs(setup, wanted[policy]):
                run = {"policy": policy, "replication": replication}
                is_random |= figures.pop("random", False)
                if error is None:
                    engines.add((policy, figures.pop(ENGINE, SIMPY)))
                    if course := pop_course(figures):
                        courses[policy, replication] = course
                    finished.append(run | figures)
                else:
                    failed.append(run | {"error": error})
        return cls(with_one_meaning(finished), failed, is_random, engines, courses, longer)

    def ranking(
        self, by: Criterion, baseline: str | None, rule: SelectionRule | None
    ) -> Ranking | None:
        """Ranks the policies, if any runs are comparable. The arguments are as for `rank`."""
        runs = self.comparable(rule)
        if not runs:
            return None
        return rank(
            runs,
            by,
            baseline,
            not self.is_random,
            rule=rule,
            keep_baseline=True,
            diagnoses=self.diagnoses(runs),
        )

    def diagnoses(self, runs: Iterable[Mapping[str, Any]]) -> dict[str, Diagnosis]:
        """That of each policy with any of these `runs`, if the lots are a stream."""
        courses: dict[str, list[Course]] = {}
        for run in runs:
            if course := self.courses.get((run["policy"], run["replication"])):
                courses.setdefault(run["policy"], []).append(course)
        return {policy: diagnose(courses[policy], self.longer.get(policy)) for policy in courses}

    def by_policy(self) -> dict[str, list[dict[str, Any]]]:
        """Each policy's runs. One with a failed run is left out: the rest may be the lucky ones."""
        broken = {run["policy"] for run in self.failed}
        by_policy: dict[str, list[dict[str, Any]]] = {}
        for run in self.finished:
            if run["policy"] not in broken:
                by_policy.setdefault(run["policy"], []).append(run)
        return by_policy

    def comparable(self, rule: SelectionRule | None) -> list[dict[str, Any]]:
        """The replications that all have finished or, with a `rule`, each policy's up to a gap."""
        by_policy = self.by_policy()
        if rule:
            return [
                run
                for runs in by_policy.values()
                for number, run in enumerate(runs, 1)
                if run["replication"] == number
            ]
        return shared_runs(by_policy.values())


def shared_runs(runs_of_each: Collection[list[dict[str, Any]]]) -> list[dict[str, Any]]:
    """Of several policies' runs, those in the replications that all of them have."""
    having = Counter(run["replication"] for runs in runs_of_each for run in runs)
    return [
        run
        for runs in runs_of_each
        for run in runs
        if having[run["replication"]] == len(runs_of_each)
    ]


@dataclass(frozen=True)
class Frames:
    """A sweep's tables, each with a column for each varied key.

    Attributes:
        results: A row for each finished run.
        failures: A row for each failed run.
        summary: A ranking's rows for each point.
        winners: A row for each point, as `sweep_page` describes it.
        planned: How many runs the sweep asks for.
        by: What the policies are ranked by.
        baseline: The policy that gains are measured from, at every point.
        engines: For each policy, those that ran it.
        cases: The policies that have a fault or had a longer run, each with its point's values.
    """

    results: pd.DataFrame
    failures: pd.DataFrame
    summary: pd.DataFrame
    winners: pd.DataFrame
    planned: int
    by: Criterion
    baseline: str | None
    engines: dict[str, list[str]]
    cases: list[tuple[doubts.Case, dict[str, Any]]]


def frames_of(store: Store, study: Mapping[str, Any]) -> Frames:
    """The tables of the `study`, from the runs that the `store` holds."""
    keys = study["keys"]
    results = _Rows([*keys, "policy", "replication"])
    failures = _Rows([*keys, "policy", "replication", "error"])
    summary = _Rows([*keys, "policy"])
    winners = _Rows(keys)
    planned = 0
    # The first release ranked by one figure, and did not store it.
    by = Criterion.parse(study.get("rank_by", BY_FLOWTIME.key))
    baseline = study["baseline"] or _default_baseline(store, study, by)
    collected_keys: set[str] = set()
    engines: set[tuple[str, str]] = set()
    cases = []
    for point in study["points"]:
        values = dict(zip(keys, point["values"], strict=True))
        runs = PointRuns.read(store, point["setups"], wanted_at(point), study.get("longer", {}))
        results.add(values, runs.finished)
        failures.add(values, runs.failed)
        collected_keys.update(collected(runs.finished))
        engines |= runs.engines

        ranking = runs.ranking(by, baseline, _rule(point))
        if ranking:
            shared = {"replications": ranking.replications, "baseline": baseline}
            summary.add(values | shared, ranking.rows)
            cases += [(case, values) for case in doubts.cases_in(ranking)]
        planned_here = sum(wanted_at(point).values())
        winners.add(values, [_winners(ranking, complete=len(runs.finished) == planned_here)])
        planned += planned_here
    return Frames(
        results.frame(),
        failures.frame(),
        summary.frame(),
        winners.frame(),
        planned,
        by.knowing(collected_keys),
        baseline,
        {
            policy: sorted(engine for ran, engine in engines if ran == policy)
            for policy in study["policies"]
        },
        cases,
    )


def wanted_at(point: Mapping[str, Any]) -> dict[str, int]:
    """Each policy's replications at a stored point. The first release stored one number for all."""
    return point.get("wanted") or dict.fromkeys(point["setups"], point["replications"])


def _rule(point: Mapping[str, Any]) -> SelectionRule | None:
    return SelectionRule(**point["rule"]) if point.get("rule") else None


def _default_baseline(store: Store, study: Mapping[str, Any], by: Criterion) -> str | None:
    """The policy that is ranked at the most points, then the least often in doubt, then the first."""
    ranked: Counter[str] = Counter()
    doubtful: Counter[str] = Counter()
    for point in study["points"]:
        runs = PointRuns.read(store, point["setups"], wanted_at(point), study.get("longer", {}))
        comparable = runs.comparable(_rule(point))
        settled = runs.diagnoses(run for run in comparable if run["policy"] in runs.longer)
        for policy, is_steady in rankable(comparable, by, settled).items():
            ranked[policy] += 1
            doubtful[policy] += not is_steady
    policies: list[str] = [policy for policy in study["policies"] if ranked[policy]]
    return min(policies, key=lambda policy: (-ranked[policy], doubtful[policy]), default=None)


def _winners(ranking: Ranking | None, complete: bool) -> dict[str, Any]:
    """A point's row among the winners."""
    row = {"best": None, "complete": complete, "clear": False, "level": False, "capped": False}
    if ranking is None or (not ranking.best and lacking_values(ranking.rows)):
        return row
    return row | {
        "best": tuple(ranking.best),
        "clear": ranking.is_clear,
        "level": len(ranking.level) == len(ranking.rows) > 1,
        "capped": bool(ranking.selection and ranking.selection.outcome is Outcome.CAPPED),
    }


class _Rows:
    """Builds a frame in pieces, which takes a fraction of the memory."""

    def __init__(self, first_columns: list[str]) -> None:
        self._first = first_columns
        self._rows: list[dict[str, Any]] = []
        self._pieces: list[pd.DataFrame] = []

    def add(self, shared: Mapping[str, Any], rows: list[dict[str, Any]]) -> None:
        self._rows += ({**shared, **row} for row in rows)
        if len(self._rows) >= CHUNK:
            self._pieces.append(pd.DataFrame(self._rows))
            self._rows = []

    def frame(self) -> pd.DataFrame:
        pieces = list(self._pieces)
        if self._rows:
            pieces.append(pd.DataFrame(self._rows))
        if not pieces:
            pieces.append(pd.DataFrame(columns=self._first))
        frame = pd.concat(pieces, ignore_index=True)
        columns = dict.fromkeys([*self._first, *frame.columns])
        return frame[list(columns)]
