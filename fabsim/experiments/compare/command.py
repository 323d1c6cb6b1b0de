"""Several policies on the same replications of a scenario."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from fabsim.experiments.compare.comparison import COMPARISON_FILES, Comparison, Design
from fabsim.experiments.options import Folder, open_pool, run_all, whole
from fabsim.experiments.replicate import figures_of
from fabsim.model import Streams
from fabsim.report import check_folder
from fabsim.scenario import MOST_REPLICATIONS, ScenarioLike, as_scenario
from fabsim.stats import (
    METRIC,
    MOST_BY_DEFAULT,
    Ranking,
    first_replications,
    longer_warmup,
    next_replications,
    parse_precision,
    rank,
)
from fabsim.workers import (
    CollectorLike,
    Policies,
    PolicyLike,
    Pool,
    collectors_for,
    factories_for,
    label_among,
)

WORTH_A_WORKER = 20_000  # lots in all; fewer take less time than a worker's start


def compare(
    scenario: ScenarioLike,
    policies: Policies | None = None,
    *,
    replications: int | None = None,
    precision: str | float | None = None,
    max_replications: int = MOST_BY_DEFAULT,
    seed: int = 1,
    baseline: PolicyLike | None = None,
    set: Mapping[str, Any] | None = None,
    collectors: Iterable[CollectorLike] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    out: Folder | None = None,
) -> Comparison:
    """Runs each policy, by default each bundled one, on the same lots, and ranks them.

    Gains are over `baseline`, by default the first policy that is not overloaded. With a `precision`
    such as "2%", it adds replications until each interval is that near its mean.
    """
    scenario, factories = as_scenario(scenario, set), factories_for(policies)
    baseline = None if baseline is None else label_among(baseline, factories)
    design = Design(
        scenario,
        factories,
        collectors_for(collectors),
        whole("seed", seed, 0),
        baseline,
        parse_precision(precision),
    )
    if replications is None:
        replications = scenario.contents.settings.run.replications
    most = whole("max_replications", max_replications, 2, MOST_REPLICATIONS)
    asked = first_replications(
        whole("replications", replications, 1, MOST_REPLICATIONS), design.precision, most
    )
    if out is not None:
        check_folder(Path(out), COMPARISON_FILES, scenario.contents.inputs)

    runs, wanted = _Runs(design, progress), asked if scenario.contents.is_random else 1
    is_small = (
        not precision and wanted * len(factories) * scenario.contents.lot_count <= WORTH_A_WORKER
    )
    in_this_process = scheduler is None and (jobs == 1 or (jobs is None and is_small))
    with open_pool(jobs, scheduler, in_this_process=in_this_process) as pool:
        while wanted > runs.replications:
            ranking = runs.extend_to(wanted, pool)
            wanted = next_replications(ranking, asked, design.precision, most)
    comparison = Comparison(design, runs.results(), ranking, runs.longer_warmups(ranking))
    if out is not None:
        comparison.save(out)
    return comparison


class _Runs:
    def __init__(self, design: Design, progress: bool) -> None:
        self.replications = 0
        self._design, self._progress, self._is_random = design, progress, False
        self._figures: dict[str, dict[int, Any]] = {
            factory.label: {} for factory in design.factories
        }
        self._batch_sums: dict[str, Any] = dict.fromkeys(self._figures, 0.0)

    def extend_to(self, replications: int, pool: Pool) -> Ranking:
        design, numbers = self._design, range(self.replications + 1, replications + 1)
        task = partial(figures_of, design.scenario, collectors=design.collectors, batches=True)
        tasks = (
            ((factory.label, number), partial(task, factory, Streams(design.seed, number)))
            for number in numbers
            for factory in design.factories
        )
        for (label, number), figures in run_all(
            pool, tasks, len(numbers) * len(design.factories), "Runs", self._progress
        ):
            self._batch_sums[label] += figures.pop("batches")
            self._is_random |= figures.pop("random")
            self._figures[label][number] = figures
        self.replications = replications
        return rank(self.results(), design.baseline, exact=not self._is_random)

    def results(self) -> list[dict[str, Any]]:
        return [
            {"policy": label, "replication": number, **runs[number]}
            for label, runs in self._figures.items()
            for number in sorted(runs)
        ]

    def longer_warmups(self, ranking: Ranking) -> dict[str, int]:
        """For each policy whose start-up outlasts the warm-up."""
        warmup = self._design.scenario.contents.warmup
        lengths = {
            row["policy"]: longer_warmup(
                self._batch_sums[row["policy"]], warmup, row["ci_high"] / row[METRIC] - 1
            )
            for row in ranking.rows
            if row["stable"] and ranking.replications > 1
        }
        return {policy: length for policy, length in lengths.items() if length}
