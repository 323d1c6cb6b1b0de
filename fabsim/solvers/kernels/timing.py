"""The model's timing rules, applied to the optimisers' arrays.

A function that tests `group is None` must take the group as an argument. Only then does numba
leave the other branch out.
"""

from typing import Any, NamedTuple

import numpy as np

from fabsim.jit import inner, share_with_kernels
from fabsim.model import (
    LAPSE,
    START,
    Floats,
    Integers,
    changeover_between,
    lot_cost,
    queue_overrun,
    tardiness,
)
from fabsim.model import timing as rules
from fabsim.solvers.kernels.sequences import copy_into
from fabsim.solvers.kernels.sources import kernel
from fabsim.solvers.problem import (
    DUE,
    EXPIRIES,
    FAMILY,
    FREE,
    LAST,
    PROCESSING,
    QUEUE_LIMIT,
    READY,
    SETUP,
    TAIL,
    VALIDITY,
    WEIGHT,
    Group,
    Matrix,
    Problem,
    Sequences,
)

share_with_kernels(changeover_between, rules.record_expiry, rules.time_lot)
share_with_kernels(rules.avoid_downtime, rules.next_downtime, lot_cost, queue_overrun, tardiness)

# A profile has a row for each lot, which says how things stand on its machine once it has run.
# These are its first columns. A kernel may add more.
FINISH = 0  # of its processing, which frees the machine
COST_SO_FAR = 1  # of this lot and those before it
EXPIRY = 2  # of the record for the lot's family
PROFILE_COLUMNS = 3


class Job(NamedTuple):
    """All that the timing rule needs to know of a lot on one machine."""

    lot: int
    machine: int
    family: float
    ready: float
    duration: float
    weight: float
    record_setup: float
    record_validity: float
    family_setup: float
    use_renews: bool


class Timing(NamedTuple):
    """How a job runs: the time that each setup takes, if any, and what follows from them."""

    record_setup: float
    family_setup: float
    start: float
    finish: float
    expiry: float
    cost: float


@inner
def is_group(group: Group | None) -> bool:
    """Whether the problem has any part of a tool group."""
    return group is not None


@inner
def duration_of(group: Group | None, lots: Matrix, lot: int, machine: int) -> float:
    """A lot's time on a machine."""
    if group is None:
        return float(lots[lot, PROCESSING])
    return float(group.durations[np.uintp(lot), np.uintp(machine)])


@inner
def may_run(group: Group | None, lot: int, machine: int) -> bool:
    """Whether a machine may run a lot. No kernel times a lot on one that may not."""
    if group is None:
        return True
    return bool(group.durations[lot, machine] < np.inf)


@inner
def may_run_family(group: Group | None, family: int, machine: int) -> bool:
    """Whether a machine may run a family at all."""
    if group is None:
        return True
    return bool(group.time_factors[machine, family] < np.inf)


@inner
def changeover_of(group: Group | None, last_family: float, family: float, usual: float) -> float:
    """The family setup between two lots, where the workstation's is the `usual` one."""
    if group is None:
        return changeover_between(last_family, family, usual)
    return float(group.changeovers[int(last_family), np.uintp(family)])


@inner
def flowtime_price(group: Group | None) -> float:
    """What a weighted millisecond of flowtime costs. Any other part of the cost only adds to it."""
    if group is None:
        return 1.0
    return group.objective.flowtime


@inner
def has_downtime(group: Group | None) -> bool:
    """Whether any machine has planned downtime. Each calendar ends in one that never comes."""
    if group is None:
        return False
    return len(group.calendars) > len(group.time_factors)


@inner
def has_setup_table(group: Group | None) -> bool:
    """Whether any family setup depends on the family that comes before it."""
    if group is None:
        return False
    changeovers = group.changeovers
    for last_family in range(len(changeovers) - 1):
        for family in range(changeovers.shape[1]):
            if (
                family != last_family
                and changeovers[last_family, family] != changeovers[-1, family]
            ):
                return True
    return False


@inner
def job_of(problem: Problem, lot: int, machine: int) -> Job:
    """Reads a lot's numbers out of the arrays, so that a loop can keep them in registers."""
    lots = problem.lots
    family = np.uintp(lots[lot, FAMILY])
    return Job(
        lot=lot,
        machine=machine,
        family=lots[lot, FAMILY],
        ready=lots[lot, READY],
        duration=duration_of(problem.group, lots, lot, machine),
        weight=lots[lot, WEIGHT],
        record_setup=problem.families[family, SETUP],
        record_validity=problem.families[family, VALIDITY],
        family_setup=problem.family_setup,
        use_renews=problem.use_renews,
    )


@inner
def time_job(
    group: Group | None, job: Job, free: float, last_family: float, expiry: float
) -> Timing:
    """Times a job on a machine in this state. `expiry` is that of the job's family.

    With no group, IIP runs this in vector lanes, so every branch in those rules must be one that
    the compiler can turn into a choice between two numbers. Run benchmarks/iip.py after a change.
    """
    family_setup = changeover_of(group, last_family, job.family, job.family_setup)
    lapse = np.inf
    if group is not None:
        free, expiry, lapse = _avoid_downtime(group, job, free, family_setup, expiry)
    start, needs_record, new_expiry = rules.time_lot(
        job.ready,
        job.duration,
        free,
        family_setup,
        expiry,
        job.record_setup,
        job.record_validity,
        job.use_renews,
    )
    if group is not None and job.record_setup:
        new_expiry = min(new_expiry, lapse)
    return Timing(
        record_setup=job.record_setup if needs_record else 0.0,
        family_setup=family_setup,
        start=start,
        finish=start + job.duration,
        expiry=new_expiry,
        cost=cost_from(group, job, start),
    )


