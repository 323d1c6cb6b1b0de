"""Scheduling lots by beam search, on one machine or on several that are alike.

It builds many schedules side by side. At each turn the machine that is free first takes a lot, and
it keeps the schedules whose cost so far, with an estimate of the rest, is least. A local change to
a finished schedule upsets all later arrivals and records. Here the later lots have no place yet.
"""

from typing import NamedTuple

import numpy as np

from fabsim.jit import inlined, inner
from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.branches import Branches, add_branch, cutoff, new_branches
from fabsim.solvers.kernels.estimates import (
    LANE_ESTIMATE,
    LANE_FAMILY,
    LANE_FINISH,
    LANE_LOT,
    LANES,
    URGENCY,
    Estimator,
    finish_lanes,
    new_estimator,
    start_lanes,
)
from fabsim.solvers.kernels.randomness import scramble
from fabsim.solvers.kernels.sequences import copy_into
from fabsim.solvers.kernels.sources import kernel
from fabsim.solvers.kernels.time_prices import first_free
from fabsim.solvers.kernels.timing import run_lot
from fabsim.solvers.problem import (
    EXPIRIES,
    FAMILY,
    FREE,
    READY,
    SETUP,
    STEPS,
    STOP,
    BeamFactors,
    Matrix,
    Problem,
)

# In mean lots.
SIGHT = 13.0  # how long before it arrives a lot enters the estimates
LONGEST_IDLING = 0.7  # for a lot to arrive
LONGEST_IDLING_WITH_RECORDS = 0.35  # less, since the families give choice enough

# With no records, so many ready lots are tried at each turn, or one for each family if that is more.
CHOICES = 5

# A step adds a lot to a machine, in the schedule that was in some row at the turn before.
PARENT, LOT, TAKER = range(3)


class Schedules(NamedTuple):
    """The beam: schedules with equally many lots, with a row for each.

    Attributes:
        states: Each machine's, after the schedule.
        remaining: The lots in sight that are not in it, with the most urgent first.
        keys: Are equal for schedules of the same lots.
    """

    states: Matrix
    costs: Floats
    remaining: Integers
    keys: Integers


@kernel
def beam_search(
    problem: Problem,
    machine: int,
    starts: Matrix,
    lots: Integers,
    width: int,
    overhead: float,
    factors: BeamFactors,
    signals: Floats,
) -> Integers:
    """Puts `lots` in a good order, in place. If it is stopped, they stay as they are.

    Args:
        problem: The lots and the machines.
        machine: Which one.
        starts: Its state. If there are no records, this may have further rows for machines like it.
        lots: At least one, in order of arrival.
        width: How many schedules to build side by side.
        overhead: The setup time to expect for each lot.
        factors: How to weigh the parts of an estimate.
        signals: It counts `width` steps for each lot that it places.

    Returns:
        For each lot in the new order, the row in `starts` of the machine that takes it.
    """
    beam = _new_beam(starts, width, len(lots))
    longer = _new_beam(starts, width, len(lots))
    estimator = new_estimator(problem, machine, starts, lots, overhead, factors)
    branches = new_branches(LANES * width)
    tried = np.zeros(len(problem.families), np.int64)
    history = np.empty((len(lots), width, 3), np.int64)
    takers = np.zeros(len(lots), np.int64)

    size = 1
    seen = 0
    for turn in range(len(lots)):
        if signals[STOP]:
            return takers
        seen = _look_ahead(problem, lots, seen, turn, beam, size, estimator)
        left = seen - turn
        found = 0
        for row in range(size):
            states = beam.states[row]
            taker = first_free(states)
            remaining = beam.remaining[row, :left]
            used = _choose_next_lots(problem, states[taker], remaining, tried, estimator)
            start_lanes(problem, states, taker, used, estimator)
            finish_lanes(problem, states[taker], remaining, used, estimator)
            found = _add_branches(beam, row, taker, estimator.lanes, used, branches, found)

        most = cutoff(branches.estimates[:found], width)
        size = 0
        for branch in range(found):
            is_out = branches.estimates[branch] > most  # never for NaN, so some always stay
            if not is_out and size < width:
                step = history[turn, size]
                step[PARENT] = branches.rows[branch]
                step[LOT] = branches.lots[branch]
                step[TAKER] = first_free(beam.states[step[PARENT]])
                _extend(problem, machine, beam, step, left, longer, size)
                size += 1
        beam, longer = longer, beam
        signals[STEPS] += width

    row = int(beam.costs[:size].argmin())
    for turn in range(len(lots) - 1, -1, -1):
        lots[turn] = history[turn, row, LOT]
        takers[turn] = history[turn, row, TAKER]
        row = history[turn, row, PARENT]
    return takers


