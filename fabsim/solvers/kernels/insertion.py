"""Finding the best position for a lot in a machine's sequence.

Each vector lane times the whole sequence with the lot in another position. Cost is not monotone in
delay, because a later record also expires later. So a position is ruled out only by a bound that
holds whatever the records do.
"""

import numpy as np

from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.compiler import inner
from fabsim.solvers.kernels.timing import Job, copy_into, job, run_lot, time_job
from fabsim.solvers.problem import (
    EXPIRIES,
    FAMILY,
    FREE,
    LAST,
    PROCESSING,
    READY,
    STOP,
    WEIGHT,
    Matrix,
    Problem,
)

LANES = 16

# The columns of a profile, which has a row for each lot. The first three hold its machine's state
# after it. From it to the end, the lots cost at least TAIL_COST + TAIL_WEIGHT × its start.
DONE, COST, EXPIRY, TAIL_WEIGHT, TAIL_COST = range(5)


@inner
def profile_of(
    problem: Problem, machine: int, sequence: Integers, profile: Matrix, state: Floats
) -> float:
    """Fills in the profile of the sequence's lots, and gives their cost."""
    lots, cost = problem.lots, 0.0
    copy_into(state, problem.machines[machine])
    for lot in sequence:
        cost += run_lot(problem, lot, state)
        profile[lot, DONE], profile[lot, COST] = state[FREE], cost
        profile[lot, EXPIRY] = state[EXPIRIES + int(lots[lot, FAMILY])]
    weight, tail, following = 0.0, 0.0, -1.0
    for lot in sequence[::-1]:
        changeover = 0.0 if lots[lot, FAMILY] == following else problem.family_setup
        tail += (lots[lot, PROCESSING] + changeover) * weight
        tail += lots[lot, WEIGHT] * (lots[lot, PROCESSING] - lots[lot, READY])
        weight += lots[lot, WEIGHT]
        profile[lot, TAIL_WEIGHT], profile[lot, TAIL_COST] = weight, tail
        following = lots[lot, FAMILY]
    return cost


@inner
def least_tail(profile: Matrix, lot: int, start: float) -> float:
    """The cost from a lot on if no machine idled and no record were needed, less rounding."""
    delay: float = start * profile[lot, TAIL_WEIGHT]
    return max(0.0, delay + float(profile[lot, TAIL_COST]) - 1e-9 * delay)


@inner
def best_position(
    problem: Problem,
    machine: int,
    sequence: Integers,
    profile: Matrix,
    lot: int,
    last: int,
    best: float,
    gain: float,
    state: Floats,
    lanes: Floats,
    signals: Floats,
) -> tuple[int, float]:
    """The position up to `last` whose cost beats `best` by over `gain`, with that cost, or else -1."""
    copy_into(state, problem.machines[machine])
    inserted, found, first, cost = job(problem, lot), -1, 0, 0.0
    while first <= last and not signals[STOP]:
        done, _, bound = time_job(
            inserted, state[FREE], state[LAST], state[EXPIRIES + int(inserted[0])]
        )
        if first < len(sequence):
            bound += least_tail(profile, sequence[first], done)
        width = 1
        if cost + bound < best:
            width = min(LANES, last + 1 - first)
            if _time_lanes(problem, sequence, profile, lot, first, width, state, cost, best, lanes):
                for lane in range(width):
                    if lanes[COSTS + lane] < best - gain:
                        found, best = first + lane, lanes[COSTS + lane]
        for position in range(first, min(first + width, len(sequence))):
            passed = sequence[position]
            family = problem.lots[passed, FAMILY]
            state[FREE], state[LAST], cost = profile[passed, DONE], family, profile[passed, COST]
            state[EXPIRIES + int(family)] = profile[passed, EXPIRY]
        first += width
    return found, best


# `lanes` holds LANES copies of the cost, then of each number in a machine's state.
COSTS, FREES, LASTS, RECORDS = (LANES * row for row in range(4))


@inner
def _time_lanes(
    problem: Problem,
    sequence: Integers,
    profile: Matrix,
    lot: int,
    first: int,
    width: int,
    state: Floats,
    cost: float,
    best: float,
    lanes: Floats,
) -> bool:
    """Times `width` positions from `first`. Gives False as soon as none can beat `best`."""
    for row in range(len(state) + 1):
        value = state[row - 1] if row else cost
        for lane in range(LANES):
            lanes[np.uintp(LANES * row + lane)] = value
    inserted = job(problem, lot)
    for position in range(first, len(sequence) + 1):
        if position < first + width:
            _advance(inserted, lanes, position - first)
        if position == len(sequence):
            break
        if position >= first + width and position % 8 == 0:
            hopeful = 0
            for lane in range(width):
                hopeful += (
                    lanes[np.uintp(COSTS + lane)]
                    + least_tail(profile, sequence[position], lanes[np.uintp(FREES + lane)])
                    < best
                )
            if not hopeful:
                return False
        this = job(problem, sequence[position])
        for lane in range(LANES):
            _advance(this, lanes, lane)
    return True


@inner
def _advance(this: Job, lanes: Floats, lane: int) -> None:
    record = np.uintp(RECORDS + LANES * np.intp(this[0]) + lane)
    free, last, cost = np.uintp(FREES + lane), np.uintp(LASTS + lane), np.uintp(COSTS + lane)
    lanes[free], lanes[record], added = time_job(this, lanes[free], lanes[last], lanes[record])
    lanes[last] = this[0]
    lanes[cost] += added
