"""One policy on a scenario, and on changed copies of it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fabsim.experiments.compare import ComparisonRunner, Design
from fabsim.experiments.engines import AUTO, Engines
from fabsim.experiments.options import Folder, whole
from fabsim.experiments.partial_results import PARTIAL_RESULTS
from fabsim.experiments.replicate import simulate
from fabsim.experiments.what_if.changes import Changes, listed_changes
from fabsim.experiments.what_if.usual import UsualChanges
from fabsim.experiments.what_if.what_if_result import WHAT_IF_FILES, WhatIf
from fabsim.model import Streams
from fabsim.report import check_folder
from fabsim.scenario import MOST_REPLICATIONS, ScenarioLike, as_scenario
from fabsim.stats import Effort, criterion_for
from fabsim.workers import CollectorLike, PolicyLike, collectors_for, factory_for

PILOT = 0  # the replication that chooses machines. No gain is measured in it


def what_if(
    scenario: ScenarioLike,
    policy: PolicyLike,
    changes: Changes | None = None,
    *,
    replications: int | None = None,
    seed: int = 1,
    rank_by: str | None = None,
    set: Mapping[str, Any] | None = None,
    collectors: Iterable[CollectorLike] = (),
    engine: str = AUTO,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    out: Folder | None = None,
) -> WhatIf:
    """Runs a policy with each change on the same lots, and ranks the changes by their gain.

    Args:
        scenario: A bundled scenario's name, a path, a `Scenario`, or its keys as a dict.
        policy: What `run` takes as a policy.
        changes: A list of them, or a dict of them by name. Each is like `set`, or is text such as
            "scale.record_setup=0.5". By default they are machines, records, setups, volume,
            lookahead and eligibility.
        replications: How many draws of the lots each change meets. The scenario's by default.
        seed: Fixes every random draw.
        rank_by: The figure that gains are of, as in `compare`.
        set: Changes by dotted key that hold in every case.
        collectors: As in `compare`.
        engine: "simpy", "compiled" or "auto", as in `compare`.
        jobs: The number of worker processes, as in `compare`.
        scheduler: The address of a Dask scheduler, to run there in place of `jobs`.
        progress: Whether to show progress on standard error.
        out: A folder for the tables, the plot and the report.

    Raises:
        PolicyError: The policy or a collector failed in a run.
    """
    scenario = as_scenario(scenario, set)
    contents = scenario.contents
    factory = factory_for(policy)
    if replications is None:
        replications = contents.settings.run.replications
    replications = whole("replications", replications, 1, MOST_REPLICATIONS)
    design = Design(
        scenario=scenario,
        factories=[factory],
        collectors=collectors_for(collectors),
        seed=whole("seed", seed, 0),
        baseline=factory.label,
        effort=Effort(replications, most=replications),
        by=criterion_for(rank_by, contents.has_objective),
        engines=Engines(engine),
        spares_overloaded=True,
        keeps_baseline=True,
    )
    design.by.check_before_runs(bool(design.collectors), contents.has_due_dates)
    chosen = [] if changes is None else listed_changes(scenario, changes)
    inputs = [
        *contents.inputs,
        *(file for each in chosen for file in each.scenario.contents.inputs),
    ]
    if out is not None:
        check_folder(Path(out), [*WHAT_IF_FILES, PARTIAL_RESULTS], inputs)

    left_out = []
    if changes is None:
        usual = UsualChanges(scenario, simulate(scenario, factory, Streams(seed, PILOT)).trace)
        chosen = usual.changes
        left_out = usual.left_out
    by_label = {f"{factory.label} with {change.name}": change for change in chosen}
    design = replace(
        design,
        factories=[factory, *(replace(factory, label=label) for label in by_label)],
        changed={label: change.scenario for label, change in by_label.items()},
    )
    runner = ComparisonRunner(design, progress)
    ranking = runner.run_in_own_pool(jobs, scheduler, out)
    result = WhatIf(design, by_label, left_out, runner, ranking, inputs)
    if out is not None:
        result.save(out)
    return result