@inlined
def _new_beam(starts: Matrix, width: int, count: int) -> Schedules:
    """Its first row is the empty schedule."""
    states = np.empty((width, len(starts), starts.shape[1]))
    for row in range(len(starts)):
        copy_into(states[0, row], starts[row])
    remaining = np.empty((width, count), np.int64)
    return Schedules(states, np.zeros(width), remaining, np.zeros(width, np.int64))


@inner
def _look_ahead(
    problem: Problem,
    lots: Integers,
    seen: int,
    turn: int,
    beam: Schedules,
    size: int,
    estimator: Estimator,
) -> int:
    """Gives each schedule the lots that have come into sight. Gives how many are `seen` now."""
    urgencies = estimator.charges[:, URGENCY]
    latest = problem.lots[lots[turn], READY]  # so that some lot remains
    for row in range(size):
        latest = max(latest, beam.states[row, first_free(beam.states[row]), FREE])
    latest += SIGHT * estimator.mean_time
    while seen < len(lots) and problem.lots[lots[seen], READY] <= latest:
        lot = lots[seen]
        for remaining in beam.remaining[:size]:
            place = seen - turn
            while place and urgencies[remaining[place - 1]] < urgencies[lot]:
                remaining[place] = remaining[place - 1]
                place -= 1
            remaining[place] = lot
        seen += 1
    return seen


@inner
def _choose_next_lots(
    problem: Problem, state: Floats, remaining: Integers, tried: Integers, estimator: Estimator
) -> int:
    """Gives lanes to each family's most urgent lots, and to more urgent ones that are almost ready.

    Returns:
        How many lanes it has used.
    """
    lots = problem.lots
    first_arrival = np.inf
    for lot in remaining:
        first_arrival = min(first_arrival, lots[np.uintp(lot), READY])
    now = max(state[FREE], first_arrival)
    for family in estimator.families:
        tried[family] = 0
    choices = max(1, CHOICES // len(estimator.families))
    longest_idling = LONGEST_IDLING * estimator.mean_time
    if estimator.has_records:
        choices = 1
        longest_idling = LONGEST_IDLING_WITH_RECORDS * estimator.mean_time

    used = 0
    for lot in remaining:
        row = np.uintp(lots[np.uintp(lot), FAMILY])
        if tried[row] == choices:
            continue
        idling = lots[np.uintp(lot), READY] - now
        if now > state[np.uintp(EXPIRIES + row)]:
            idling -= problem.families[row, SETUP]
        if idling <= longest_idling and used < LANES:
            tried[row] += idling <= 0
            estimator.lanes[LANE_LOT + used] = lot
            used += 1
    return used


@inner
def _add_branches(
    beam: Schedules, row: int, taker: int, lanes: Floats, used: int, branches: Branches, found: int
) -> int:
    """On several machines, the same lots can end at very different times, so those join the key."""
    states = beam.states[row]
    common_key = beam.keys[row]
    for other in range(len(states)):
        if other != taker:
            common_key += _key_of_time(states[other, FREE])
    for lane in range(used):
        lot = int(lanes[LANE_LOT + lane])
        key = common_key + scramble(lot) + int(lanes[LANE_FAMILY + lane])
        if len(states) > 1:
            key += _key_of_time(lanes[LANE_FINISH + lane])
        estimate = beam.costs[row] + lanes[LANE_ESTIMATE + lane]
        found = add_branch(branches, found, row, lot, estimate, key)
    return found


@inner
def _key_of_time(time: float) -> int:
    return scramble(scramble(int(time)))  # twice, so that it is not some lot's key


@inner
def _extend(
    problem: Problem,
    machine: int,
    beam: Schedules,
    step: Integers,
    left: int,
    longer: Schedules,
    row: int,
) -> None:
    """Takes a `step` from a schedule of the `beam`, and writes the result in a row of `longer`."""
    parent = step[PARENT]
    lot = step[LOT]
    states = longer.states[row]
    for each in range(len(states)):
        copy_into(states[each], beam.states[parent, each])
    cost = run_lot(problem, lot, machine, states[step[TAKER]]).cost
    longer.costs[row] = beam.costs[parent] + cost
    longer.keys[row] = beam.keys[parent] + scramble(lot)
    remaining = longer.remaining[row]
    place = 0
    for other in beam.remaining[parent, :left]:
        remaining[np.uintp(place)] = other
        place += other != lot
