"""Finding the best position for a lot in a machine's sequence.

Each vector lane times the whole sequence with the lot in another position. Cost is not monotone in
delay, because a later record also expires later. So a position is ruled out only by a bound that
holds whatever the records do.
"""

from typing import NamedTuple

import numpy as np

from fabsim.jit import inlined, inner
from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.sequences import copy_into
from fabsim.solvers.kernels.timing import (
    COST_SO_FAR,
    EXPIRY,
    FINISH,
    PROFILE_COLUMNS,
    Job,
    changeover_of,
    duration_of,
    fill_profile,
    flowtime_price,
    job_of,
    time_job,
)
from fabsim.solvers.problem import (
    EXPIRIES,
    FAMILY,
    FREE,
    LAST,
    READY,
    STOP,
    WEIGHT,
    Group,
    Matrix,
    Problem,
)

# Two more columns of the profile. A lot's suffix is the lot itself and all that follow it. The
# suffix costs at least SUFFIX_COST + SUFFIX_WEIGHT × the lot's start.
SUFFIX_WEIGHT = PROFILE_COLUMNS
SUFFIX_COST = PROFILE_COLUMNS + 1
COLUMNS = PROFILE_COLUMNS + 2
BOUND_MARGIN = 1e-9  # the share by which that bound is lowered, to allow for rounding

# The array of lanes holds LANES copies of the cost so far, then of each number in a machine's state.
LANES = 16
LANE_COST = 0
LANE_FREE = LANES * (1 + FREE)
LANE_LAST = LANES * (1 + LAST)
LANE_EXPIRIES = LANES * (1 + EXPIRIES)
CHECK_EVERY = 8  # lots, between checks that some lane can still win

NO_POSITION = -1


class Target(NamedTuple):
    """A machine that might take a lot, its sequence without that lot, and the sequence's profile."""

    machine: int
    sequence: Integers
    profile: Matrix


@inner
def profile_target(problem: Problem, target: Target, state: Floats) -> float:
    """Fills in the target's profile, and gives its sequence's cost. It overwrites `state`."""
    machine, sequence, profile = target
    cost = fill_profile(problem, machine, sequence, 0, profile, state)
    lots = problem.lots
    suffix_weight = 0.0
    suffix_cost = 0.0
    next_family = 0.0  # any, since a setup after the last lot delays no weight
    for lot in sequence[::-1]:
        weight = flowtime_price(problem.group) * lots[lot, WEIGHT]
        duration = duration_of(problem.group, lots, lot, machine)
        setup_after = changeover_of(
            problem.group, lots[lot, FAMILY], next_family, problem.family_setup
        )
        suffix_cost += (duration + setup_after) * suffix_weight
        suffix_cost += weight * (duration - lots[lot, READY])
        suffix_weight += weight
        profile[lot, SUFFIX_WEIGHT] = suffix_weight
        profile[lot, SUFFIX_COST] = suffix_cost
        next_family = lots[lot, FAMILY]
    return cost


@inner
def best_position(
    problem: Problem,
    target: Target,
    lot: int,
    last: int,
    to_beat: float,
    gain: float,
    state: Floats,
    lanes: Floats,
    signals: Floats,
) -> tuple[int, float]:
    """The best position for a lot, from 0 to `last`, and the machine's cost with the lot there.

    A position counts only if it costs over `gain` less than `to_beat`, and than any earlier one that
    counted. If none does, the position is NO_POSITION. It overwrites `state` and `lanes`.
    """
    machine, sequence, profile = target
    job = job_of(problem, lot, machine)
    found = NO_POSITION
    first = 0  # the first position still to try. `state` and `cost` are those just before it.
    cost = 0.0
    copy_into(state, problem.machines[machine])
    while first <= last and not signals[STOP]:
        timing = time_job(
            problem.group, job, state[FREE], state[LAST], state[EXPIRIES + int(job.family)]
        )
        least_added = timing.cost
        if first < len(sequence):
            least_added += _least_suffix_cost(profile, sequence[first], timing.finish)

        width = 1
        if cost + least_added < to_beat:
            width = min(LANES, last + 1 - first)
            _start_lanes(lanes, state, cost)
            if _time_lanes(problem, target, job, first, width, to_beat, lanes):
                for lane in range(width):
                    if lanes[LANE_COST + lane] < to_beat - gain:
                        found = first + lane
                        to_beat = lanes[LANE_COST + lane]

        for position in range(first, min(first + width, len(sequence))):
            passed = sequence[position]
            family = problem.lots[passed, FAMILY]
            state[FREE] = profile[passed, FINISH]
            state[LAST] = family
            state[EXPIRIES + int(family)] = profile[passed, EXPIRY]
            cost = profile[passed, COST_SO_FAR]
        first += width
    return found, to_beat


@inner
def _least_suffix_cost(profile: Matrix, lot: int, start: float) -> float:
    """What a lot's suffix would cost in flowtime from `start`, with no idling and no record setup."""
    delay: float = start * profile[lot, SUFFIX_WEIGHT]
    return max(0.0, delay + float(profile[lot, SUFFIX_COST]) - BOUND_MARGIN * delay)


@inner
def _start_lanes(lanes: Floats, state: Floats, cost: float) -> None:
    """Gives every lane the same cost so far and the same state."""
    for row in range(len(state) + 1):
        value = state[row - 1] if row else cost
        for lane in range(LANES):
            lanes[np.uintp(LANES * row + lane)] = value


@inner
def _time_lanes(
    problem: Problem,
    target: Target,
    inserted: Job,
    first: int,
    width: int,
    to_beat: float,
    lanes: Floats,
) -> bool:
    """Times the sequence in `width` lanes. Lane k has the inserted job at position `first` + k.

    Gives False, and leaves the lanes unfinished, as soon as none can cost less than `to_beat`.
    """
    machine, sequence, profile = target
    for position in range(first, len(sequence) + 1):
        if position < first + width:
            _run_in_lane(problem.group, inserted, lanes, position - first)
        if position == len(sequence):
            break
        lot = sequence[position]
        if position >= first + width and position % CHECK_EVERY == 0:
            can_win = 0
            for lane in range(width):  # counting them vectorises, and stopping early would not
                suffix = _least_suffix_cost(profile, lot, lanes[np.uintp(LANE_FREE + lane)])
                can_win += lanes[np.uintp(LANE_COST + lane)] + suffix < to_beat
            if not can_win:
                return False
        job = job_of(problem, lot, machine)
        for lane in range(_lanes_to_run(problem.group, width)):
            _run_in_lane(problem.group, job, lanes, lane)
    return True


@inner
def _lanes_to_run(group: Group | None, width: int) -> int:
    """A group's rules cannot run in vectors, so it skips the lanes that are not in use."""
    if group is None:
        return LANES
    return width


# Optimised on its own, this would get separate addresses for loading and for storing a lane.
# LLVM would then fear that they overlap, and run the lanes one by one.
@inlined
def _run_in_lane(group: Group | None, job: Job, lanes: Floats, lane: int) -> None:
    cost = np.uintp(LANE_COST + lane)
    free = np.uintp(LANE_FREE + lane)
    last = np.uintp(LANE_LAST + lane)
    expiry = np.uintp(LANE_EXPIRIES + LANES * np.intp(job.family) + lane)
    timing = time_job(group, job, lanes[free], lanes[last], lanes[expiry])
    lanes[free] = timing.finish
    lanes[expiry] = timing.expiry
    lanes[last] = job.family
    lanes[cost] += timing.cost
