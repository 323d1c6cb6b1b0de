"""A lower bound on a move's cost, which takes the same short time however far the lots go.

It holds if there are no records and no downtime. A stretch that stays on its machine then only
shifts in time, and the price of a shift is at least its length times the price of a small one.
"""

from typing import NamedTuple

import numpy as np

from fabsim.jit import inner
from fabsim.solvers.kernels.exchange import Stretch
from fabsim.solvers.kernels.timing import COST_SO_FAR, FINISH, PROFILE_COLUMNS, job_of, time_job
from fabsim.solvers.problem import FAMILY, FREE, LAST, Matrix, Problem, Sequences

# Two more columns of the profile, about the lots that follow a lot with no idle time between.
PRICE_BEHIND = PROFILE_COLUMNS  # of delaying them by a millisecond
BUSY_UNTIL = PROFILE_COLUMNS + 1  # when the last of them finishes
COLUMNS = PROFILE_COLUMNS + 2


class Progress(NamedTuple):
    """A machine after some of its lots: what they cost, when it is free, and its last family."""

    machine: int
    cost: float
    free: float
    last_family: float


@inner
def least_cost(
    problem: Problem, sequences: Sequences, profile: Matrix, one: Stretch, other: Stretch
) -> float:
    """What the machines of two stretches cost at least, once these are exchanged."""
    one_rest = Stretch(one.machine, one.end, sequences.bounds[one.machine + 1])
    other_rest = Stretch(other.machine, other.end, sequences.bounds[other.machine + 1])
    progress = _before(problem, sequences, profile, one)
    progress = _after(problem, sequences, profile, progress, other)
    if one.machine == other.machine:
        between = Stretch(one.machine, one.end, other.first)
        for stretch in (between, one, other_rest):
            progress = _after(problem, sequences, profile, progress, stretch)
        return progress.cost

    cost = _after(problem, sequences, profile, progress, one_rest).cost
    progress = _before(problem, sequences, profile, other)
    for stretch in (one, other_rest):
        progress = _after(problem, sequences, profile, progress, stretch)
    return cost + progress.cost


@inner
def _before(problem: Problem, sequences: Sequences, profile: Matrix, stretch: Stretch) -> Progress:
    """The stretch's machine, just before the stretch."""
    machine = stretch.machine
    if stretch.first == sequences.bounds[machine]:
        return Progress(
            machine, 0.0, problem.machines[machine, FREE], problem.machines[machine, LAST]
        )
    lot = sequences.order[stretch.first - 1]
    return Progress(
        machine, profile[lot, COST_SO_FAR], profile[lot, FINISH], problem.lots[lot, FAMILY]
    )


@inner
def _after(
    problem: Problem, sequences: Sequences, profile: Matrix, progress: Progress, stretch: Stretch
) -> Progress:
    """The machine, once it has run a stretch too. Of one of its own, only the first lot is timed."""
    machine, cost, free, last_family = progress
    timed_end = min(stretch.first + 1, stretch.end) if stretch.machine == machine else stretch.end
    for slot in range(stretch.first, timed_end):
        job = job_of(problem, sequences.order[slot], machine)
        timing = time_job(problem.group, job, free, last_family, np.inf)
        cost += timing.cost
        free = timing.finish
        last_family = job.family
    if timed_end == stretch.end:
        return Progress(machine, cost, free, last_family)

    first = sequences.order[stretch.first]
    last = sequences.order[stretch.end - 1]
    delay = free - profile[first, FINISH]
    cost += profile[last, COST_SO_FAR] - profile[first, COST_SO_FAR]
    cost += delay * profile[first, PRICE_BEHIND]
    free = profile[last, FINISH]
    if profile[first, BUSY_UNTIL] >= free:  # no idle time takes up the delay
        cost -= delay * profile[last, PRICE_BEHIND]
        free += delay
    return Progress(machine, cost, free, problem.lots[last, FAMILY])
