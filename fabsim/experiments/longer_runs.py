"""One longer run for a policy in doubt, if that is cheap.

Cost is counted in lots and never in seconds, so that every machine and engine gives the same result.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from fabsim.errors import InputError
from fabsim.experiments.engines import Engines, can_compile
from fabsim.experiments.figures import figures_in
from fabsim.experiments.replicate import simulate
from fabsim.model import Streams
from fabsim.report import progress_bar
from fabsim.scenario import LOTS_PER_WARMUP_LOT, MOST_REPLICATIONS, SHORTEST_RUN, Scenario
from fabsim.stats import Course, Diagnosis, course_of, diagnose
from fabsim.workers import Factory, Failure, Key, Pool

REPLICATION = MOST_REPLICATIONS + 1  # so that its random streams are its own
# A longer run's length is the greater of these. `stats.diagnosis` says what length is enough.
TIMES_ALL_REPLICATIONS = 4  # as a multiple of the lots in all of them
TIMES_ONE_REPLICATION = 8  # as a multiple of the lots in one
LONGEST = 400_000  # lots
SLOWER = 20  # each lot of a rule that cannot be compiled counts so many times
# All the longer runs together may take the greater of these.
LEAST_BUDGET = 8 * LONGEST
BUDGET_SHARE = 0.25  # of the lots of the planned runs


class Doubt(NamedTuple):
    """A policy on a scenario, what its replications show, and its place there by flowtime."""

    scenario: Scenario
    factory: Factory
    diagnosis: Diagnosis
    place: int


def doubts_among(
    scenario: Scenario,
    factories: Iterable[Factory],
    diagnoses: Mapping[str, Diagnosis],
    changed: Mapping[str, Scenario] | None = None,
) -> dict[str, Doubt]:
    """The policies, by label, whose `diagnoses` a longer run could settle.

    Each ran on the `scenario`, or on the `changed` one under its label.
    """
    scenarios = dict.fromkeys(diagnoses, scenario) | dict(changed or {})
    order = sorted(diagnoses, key=lambda label: diagnoses[label].mean)
    by_label = {factory.label: factory for factory in factories}
    return {
        label: Doubt(scenarios[label], by_label[label], diagnoses[label], place)
        for place, label in enumerate(order)
        if diagnoses[label].lots_to_settle and _goes_on_alike(scenarios[label])
    }


def affordable(doubts: Mapping[Key, Doubt], planned_lots: int) -> dict[Key, int]:
    """The number of lots for each doubt that a cheap run could settle.

    Args:
        doubts: The budget may not last for all, so the best policies go first.
        planned_lots: The number in all of the command's other runs.
    """
    budget = max(LEAST_BUDGET, BUDGET_SHARE * planned_lots)
    lengths = {}
    for key in sorted(doubts, key=lambda key: doubts[key].place):
        scenario, factory, diagnosis, _ = doubts[key]
        needed = diagnosis.lots_to_settle
        if needed <= budget and (cost := _cost_of_a_lot(factory)):
            times = max(TIMES_ALL_REPLICATIONS * len(diagnosis.courses), TIMES_ONE_REPLICATION)
            lots = min(times * scenario.contents.lot_count, LONGEST // cost)
            if needed <= lots <= budget / cost:
                lengths[key] = lots
                budget -= lots * cost
    return lengths


def _cost_of_a_lot(factory: Factory) -> int | None:
    """What one of the policy's lots takes of the budget.

    It is None unless the policy is a list rule, since any other may plan, and so take any time.
    """
    if can_compile(factory):
        return 1
    return SLOWER if hasattr(factory.try_out(), "scheme") else None


def _goes_on_alike(scenario: Scenario) -> bool:
    """Whether a longer run is more of the same, so that it can speak for the replications."""
    contents = scenario.contents
    if not contents.is_random or contents.lot_count < SHORTEST_RUN:
        return False
    if contents.has_downtime and not contents.sample:  # the list would end early in the run
        return False
    return contents.settings.families.seed is not None or not any(
        drawn.is_random()
        for row in contents.families
        for drawn in (row.record_setup, row.record_validity, row.share)
    )


def run_longer(
    doubts: Mapping[Key, Doubt],
    lengths: Mapping[Key, int],
    seed: int,
    engines: Engines,
    pool: Pool,
    progress: bool,
) -> Iterator[tuple[Key, Course]]:
    """Yields each longer run's course as it ends. One that fails leaves its doubt as it was.

    Args:
        doubts: What to run.
        lengths: The number of lots for each of those that are to be run.
        seed: That of the replications.
        engines: What chooses each policy's engine.
        pool: Where to run them.
        progress: Whether to show progress.
    """
    if not lengths:
        return
    engines.prepare([(doubts[key].factory, lots) for key, lots in lengths.items()], pool)
    streams = Streams(seed, REPLICATION)
    tasks = []
    for key, lots in lengths.items():
        factory = engines.assigned(doubts[key].factory)
        tasks.append((key, partial(_course, doubts[key].scenario, factory, streams, lots)))
    with progress_bar("Longer runs", len(tasks), progress) as show:
        for done, (key, outcome) in enumerate(pool.run(tasks), 1):
            if not isinstance(outcome, Failure):
                yield key, outcome
            show(done)


def _course(scenario: Scenario, factory: Factory, streams: Streams, lots: int) -> Course | None:
    warmup = max(scenario.contents.warmup, lots // LOTS_PER_WARMUP_LOT)
    longer = scenario.set({"lots.count": lots, "run.warmup": warmup})
    run = simulate(longer, factory, streams)
    return course_of(run.trace, figures_in(run, collectors={}))


def judge_one_run(
    scenario: Scenario, factory: Factory, seed: int, engines: Engines, course: Course
) -> Diagnosis:
    """The diagnosis of a single run with this `course`, after any longer run that it calls for."""
    first = diagnose([course])
    doubts = doubts_among(scenario, [factory], {factory.label: first})
    longer = {}
    with suppress(InputError):  # `run` also takes a policy that cannot be copied for a second run
        lengths = affordable(doubts, course.lots)
        longer = dict(run_longer(doubts, lengths, seed, engines, Pool(), progress=False))
    return diagnose([course], longer[factory.label]) if longer else first
