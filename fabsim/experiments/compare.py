"""Several policies on the same replications of a scenario."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.errors import PolicyError
from fabsim.experiments.comparison import COMPARISON_FILES, Comparison
from fabsim.experiments.options import Folder, jobs_or_cores, whole
from fabsim.experiments.run import simulate
from fabsim.model import Floats
from fabsim.parallel.local import in_this_process, on_workers, usable_cores
from fabsim.parallel.tasks import Failure
from fabsim.plugins.collector import CollectorLike, collectors_for
from fabsim.plugins.policy import Policies, PolicyLike, Recipe, label_among, recipes_for
from fabsim.randomness import Streams
from fabsim.report.files import check_folder
from fabsim.report.progress import progress_bar
from fabsim.report.words import counted, listed
from fabsim.scenario.scenario import Scenario, ScenarioLike, as_scenario
from fabsim.scenario.schema import MOST_REPLICATIONS
from fabsim.stats.collectors import Collector
from fabsim.stats.ranking import METRIC, Ranking, rank
from fabsim.stats.warmup import batch_means, longer_warmup

WORTH_A_WORKER = 20_000  # lots in all; fewer take less time than a worker's start


def compare(
    scenario: ScenarioLike,
    policies: Policies | None = None,
    *,
    replications: int | None = None,
    seed: int = 1,
    baseline: PolicyLike | None = None,
    set: Mapping[str, Any] | None = None,
    collectors: Iterable[CollectorLike] = (),
    jobs: int | None = None,
    progress: bool = False,
    out: Folder | None = None,
) -> Comparison:
    """Runs each policy, by default each bundled one, on the same lots, and ranks them.

    Gains are over `baseline`, by default the first policy that is not overloaded.
    """
    scenario, recipes = as_scenario(scenario, set), recipes_for(policies)
    if replications is None:
        replications = scenario._settings.run.replications
    count = whole("replications", replications, 1, MOST_REPLICATIONS)
    baseline = None if baseline is None else label_among(baseline, recipes)
    runner = Runner(
        scenario,
        recipes,
        whole("seed", seed, 0),
        collectors_for(collectors),
        None if jobs is None else jobs_or_cores(jobs),
        progress,
    )
    if out is not None:
        check_folder(Path(out), COMPARISON_FILES, scenario._inputs)
    runner.run_up_to(count if scenario._is_random else 1)
    if runner.is_random:  # perhaps only because a policy drew random numbers
        runner.run_up_to(count)
    results = runner.results()
    ranking = rank(results, baseline, exact=not runner.is_random)
    comparison = Comparison(
        scenario, results, runner.seed, ranking, baseline, runner.warmup_warnings(ranking)
    )
    if out is not None:
        comparison.save(out)
    return comparison


def replicate(
    scenario: Scenario, recipe: Recipe, streams: Streams, collectors: Mapping[str, Collector]
) -> tuple[dict[str, Any], Floats, bool]:
    """What is kept of a run: its figures, its flowtimes in batches, and whether it was random."""
    run = simulate(scenario, recipe, streams, collectors)
    return run.metrics, batch_means(run.trace._flowtime), run._is_random


@dataclass
class Runner:
    """Gathers a comparison's runs."""

    scenario: Scenario
    recipes: Sequence[Recipe]
    seed: int
    collectors: Mapping[str, Collector]
    jobs: int | None
    progress: bool

    def __post_init__(self) -> None:
        self.is_random = False
        self._done = 0
        self._metrics: dict[str, dict[int, Any]] = {recipe.label: {} for recipe in self.recipes}
        self._batch_sums: dict[str, Any] = dict.fromkeys(self._metrics, 0.0)

    def run_up_to(self, replications: int) -> None:
        tasks = (
            (
                (recipe.label, number),
                partial(
                    replicate, self.scenario, recipe, Streams(self.seed, number), self.collectors
                ),
            )
            for number in range(self._done + 1, replications + 1)
            for recipe in self.recipes
        )
        total = (replications - self._done) * len(self.recipes)
        jobs = self.jobs or (
            usable_cores() if total * self.scenario._lot_count > WORTH_A_WORKER else 1
        )
        outcomes = on_workers(tasks, jobs) if jobs > 1 else in_this_process(tasks)
        with closing(outcomes), progress_bar("Runs", total, self.progress) as show:
            for done, ((label, number), outcome) in enumerate(outcomes, 1):
                if isinstance(outcome, Failure):
                    raise PolicyError(f"{outcome.cause} [{label}, replication {number}]")
                self._metrics[label][number], batches, is_random = outcome
                self._batch_sums[label] += batches
                self.is_random |= is_random
                show(done)
        self._done = replications

    def results(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"policy": label, "replication": number, **runs[number]}
            for label, runs in self._metrics.items()
            for number in sorted(runs)
        )

    def warmup_warnings(self, ranking: Ranking) -> list[str]:
        suggestions = {
            row["policy"]: lots
            for row in ranking.table.to_dict("records")
            if row["stable"] and ranking.replications > 1
            if (
                lots := longer_warmup(
                    self._batch_sums[row["policy"]],
                    self.scenario._warmup,
                    row["ci_high"] / row[METRIC] - 1,
                )
            )
        }
        if not suggestions:
            return []
        lots = max(suggestions.values())
        return [
            f"The start-up outlasts the warm-up of {counted(self.scenario._warmup, 'lot')} for "
            f"{listed(list(suggestions))}, and lowers the mean. Try --set run.warmup={lots} "
            f"--set lots.count={max(10 * lots, self.scenario._lot_count)}."
        ]
