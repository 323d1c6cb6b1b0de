"""How much a workstation can take under each policy."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.errors import InputError
from fabsim.experiments.capacity.bisection import HALVINGS, capacity_of
from fabsim.experiments.capacity.capacity_result import CAPACITY_FILES, Capacity
from fabsim.experiments.engines import AUTO, Engines
from fabsim.experiments.options import Folder, whole
from fabsim.experiments.partial_results import PARTIAL_RESULTS, keeping_finished_runs
from fabsim.experiments.pools import open_pool, run_all
from fabsim.model import Streams
from fabsim.report import check_folder
from fabsim.scenario import MOST_REPLICATIONS, SHORTEST_RUN, ScenarioLike, as_scenario
from fabsim.workers import Policies, factories_for


def capacity(
    scenario: ScenarioLike,
    policies: Policies | None = None,
    *,
    replications: int = 5,
    seed: int = 1,
    set: Mapping[str, Any] | None = None,
    engine: str = AUTO,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    out: Folder | None = None,
) -> Capacity:
    """Finds the highest nominal load at which each policy's queue does not keep growing.

    Args:
        scenario: A bundled scenario's name, a path, a `Scenario`, or its keys as a dict. It must
            have poisson or renewal arrivals, or come from `fit`.
        policies: A list of what `run` takes as a policy, or a dict of them by label. All the
            bundled ones by default.
        replications: How many draws of the lots to search on, at least 2.
        seed: Fixes every random draw.
        set: Changes to the scenario by dotted key, as in `{"workstation.machines": 4}`.
        engine: "simpy", or "compiled" for the list rules. Both give the same result, and "auto"
            chooses whichever ends sooner.
        jobs: The number of worker processes, by default one for each usable core.
        scheduler: The address of a Dask scheduler, to run there in place of `jobs`.
        progress: Whether to show progress on standard error.
        out: A folder for the tables, the plot and the report. If the work stops early, the
            finished searches are kept there, in partial_results.csv.

    Raises:
        PolicyError: A policy failed in a run.
    """
    scenario = as_scenario(scenario, set)
    factories = factories_for(policies, has_due_dates=scenario.contents.has_due_dates)
    if not scenario.contents.is_stream or scenario.contents.lot_count < SHORTEST_RUN:
        raise InputError(
            f"{scenario.name}: a capacity needs poisson or renewal arrivals, and a lots.count of "
            f"at least {SHORTEST_RUN}. For listed lots, run `fabsim fit` first."
        )
    replications = whole("replications", replications, 2, MOST_REPLICATIONS)
    seed = whole("seed", seed, 0)
    engines = Engines(engine)
    if out is not None:
        check_folder(Path(out), [*CAPACITY_FILES, PARTIAL_RESULTS], scenario.contents.inputs)

    numbers = range(1, replications + 1)
    searches = [(factory.label, number) for factory in factories for number in numbers]
    loads: dict[tuple[str, int], float] = {}

    def finished() -> list[dict[str, Any]]:
        return [
            {"policy": label, "replication": number, "capacity": loads[label, number]}
            for label, number in searches
            if (label, number) in loads
        ]

    with keeping_finished_runs(finished, out), open_pool(jobs, scheduler) as pool:
        lots = HALVINGS * replications * scenario.contents.lot_count
        engines.prepare([(factory, lots) for factory in factories], pool)
        factories = [engines.assigned(factory) for factory in factories]
        tasks = {
            (factory.label, number): partial(capacity_of, scenario, factory, Streams(seed, number))
            for factory in factories
            for number in numbers
        }
        for key, load in run_all(pool, tasks.items(), len(tasks), "Searches", progress):
            loads[key] = load
    result = Capacity(scenario, pd.DataFrame(finished()), factories, seed, engines.warnings)
    if out is not None:
        result.save(out)
    return result
