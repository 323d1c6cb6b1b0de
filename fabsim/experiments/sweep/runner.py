"""Running whatever a sweep's store still lacks."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from fabsim.experiments.replicate import figures_of
from fabsim.experiments.sweep.grid import Grid, cell
from fabsim.experiments.sweep.store import Store
from fabsim.experiments.sweep.summary import PointRuns
from fabsim.model import Streams
from fabsim.report import progress_bar
from fabsim.stats import first_replications, next_replications
from fabsim.workers import Failure, Pool, Task


class SweepRunner:
    """Works in rounds, since what a point needs can depend on what its runs have shown.

    What it asks for never depends on what else the store holds, so resuming changes no figure.
    """

    def __init__(self, grid: Grid, store: Store, about: Mapping[str, Any], progress: bool) -> None:
        self._grid, self._store, self._about, self._progress = grid, store, about, progress
        self._asked = [
            first_replications(point.replications, grid.file.precision, grid.file.max_replications)
            for point in grid.points
        ]
        self._wanted = [
            asked if point.is_random else 1
            for point, asked in zip(grid.points, self._asked, strict=True)
        ]
        self._failed: set[tuple[str, int]] = set()
        self.ran = 0

    def run(self, pool: Pool) -> None:
        growing = list(range(len(self._grid.points)))
        while growing:
            self._save_study()
            self._run_round(pool, growing)
            growing = [index for index in growing if self._grow(index)]

    def _save_study(self) -> None:
        points = [
            {
                "values": list(map(cell, point.values.values())),
                "replications": wanted,
                "is_random": point.is_random,
                "setups": point.setups,
            }
            for point, wanted in zip(self._grid.points, self._wanted, strict=True)
        ]
        self._store.save_study({**self._about, "points": points})

    def _run_round(self, pool: Pool, indices: list[int]) -> None:
        missing = self._missing(indices)
        total = sum(
            len(numbers) for by_policy in missing.values() for numbers in by_policy.values()
        )
        with progress_bar("Runs", total, self._progress) as show:
            for done, (run, outcome) in enumerate(pool.run(self._tasks(missing)), 1):
                if isinstance(outcome, Failure):
                    self._store.save_run(*run, None, outcome.cause)
                    self._failed.add(run)
                else:
                    self._store.save_run(*run, outcome, None)
                self.ran += 1
                show(done)

    def _missing(self, indices: list[int]) -> dict[int, dict[str, list[int]]]:
        """The replications to run, by point and policy. Points can share a setup, which runs once."""
        covered: dict[str, int] = {}
        missing: dict[int, dict[str, list[int]]] = {}
        for index in indices:
            for label, setup in self._grid.points[index].setups.items():
                finished, first = self._store.finished(setup), covered.get(setup, 0) + 1
                covered[setup] = max(first - 1, self._wanted[index])
                numbers = range(first, self._wanted[index] + 1)
                if lacking := [
                    n for n in numbers if n not in finished and (setup, n) not in self._failed
                ]:
                    missing.setdefault(index, {})[label] = lacking
        return missing

    def _tasks(
        self, missing: Mapping[int, Mapping[str, list[int]]]
    ) -> Iterator[tuple[tuple[str, int], Task]]:
        grid = self._grid
        for index, by_policy in missing.items():
            point = grid.points[index]
            scenario = grid.scenario(point.values)
            factories = {
                factory.label: grid.factory(factory, point.values)[0] for factory in grid.factories
            }
            for number, label in sorted(
                (n, label) for label, numbers in by_policy.items() for n in numbers
            ):
                streams = Streams(grid.file.seed, number)
                yield (
                    (point.setups[label], number),
                    partial(figures_of, scenario, factories[label], streams, grid.collectors),
                )

    def _grow(self, index: int) -> bool:
        file, point, wanted = self._grid.file, self._grid.points[index], self._wanted[index]
        if point.is_random and not file.precision:
            return False
        runs = PointRuns.read(self._store, point.setups, wanted)
        if ranking := runs.ranking(None):
            self._wanted[index] = next_replications(
                ranking, self._asked[index], file.precision, file.max_replications
            )
        return self._wanted[index] > wanted
