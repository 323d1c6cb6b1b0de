"""From a store's runs to the frames of a sweep, and a ranking at each point."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fabsim.experiments.engines import SIMPY
from fabsim.experiments.figures import ENGINE
from fabsim.experiments.sweep.store import Store
from fabsim.stats import (
    BY_FLOWTIME,
    Criterion,
    Ranking,
    collected,
    lacking_values,
    rank,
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

    @classmethod
    def read(cls, store: Store, setups: Mapping[str, str], replications: int) -> "PointRuns":
        """Reads the first `replications` of each policy, whose setup `setups` gives by label."""
        finished = []
        failed = []
        is_random = False
        engines = set()
        for policy, setup in setups.items():
            for replication, figures, error in store.runs(setup, replications):
                run = {"policy": policy, "replication": replication}
                is_random |= figures.pop("random", False)
                if error is None:
                    engines.add((policy, figures.pop(ENGINE, SIMPY)))
                    finished.append(run | figures)
                else:
                    failed.append(run | {"error": error})
        return cls(with_one_meaning(finished), failed, is_random, engines)

    def ranking(self, by: Criterion, baseline: str | None) -> Ranking | None:
        """Ranks the policies on the replications that all have finished, if there are any.

        A policy with a failed run is left out, since its other runs may be only the lucky ones.
        """
        broken = {run["policy"] for run in self.failed}
        done: dict[str, set[int]] = {}
        for run in self.finished:
            if run["policy"] not in broken:
                done.setdefault(run["policy"], set()).add(run["replication"])
        shared = set.intersection(*done.values()) if done else set()
        runs = [
            run for run in self.finished if run["policy"] in done and run["replication"] in shared
        ]
        return rank(runs, by, baseline, exact=not self.is_random) if runs else None


@dataclass(frozen=True)
class Frames:
    """A sweep's tables, each with a column for each varied key.

    Attributes:
        results: A row for each finished run.
        failures: A row for each failed run.
        summary: A row for each ranked policy at each point.
        winners: A row for each point, with its best policies, and whether all are level.
        planned: How many runs the sweep asks for.
        by: What the policies are ranked by.
        engines: For each policy, those that ran it.
    """

    results: pd.DataFrame
    failures: pd.DataFrame
    summary: pd.DataFrame
    winners: pd.DataFrame
    planned: int
    by: Criterion
    engines: dict[str, list[str]]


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
    collected_keys: set[str] = set()
    engines: set[tuple[str, str]] = set()
    for point in study["points"]:
        values = dict(zip(keys, point["values"], strict=True))
        runs = PointRuns.read(store, point["setups"], point["replications"])
        results.add(values, runs.finished)
        failures.add(values, runs.failed)
        collected_keys.update(collected(runs.finished))
        engines |= runs.engines

        best = None
        is_level = False
        if ranking := runs.ranking(by, study["baseline"]):
            if ranking.best or not lacking_values(ranking.rows):
                best = tuple(ranking.best)
            is_level = len(ranking.level) == len(ranking.rows) > 1
            shared = {"replications": ranking.replications, "baseline": ranking.baseline}
            summary.add(values | shared, ranking.rows)
        planned_here = point["replications"] * len(point["setups"])
        complete = len(runs.finished) == planned_here
        winners.add(values, [{"best": best, "complete": complete, "level": is_level}])
        planned += planned_here
    return Frames(
        results.frame(),
        failures.frame(),
        summary.frame(),
        winners.frame(),
        planned,
        by.knowing(collected_keys),
        {
            policy: sorted(engine for ran, engine in engines if ran == policy)
            for policy in study["policies"]
        },
    )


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