@inner
def cost_from(group: Group | None, job: Job, start: float) -> float:
    """What a job costs if its processing begins at `start`."""
    finish = start + job.duration
    if group is None:
        return job.weight * (finish - job.ready)
    dates = group.dates[np.uintp(job.lot)]
    completion = finish + dates[TAIL]
    late = tardiness(completion, dates[DUE])
    overrun = queue_overrun(start - job.ready, dates[QUEUE_LIMIT])
    return float(lot_cost(group.objective, job.weight, completion - job.ready, late, overrun))


@inner
def time_record_setup(
    group: Group | None, problem: Problem, machine: int, family: int, now: float
) -> tuple[float, float]:
    """When a record setup alone would end, and its record expire. inf, if it cannot begin `now`."""
    setup = problem.families[family, SETUP]
    done = now + setup
    expiry = rules.record_expiry(done, problem.families[family, VALIDITY])
    if group is not None:
        calendar: Any = group.calendars[_calendar_rows(group, machine)]
        downtime = calendar[rules.next_downtime(calendar, now)]
        if done > downtime[START] or not may_run_family(group, family, machine):
            return np.inf, -np.inf
        expiry = min(expiry, downtime[LAPSE])
    return done, expiry


@inner
def delay_price(group: Group | None, lots: Matrix, lot: int, start: float, finish: float) -> float:
    """What it would cost to put off a lot that runs at these times, by one more millisecond."""
    weight = float(lots[lot, WEIGHT])
    if group is None:
        return weight
    dates = group.dates[lot]
    is_late = finish + dates[TAIL] > dates[DUE]
    is_over_limit = start - lots[lot, READY] > dates[QUEUE_LIMIT]
    return float(lot_cost(group.objective, weight, 1.0, is_late, is_over_limit))


@inner
def _calendar_rows(group: Group, machine: int) -> slice:
    return slice(group.calendar_bounds[machine], group.calendar_bounds[machine + 1])


@inner
def _avoid_downtime(
    group: Group, job: Job, free: float, family_setup: float, expiry: float
) -> tuple[float, float, float]:
    rows = _calendar_rows(group, job.machine)
    if rows.stop - rows.start == 1:  # the downtime that never comes
        return free, expiry, np.inf
    calendar: Any = group.calendars[rows]
    return rules.avoid_downtime(
        calendar,
        job.ready,
        job.duration,
        free,
        family_setup,
        expiry,
        job.record_setup,
        job.record_validity,
    )


@inner
def run_lot(problem: Problem, lot: int, machine: int, state: Floats) -> Timing:
    """Times a lot as the machine's next, and moves the machine's `state` past it."""
    job = job_of(problem, lot, machine)
    record = np.uintp(EXPIRIES + job.family)
    timing = time_job(problem.group, job, state[FREE], state[LAST], state[record])
    state[FREE] = timing.finish
    state[LAST] = job.family
    state[record] = timing.expiry
    return timing


@inner
def machine_cost(problem: Problem, sequences: Sequences, machine: int, state: Floats) -> float:
    """The cost of a machine's lots. It overwrites `state`."""
    copy_into(state, problem.machines[machine])
    cost = 0.0
    for slot in range(sequences.bounds[machine], sequences.bounds[machine + 1]):
        cost += run_lot(problem, sequences.order[slot], machine, state).cost
    return cost


@inner
def recall_state(
    problem: Problem, machine: int, lots: Integers, profile: Matrix, state: Floats
) -> float:
    """Reads from the profile a machine's `state` after these lots, and gives its cost until then."""
    copy_into(state, problem.machines[machine])
    if not len(lots):
        return 0.0
    for lot in lots:
        state[np.uintp(EXPIRIES + problem.lots[lot, FAMILY])] = profile[lot, EXPIRY]
    last = lots[-1]
    state[FREE] = profile[last, FINISH]
    state[LAST] = problem.lots[last, FAMILY]
    return float(profile[last, COST_SO_FAR])


@inner
def fill_profile(
    problem: Problem, machine: int, sequence: Integers, first: int, profile: Matrix, state: Floats
) -> float:
    """Fills in the profile's first columns from the position `first` on. Gives the whole cost."""
    cost = recall_state(problem, machine, sequence[:first], profile, state)
    for lot in sequence[first:]:
        timing = run_lot(problem, lot, machine, state)
        cost += timing.cost
        profile[lot, FINISH] = timing.finish
        profile[lot, COST_SO_FAR] = cost
        profile[lot, EXPIRY] = timing.expiry
    return cost


@kernel
def valuation(problem: Problem, sequences: Sequences) -> float:
    """The cost of the left-shifted schedule."""
    state = np.empty(problem.machines.shape[1])
    total = 0.0
    for machine in range(len(problem.machines)):
        total += machine_cost(problem, sequences, machine, state)
    return total


@kernel
def timetable(
    problem: Problem, machine: int, sequence: Integers
) -> tuple[Floats, float, float, Floats]:
    """When each lot of a machine's `sequence` finishes, their cost, their setup time, and its state."""
    state = np.empty(problem.machines.shape[1])
    copy_into(state, problem.machines[machine])
    finishes = np.empty(len(sequence))
    cost = setups = 0.0
    for position, lot in enumerate(sequence):
        timing = run_lot(problem, lot, machine, state)
        finishes[position] = timing.finish
        cost += timing.cost
        setups += timing.record_setup + timing.family_setup
    return finishes, cost, setups, state
