"""Running a comparison's replications."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from fabsim.experiments.compare.comparison import Design
from fabsim.experiments.figures import COMPLETION, ENGINE, figures_of
from fabsim.experiments.pools import run_all
from fabsim.model import Floats, Streams
from fabsim.stats import BY_FLOWTIME, Ranking, longer_warmup, precision_of, rank, with_one_meaning
from fabsim.workers import Pool, Task


class ComparisonRunner:
    """Adds replications in rounds, and keeps each run's figures.

    Attributes:
        completions: If history can be drawn beside them: each policy's, in its first replication.
        engines: Those that ran each policy.
    """

    def __init__(self, design: Design, progress: bool) -> None:
        self.completions: dict[str, Floats] = {}
        self._design = design
        self._progress = progress
        self._is_random = False
        labels = [factory.label for factory in design.factories]
        self.engines: dict[str, set[str]] = {label: set() for label in labels}
        self._figures: dict[str, dict[int, Any]] = {label: {} for label in labels}
        self._batch_sums: dict[str, Any] = dict.fromkeys(labels, 0.0)

    def run_round(self, wanted: Mapping[str, int], pool: Pool) -> Ranking:
        """Brings policies up to their `wanted` replications in the `pool`, and ranks all of them."""
        design = self._design
        lacking = {
            label: range(len(runs) + 1, wanted.get(label, 0) + 1)
            for label, runs in self._figures.items()
        }
        lot_count = design.scenario.contents.lot_count
        work = [(each, len(lacking[each.label]) * lot_count) for each in design.factories]
        design.engines.prepare([(each, lots) for each, lots in work if lots], pool)
        total = sum(map(len, lacking.values()))
        runs = run_all(pool, self._tasks(lacking), total, "Runs", self._progress)
        for (label, number), figures in runs:
            self._batch_sums[label] += figures.pop("batches")
            self._is_random |= figures.pop("random")
            self.engines[label].add(figures.pop(ENGINE))
            if COMPLETION in figures:
                self.completions[label] = figures.pop(COMPLETION)
            self._figures[label][number] = figures
            if number == 1:
                self._check_first_runs()
        exact = not self._is_random
        return rank(self.results(), design.by, design.baseline, exact, rule=design.effort.rule)

    def _check_first_runs(self) -> None:
        """Once every policy has run, the collectors' keys are known."""
        first = [runs[1] for runs in self._figures.values() if 1 in runs]
        if len(first) == len(self._figures):
            contents = self._design.scenario.contents
            self._design.by.check_first_runs(first, contents.has_due_dates, contents.has_objective)

    def results(self) -> list[dict[str, Any]]:
        """A row for each finished run, by policy and then by replication."""
        rows = [
            {"policy": label, "replication": number, **runs[number]}
            for label, runs in self._figures.items()
            for number in sorted(runs)
        ]
        return with_one_meaning(rows)

    def longer_warmups(self) -> dict[str, int]:
        """The warm-up in lots that each policy needs, if the scenario's is too short for it.

        The start-up shows in the flowtimes, whatever the policies are ranked by.
        """
        ranking = rank(self.results(), BY_FLOWTIME, baseline=None, exact=not self._is_random)
        warmup = self._design.scenario.contents.warmup
        needed = {}
        for row in ranking.rows:
            if row["stable"] and ranking.replications > 1:
                policy = row["policy"]
                relative_half_width = precision_of(row, BY_FLOWTIME.key)
                if lots := longer_warmup(self._batch_sums[policy], warmup, relative_half_width):
                    needed[policy] = lots
        return needed

    def _tasks(self, lacking: Mapping[str, range]) -> Iterator[tuple[tuple[str, int], Task]]:
        design = self._design
        run = partial(figures_of, design.scenario, collectors=design.collectors, batches=True)
        lots = design.scenario.contents.lots
        has_history = lots is not None and lots.real_completion is not None
        for number in sorted(set().union(*lacking.values())):
            streams = Streams(design.seed, number)
            is_drawn = has_history and number == 1
            running = [each for each in design.factories if number in lacking[each.label]]
            for factory in map(design.engines.assigned, running):
                yield (factory.label, number), partial(run, factory, streams, completion=is_drawn)
