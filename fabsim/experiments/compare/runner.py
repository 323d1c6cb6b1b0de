"""Running a comparison's replications."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, TypeVar

from fabsim.experiments.compare.design import Design
from fabsim.experiments.compare.evidence import Evidence
from fabsim.experiments.figures import ACCOUNT, COMPLETION, ENGINE, figures_of, pop_course
from fabsim.experiments.longer_runs import affordable, doubts_among, run_longer
from fabsim.experiments.options import Folder
from fabsim.experiments.partial_results import keeping_finished_runs
from fabsim.experiments.pools import open_pool, run_all
from fabsim.model import Floats, Streams
from fabsim.stats import Course, Ranking, RunAccount, with_one_meaning
from fabsim.workers import Pool, Task

TO_SEE_OVERLOAD = 3  # replications

T = TypeVar("T")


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
        self._courses: dict[str, dict[int, Course]] = {}
        self._longer: dict[str, Course] = {}
        self._accounts: dict[str, dict[int, RunAccount]] = {label: {} for label in labels}

    def run_in_own_pool(
        self, jobs: int | None, scheduler: str | None, out: Folder | None
    ) -> Ranking:
        """Like `run`, on `jobs` workers or a `scheduler`. If it stops early, `out` keeps the runs."""
        in_this_process = jobs == 1 or (jobs is None and self._design.is_small)
        with (
            keeping_finished_runs(self.results, out),
            open_pool(jobs, scheduler, in_this_process=in_this_process) as pool,
        ):
            return self.run(pool)

    def run(self, pool: Pool) -> Ranking:
        """Makes all the runs in the `pool`, and ranks the policies."""
        design = self._design
        first = min(design.first, TO_SEE_OVERLOAD) if design.spares_overloaded else design.first
        if lots_to_come := (design.first - first) * design.scenario.contents.lot_count:
            design.engines.prepare([(each, lots_to_come) for each in design.factories], pool)
        ranking = self._run_round(dict.fromkeys(self._figures, first), pool)
        ranking = self._run_rounds(ranking, pool)
        return self._settle_doubts(ranking, pool)

    def _run_round(self, wanted: Mapping[str, int], pool: Pool) -> Ranking:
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
            if course := pop_course(figures):
                self._courses.setdefault(label, {})[number] = course
            self._is_random |= figures.pop("random")
            design.engines.note_run(label, figures[ENGINE])
            self.engines[label].add(figures.pop(ENGINE))
            if ACCOUNT in figures:
                self._accounts[label][number] = figures.pop(ACCOUNT)
            if COMPLETION in figures:
                self.completions[label] = figures.pop(COMPLETION)
            self._figures[label][number] = figures
            if number == 1:
                self._check_first_runs()
        return self._ranking()

    def _run_rounds(self, ranking: Ranking, pool: Pool) -> Ranking:
        """Adds the rounds that this `ranking` calls for in the `pool`, and returns the last."""
        while wanted := self._wanted(ranking):
            ranking = self._run_round(wanted, pool)
        return ranking

    def _wanted(self, ranking: Ranking) -> dict[str, int]:
        wanted = self._design.effort.wanted(ranking)
        if self._design.spares_overloaded:  # a long queue makes the slowest runs
            for label, diagnosis in ranking.diagnoses.items():
                if diagnosis.verdict == "overloaded" and not diagnosis.lots_to_settle:
                    wanted.pop(label, None)
        return wanted

    def _settle_doubts(self, ranking: Ranking, pool: Pool) -> Ranking:
        """Makes the longer runs that this `ranking` calls for in the `pool`, and ranks again."""
        design = self._design
        doubts = doubts_among(design.scenario, design.factories, ranking.diagnoses, design.changed)
        runs = sum(map(len, self._figures.values()))
        lengths = affordable(doubts, runs * design.scenario.contents.lot_count)
        longer = run_longer(doubts, lengths, design.seed, design.engines, pool, self._progress)
        self._longer = dict(longer)
        # Another verdict can bring a policy back, which then lacks replications.
        return self._run_rounds(self._ranking(), pool) if self._longer else ranking

    def _ranking(self) -> Ranking:
        design = self._design
        evidence = self.evidence()
        return evidence.ranking(design.by, design.baseline, design.effort, design.keeps_baseline)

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

    def evidence(self) -> Evidence:
        """All that the finished runs show."""
        labels = filter(self._courses.get, self._figures)
        courses = {label: _in_order(self._courses[label]) for label in labels}
        return Evidence(self.results(), courses, self._longer, exact=not self._is_random)

    def accounts(self) -> dict[str, list[RunAccount]]:
        """Where the time went in each policy's runs, if the design keeps that."""
        return {label: _in_order(accounts) for label, accounts in self._accounts.items()}

    def _tasks(self, lacking: Mapping[str, range]) -> Iterator[tuple[tuple[str, int], Task]]:
        design = self._design
        run = partial(figures_of, collectors=design.collectors, account=design.keeps_accounts)
        lots = design.scenario.contents.lots
        has_history = lots is not None and lots.real_completion is not None
        for number in sorted(set().union(*lacking.values())):
            streams = Streams(design.seed, number)
            is_drawn = has_history and number == 1
            running = [each for each in design.factories if number in lacking[each.label]]
            for factory in map(design.engines.assigned, running):
                scenario = design.scenario_of(factory.label)
                task = partial(run, scenario, factory, streams, completion=is_drawn)
                yield (factory.label, number), task


def _in_order(by_replication: Mapping[int, T]) -> list[T]:
    return [by_replication[number] for number in sorted(by_replication)]
