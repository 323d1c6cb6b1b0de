"""The model's timing rules, applied to the optimisers' arrays."""

from typing import NamedTuple

import numpy as np

from fabsim.model import Floats, Integers
from fabsim.model import timing as rules
from fabsim.solvers.kernels.compiler import inner, kernel, share_with_kernels
from fabsim.solvers.kernels.sequences import copy_into
from fabsim.solvers.problem import (
    EXPIRIES,
    FAMILY,
    FREE,
    LAST,
    PROCESSING,
    READY,
    SETUP,
    VALIDITY,
    WEIGHT,
    Matrix,
    Problem,
    Sequences,
)

share_with_kernels(rules.changeover, rules.record_expiry, rules.time_lot)

# A profile has a row for each lot, which says how things stand on its machine once it has run.
# These are its first columns. A kernel may add more.
COMPLETION = 0
COST_SO_FAR = 1  # of this lot and those before it
EXPIRY = 2  # of the record for the lot's family
PROFILE_COLUMNS = 3


class Job(NamedTuple):
    """All that the timing rule needs to know of a lot on one machine."""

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
    completion: float
    expiry: float
    cost: float


@inner
def job_of(problem: Problem, lot: int, machine: int) -> Job:
    """Reads a lot's numbers out of the arrays, so that a loop can keep them in registers."""
    lots = problem.lots
    family = np.uintp(lots[lot, FAMILY])
    return Job(
        family=lots[lot, FAMILY],
        ready=lots[lot, READY],
        duration=lots[lot, PROCESSING],
        weight=lots[lot, WEIGHT],
        record_setup=problem.families[family, SETUP],
        record_validity=problem.families[family, VALIDITY],
        family_setup=problem.family_setup,
        use_renews=problem.use_renews,
    )


@inner
def time_job(job: Job, free: float, last_family: float, expiry: float) -> Timing:
    """Times a job on a machine in this state. `expiry` is that of the job's family.

    IIP runs this in vector lanes, so every branch in the model's rules must be one that the
    compiler can turn into a choice between two numbers. Run benchmarks/iip.py after changing them.
    """
    family_setup = rules.changeover(last_family, job.family, job.family_setup)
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
    completion = start + job.duration
    return Timing(
        record_setup=job.record_setup if needs_record else 0.0,
        family_setup=family_setup,
        start=start,
        completion=completion,
        expiry=new_expiry,
        cost=job.weight * (completion - job.ready),
    )


@inner
def run_lot(problem: Problem, lot: int, machine: int, state: Floats) -> Timing:
    """Times a lot as the machine's next, and moves the machine's `state` past it."""
    job = job_of(problem, lot, machine)
    record = np.uintp(EXPIRIES + job.family)
    timing = time_job(job, state[FREE], state[LAST], state[record])
    state[FREE] = timing.completion
    state[LAST] = job.family
    state[record] = timing.expiry
    return timing


@inner
def machine_cost(problem: Problem, sequences: Sequences, machine: int, state: Floats) -> float:
    """The weighted flowtime of a machine's lots. It overwrites `state`."""
    copy_into(state, problem.machines[machine])
    cost = 0.0
    for slot in range(sequences.bounds[machine], sequences.bounds[machine + 1]):
        cost += run_lot(problem, sequences.order[slot], machine, state).cost
    return cost


@inner
def fill_profile(
    problem: Problem, machine: int, sequence: Integers, profile: Matrix, state: Floats
) -> float:
    """Fills in the profile's first columns for these lots, and gives their weighted flowtime."""
    copy_into(state, problem.machines[machine])
    cost = 0.0
    for lot in sequence:
        timing = run_lot(problem, lot, machine, state)
        cost += timing.cost
        profile[lot, COMPLETION] = timing.completion
        profile[lot, COST_SO_FAR] = cost
        profile[lot, EXPIRY] = timing.expiry
    return cost


@kernel
def valuation(problem: Problem, sequences: Sequences) -> float:
    """The weighted flowtime of the left-shifted schedule."""
    state = np.empty(problem.machines.shape[1])
    total = 0.0
    for machine in range(len(problem.machines)):
        total += machine_cost(problem, sequences, machine, state)
    return total
