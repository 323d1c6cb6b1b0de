"""Several policies on the same replications of a scenario."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from fabsim.experiments.compare.comparison import COMPARISON_FILES, Comparison
from fabsim.experiments.compare.design import Design
from fabsim.experiments.compare.record import record_of
from fabsim.experiments.compare.runner import ComparisonRunner
from fabsim.experiments.engines import AUTO, Engines
from fabsim.experiments.options import Folder, whole
from fabsim.experiments.partial_results import PARTIAL_RESULTS
from fabsim.report import check_folder
from fabsim.scenario import MOST_REPLICATIONS, ScenarioLike, as_scenario
from fabsim.stats import (
    MOST_BY_DEFAULT,
    Effort,
    criterion_for,
    margin_for,
    parse_share,
)
from fabsim.workers import (
    CollectorLike,
    Policies,
    PolicyLike,
    collectors_for,
    factories_for,
    label_among,
)


def compare(
    scenario: ScenarioLike,
    policies: Policies | None = None,
    *,
    replications: int | None = None,
    precision: str | float | None = None,
    until_decided: bool = False,
    margin: str | float | None = None,
    max_replications: int = MOST_BY_DEFAULT,
    seed: int = 1,
    baseline: PolicyLike | None = None,
    rank_by: str | None = None,
    set: Mapping[str, Any] | None = None,
    collectors: Iterable[CollectorLike] = (),
    engine: str = AUTO,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    out: Folder | None = None,
) -> Comparison:
    """Runs each policy on the same lots, and ranks them by one figure.

    Args:
        scenario: A bundled scenario's name, a path, a `Scenario`, or its keys as a dict.
        policies: A list of what `run` takes as a policy, or a dict of them by label. All the
            bundled ones by default, but EDD, CR and ATCS only if lots have due dates.
        replications: How many draws of the lots each policy meets. The scenario's
            `run.replications` by default. If nothing is random, each policy runs once.
        precision: Such as "2%" or 0.02. Replications are added until each 95% interval is that
            near its mean.
        until_decided: Whether to drop policies as they lose, and replicate the others until one is
            best, or within the margin of the best, with 95% confidence.
        margin: For `until_decided`, such as "1%" or 0.01. It is 2% by default.
        max_replications: The number at which to give up on the precision or the decision.
        seed: Fixes every random draw.
        baseline: The policy to measure gains from. By default the first that is not overloaded
            or, with `until_decided`, the one that is selected.
        rank_by: The key of any figure, a collector's too, with ":max" if more is better. By default
            "mean_cost" if the scenario has an objective, and else "weighted_mean_flowtime".
        set: Changes to the scenario by dotted key, as in `{"workstation.machines": 4}`.
        collectors: Functions of the trace, or their "file.py:name", whose figures join the results.
        engine: "simpy", or "compiled" for the list rules. Both give the same result, and "auto"
            chooses whichever ends sooner.
        jobs: The number of worker processes, by default one for each usable core. With 1, and by
            default for a small comparison, the runs stay in this process.
        scheduler: The address of a Dask scheduler, to run there in place of `jobs`.
        progress: Whether to show progress on standard error.
        out: A folder for the tables, the plots and the report, which `load` opens again. If the
            comparison stops early, the finished runs are kept there, in partial_results.csv.

    Raises:
        PolicyError: A policy or a collector failed in a run.
    """
    scenario = as_scenario(scenario, set)
    contents = scenario.contents
    factories = factories_for(policies, has_due_dates=contents.has_due_dates)
    if replications is None:
        replications = contents.settings.run.replications
    effort = Effort(
        asked=whole("replications", replications, 1, MOST_REPLICATIONS),
        most=whole("max_replications", max_replications, 2, MOST_REPLICATIONS),
        precision=parse_share("precision", precision),
        margin=margin_for(until_decided, margin),
    )
    design = Design(
        scenario=scenario,
        factories=factories,
        baseline=None if baseline is None else label_among(baseline, factories),
        collectors=collectors_for(collectors),
        seed=whole("seed", seed, 0),
        effort=effort,
        by=criterion_for(rank_by, contents.has_objective),
        engines=Engines(engine),
        keeps_accounts=True,
    )
    design.by.check_before_runs(bool(design.collectors), contents.has_due_dates)
    if out is not None:
        check_folder(Path(out), [*COMPARISON_FILES, PARTIAL_RESULTS], contents.inputs)

    runner = ComparisonRunner(design, progress)
    ranking = runner.run_in_own_pool(jobs, scheduler, out)
    record = record_of(design, runner, ranking)
    comparison = Comparison(record, partial(design.rerun, ranking), scenario)
    if out is not None:
        comparison.save(out)
    return comparison
