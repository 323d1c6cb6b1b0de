"""Running whatever a sweep's store still lacks."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

from fabsim.experiments.engines import Engines
from fabsim.experiments.figures import ENGINE, figures_of
from fabsim.experiments.longer_runs import Doubt, affordable, doubts_among, run_longer
from fabsim.experiments.store import Store
from fabsim.experiments.sweep.grid import Grid, cell
from fabsim.experiments.sweep.summary import PointRuns
from fabsim.model import Streams
from fabsim.report import progress_bar
from fabsim.workers import Factory, Failure, Pool, Task

RunKey = tuple[str, int]  # a setup and a replication
Wanted = dict[str, int]  # the number of replications, by policy
Missing = dict[int, dict[str, list[int]]]  # replications, by a point's index and then by policy


class SweepRunner:
    """Works in rounds, since what a point needs can depend on what its runs have shown.

    What it asks for never depends on what else the store holds, so resuming changes no figure.

    Args:
        grid: What to run.
        store: Where the runs are kept.
        about: The sweep's description, which is stored with its points.
        engines: What chooses the engine for each policy.
        progress: Whether to show progress.

    Attributes:
        ran: How many runs it has done, failed ones included.
    """

    def __init__(
        self, grid: Grid, store: Store, about: Mapping[str, Any], engines: Engines, progress: bool
    ) -> None:
        self.ran = 0
        self._grid = grid
        self._store = store
        self._about = about
        self._engines = engines
        self._progress = progress
        self._efforts = [grid.file.effort(point.replications) for point in grid.points]
        # On fixed lots, the first replication shows whether any policy is random.
        self._wanted: list[Wanted] = [
            dict.fromkeys(point.setups, effort.first if point.is_random else 1)
            for point, effort in zip(grid.points, self._efforts, strict=True)
        ]
        self._failed: set[RunKey] = set()  # these wait for the next start
        self._lengths: dict[str, int] = {}  # the lots in each longer run, by its setup

    def first_runs(self, pool: Pool) -> list[dict[str, Any]]:
        """The first replication at the first point and the last, which shows collectors' keys.

        The store's study stays as it is, since these runs may yet show that the sweep is wrong.
        """
        ends = sorted({0, len(self._grid.points) - 1})
        once = {factory.label: 1 for factory in self._grid.factories}
        self._run_round(pool, dict.fromkeys(ends, once))
        setups = [self._grid.points[index].setups for index in ends]
        return [
            run for each in setups for run in PointRuns.read(self._store, each, once, {}).finished
        ]

    def run(self, pool: Pool) -> None:
        """Runs in the `pool` until no point needs more replications, and settles doubts."""
        self._run_rounds(pool, list(range(len(self._grid.points))))
        self._settle_doubts(pool)
        # Another verdict can bring a policy back, which then lacks replications.
        settled = [
            index
            for index, point in enumerate(self._grid.points)
            if any(setup in self._lengths for setup in point.setups.values())
        ]
        self._run_rounds(pool, [index for index in settled if self._grow(index)])
        self._save_study()

    def _run_rounds(self, pool: Pool, growing: list[int]) -> None:
        while growing:
            self._save_study()
            self._run_round(pool, {index: self._wanted[index] for index in growing})
            growing = [index for index in growing if self._grow(index)]

    def _settle_doubts(self, pool: Pool) -> None:
        """Makes the longer runs that are called for, and that the store lacks."""
        doubts: dict[str, Doubt] = {}
        planned_lots = 0
        for index, point in enumerate(self._grid.points):
            doubts |= self._doubts_at(index)
            planned_lots += point.lot_count * sum(self._wanted[index].values())
        self._lengths = affordable(doubts, planned_lots)
        lacking = {
            setup: lots
            for setup, lots in self._lengths.items()
            if not self._store.longer_run(setup, lots)
        }
        seed = self._grid.file.seed
        for setup, course in run_longer(doubts, lacking, seed, self._engines, pool, self._progress):
            self._store.save_longer_run(setup, course.lots, course._asdict())

    def _doubts_at(self, index: int) -> dict[str, Doubt]:
        """Those of a point, by setup."""
        point = self._grid.points[index]
        runs = self._runs_at(index)
        diagnoses = runs.diagnoses(runs.comparable(self._efforts[index].rule))
        if not any(diagnosis.lots_to_settle for diagnosis in diagnoses.values()):
            return {}  # which saves making the scenario
        factories = [variant.factory for variant in self._grid.variants(point.values).values()]
        doubts = doubts_among(self._grid.scenario(point.values), factories, diagnoses)
        return {point.setups[label]: doubt for label, doubt in doubts.items()}

    def _runs_at(self, index: int) -> PointRuns:
        setups = self._grid.points[index].setups
        return PointRuns.read(self._store, setups, self._wanted[index], self._lengths)

    def _save_study(self) -> None:
        points = [
            {
                "values": list(map(cell, point.values.values())),
                "replications": max(wanted.values()),
                "is_random": point.is_random,
                "setups": point.setups,
                "wanted": wanted,
                "rule": effort.rule and asdict(effort.rule),
            }
            for point, wanted, effort in zip(
                self._grid.points, self._wanted, self._efforts, strict=True
            )
        ]
        warnings = [*self._about["warnings"], *self._engines.warnings]
        self._store.save_study(
            {**self._about, "warnings": warnings, "points": points, "longer": self._lengths}
        )

    def _run_round(self, pool: Pool, wanted_by_point: Mapping[int, Wanted]) -> None:
        missing = self._missing(wanted_by_point)
        total = sum(
            len(numbers) for by_policy in missing.values() for numbers in by_policy.values()
        )
        self._engines.prepare(self._work(missing), pool)
        points = [self._grid.points[index] for index in missing]
        labels = {setup: label for point in points for label, setup in point.setups.items()}
        with progress_bar("Runs", total, self._progress) as show:
            for done, (run, outcome) in enumerate(pool.run(self._tasks(missing)), 1):
                if isinstance(outcome, Failure):
                    self._store.save_run(*run, figures=None, error=outcome.cause)
                    self._failed.add(run)
                else:
                    self._store.save_run(*run, figures=outcome, error=None)
                    self._engines.note_run(labels[run[0]], outcome[ENGINE])
                self.ran += 1
                show(done)

    def _missing(self, wanted_by_point: Mapping[int, Wanted]) -> Missing:
        """What the store lacks at these points. A setup that several points share runs once."""
        claimed: dict[str, int] = {}  # by setup, the replications that earlier points want
        missing: Missing = {}
        for index, wanted in wanted_by_point.items():
            for label, setup in self._grid.points[index].setups.items():
                already = claimed.get(setup, 0)
                claimed[setup] = max(already, wanted[label])
                finished = self._store.finished(setup)
                numbers = [
                    number
                    for number in range(already + 1, wanted[label] + 1)
                    if number not in finished and (setup, number) not in self._failed
                ]
                if numbers:
                    missing.setdefault(index, {})[label] = numbers
        return missing

    def _work(self, missing: Missing) -> Iterator[tuple[Factory, int]]:
        """Each policy at each point, with the number of lots that it has yet to simulate there."""
        for index, by_policy in missing.items():
            point = self._grid.points[index]
            variants = self._grid.variants(point.values)
            for label, numbers in by_policy.items():
                yield variants[label].factory, len(numbers) * point.lot_count

    def _tasks(self, missing: Missing) -> Iterator[tuple[RunKey, Task]]:
        """Point by point, and then by replication, so that a stopped sweep can rank what it has."""
        grid = self._grid
        for index, by_policy in missing.items():
            point = grid.points[index]
            scenario = grid.scenario(point.values)
            variants = grid.variants(point.values)
            runs = [(number, label) for label, numbers in by_policy.items() for number in numbers]
            for number, label in sorted(runs):
                factory = self._engines.assigned(variants[label].factory)
                streams = Streams(grid.file.seed, number)
                task = partial(figures_of, scenario, factory, streams, grid.collectors)
                yield (point.setups[label], number), task

    def _grow(self, index: int) -> bool:
        """Raises a point's numbers of replications if its runs call for more, and says whether."""
        point = self._grid.points[index]
        effort = self._efforts[index]
        if point.is_random and effort.is_fixed:
            return False
        runs = self._runs_at(index)
        ranking = runs.ranking(self._grid.by, baseline=None, rule=effort.rule)
        more = effort.wanted(ranking) if ranking else {}
        self._wanted[index] |= more
        return bool(more)
