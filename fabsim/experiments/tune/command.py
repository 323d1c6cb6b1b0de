"""Searching a policy's parameters."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from math import inf
from pathlib import Path
from typing import Any

from fabsim.errors import InputError, PolicyError
from fabsim.experiments.engines import AUTO, Engines
from fabsim.experiments.options import Folder, seconds, whole
from fabsim.experiments.pools import open_pool
from fabsim.experiments.store import Store, open_to_write
from fabsim.experiments.tune.brief import Brief
from fabsim.experiments.tune.confirmation import confirm
from fabsim.experiments.tune.race import Race
from fabsim.experiments.tune.ranges import ranges_for
from fabsim.experiments.tune.runs import SearchRuns
from fabsim.experiments.tune.tuning import TUNING_FILES, Tuning
from fabsim.report import check_folder, share_bar
from fabsim.scenario import MOST_REPLICATIONS, Scenario, ScenarioLike, as_scenario
from fabsim.stats import criterion_for
from fabsim.workers import CollectorLike, PolicyLike, Pool, collectors_for, factory_for

DEFAULT_SECONDS = 60
MOST_CANDIDATES = 10_000
FEWEST_TO_CONFIRM = 10  # replications, by default


def tune(
    scenarios: ScenarioLike | Sequence[ScenarioLike],
    policy: PolicyLike,
    parameters: Mapping[str, Any],
    *,
    time_limit: float | None = None,
    candidates: int | None = None,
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
) -> Tuning:
    """Searches for a policy's best parameters, and confirms their gain on fresh replications.

    A candidate that fails raises nothing: see the result's `trials`. Nor does Ctrl-C, which gives
    the best setting so far, unconfirmed.

    Args:
        scenarios: What `compare` takes as a scenario, or a list of those to tune one setting for.
        policy: A name, a function or a class. The gain is measured from it, as it is given.
        parameters: For each one to tune, a range as `(low, high)` or "low..high", or a list of
            values. A range is of whole numbers if its ends are, unless the parameter is a float.
        time_limit: The seconds to take, after the first run. It is 60 by default, unless
            `candidates` is given. The confirmation is always finished, even if that takes longer.
        candidates: How many settings to try. Without a time limit, the result then repeats exactly.
        replications: How many confirm the gain: 2 or more. By default 10, or the scenario's if more.
        seed: Fixes every random draw.
        rank_by: The figure to improve, as in `compare`.
        set: Changes to each scenario by dotted key.
        collectors: As in `compare`, for a `rank_by` of your own.
        engine: "simpy", "compiled" or "auto", as in `compare`.
        jobs: The number of worker processes, by default one for each usable core. With 1, the runs
            stay in this process.
        scheduler: The address of a Dask scheduler, to run there in place of `jobs`.
        progress: Whether to show progress on standard error.
        out: A folder for the runs and the report. The same call goes on from the runs that it holds.
    """
    cases = _scenarios(scenarios, set)
    contents = [scenario.contents for scenario in cases]
    factory = factory_for(policy)
    if replications is None:
        replications = max(
            FEWEST_TO_CONFIRM, *(each.settings.run.replications for each in contents)
        )
    if candidates is not None:
        candidates = whole("candidates", candidates, 2, MOST_CANDIDATES)
    elif time_limit is None:
        time_limit = DEFAULT_SECONDS
    brief = Brief(
        scenarios=cases,
        factory=factory,
        ranges=ranges_for(factory, parameters),
        by=criterion_for(rank_by, any(each.has_objective for each in contents)),
        collectors=collectors_for(collectors),
        seed=whole("seed", seed, 0),
        seconds=inf if time_limit is None else seconds("time_limit", time_limit),
        most_tries=candidates or MOST_CANDIDATES,
        replications=whole("replications", replications, 2, MOST_REPLICATIONS),
        engines=Engines(engine),
    )
    brief.by.check_before_runs(bool(brief.collectors), all(each.has_due_dates for each in contents))
    if out is not None:
        check_folder(Path(out), TUNING_FILES, brief.inputs)

    longest_run = max(brief.seconds, DEFAULT_SECONDS)  # so that one that hangs does not stop all
    with (
        open_pool(jobs, scheduler, longest_run, in_this_process=jobs == 1) as pool,
        nullcontext() if out is None else open_to_write(Path(out)) as store,
    ):
        tuning = _search_and_confirm(brief, pool, store, progress)
    if out is not None:
        tuning.save(out)
    return tuning


def _search_and_confirm(brief: Brief, pool: Pool, store: Store | None, progress: bool) -> Tuning:
    runs = SearchRuns(brief, pool, store)
    race = Race(brief, runs)
    try:
        with share_bar("Search", progress) as show:
            race.run(show)
        leader = race.leader
        if leader is None or leader.setting == brief.defaults:
            return Tuning(brief, race, runs)
        confirmation = confirm(brief, brief.policy_with(leader.setting), pool, progress)
    except KeyboardInterrupt:
        return Tuning(brief, race, runs, stopped=True)
    except PolicyError as error:
        return Tuning(brief, race, runs, error=str(error))
    return Tuning(brief, race, runs, confirmation)


def _scenarios(given: object, changes: Mapping[str, Any] | None) -> list[Scenario]:
    several: Any = given if isinstance(given, list | tuple) else [given]
    if not several:
        raise InputError("There is no scenario to tune on. Give at least one.")
    return [as_scenario(scenario, changes) for scenario in several]
