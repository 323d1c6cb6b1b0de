"""Annealing by exchanges of stretches, each screened by a short look ahead before it is valued."""

from typing import NamedTuple

import numpy as np

from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.chance import Dice, below, offset, uniform
from fabsim.solvers.kernels.compiler import inner, kernel
from fabsim.solvers.kernels.exchange import (
    Stretch,
    adopt,
    arrange,
    in_order,
    run_around,
    some_stretch,
)
from fabsim.solvers.kernels.timing import copy_into, machine_at, run_lot
from fabsim.solvers.problem import (
    EXPIRIES,
    FAMILY,
    FREE,
    LAST,
    PROCESSING,
    READY,
    SPENT,
    STEPS,
    STOP,
    WEIGHT,
    Matrix,
    Problem,
    Sequences,
)

BEHIND = 24  # lots before a change, whose records the screen knows of
AHEAD = 12  # lots after a change that the screen times; beyond them, a delay is just passed on
BATCH = 256  # tries between looks at the signals

# The columns of the profile, which has a row for each lot: its machine's state after it, and the
# weight of the lots that follow it with no idle time between.
DONE, COST, EXPIRY, CARRIED = range(4)


class Scratch(NamedTuple):
    costs: Floats
    profile: Matrix
    slots: Integers
    kin: Integers
    kin_place: Integers
    drafts: Integers
    state: Floats
    dice: Dice


@kernel
def search(
    problem: Problem,
    best: Sequences,
    tries: int,
    signals: Floats,
    hot: float,
    cold: float,
    seed: int,
) -> None:
    """Cools from `hot` to `cold` as the tries or the time run out. `best` keeps the best seen."""
    count, (machines, width) = len(problem.lots), problem.machines.shape
    current = Sequences(best.order.copy(), best.bounds.copy())
    scratch = Scratch(
        np.empty(machines), np.empty((count, 4)), np.empty(count, np.int64), np.empty(count, np.int64),
        np.empty(count, np.int64), np.empty((2, count), np.int64), np.empty(width),
        np.full(1, seed, np.uint64),
    )  # fmt: skip
    _list_kin(problem, scratch, np.zeros(len(problem.families) + 1, np.int64))
    for machine in range(machines):
        _refresh(problem, current, machine, scratch)
    least = scratch.costs.sum()
    while signals[STEPS] < tries and not signals[STOP]:
        temperature = hot * (cold / hot) ** max(signals[SPENT], signals[STEPS] / tries)
        batch = int(min(BATCH, tries - signals[STEPS]))
        for _ in range(batch):
            if _try_one(problem, current, temperature, scratch) and scratch.costs.sum() < least:
                least = scratch.costs.sum()
                copy_into(best.order, current.order)
                copy_into(best.bounds, current.bounds)
        signals[STEPS] += batch


@inner
def _try_one(problem: Problem, sequences: Sequences, temperature: float, scratch: Scratch) -> bool:
    one, other, is_move = in_order(*_propose(problem, sequences, scratch))
    if not is_move:
        return False
    apart = one.machine != other.machine
    lengths = arrange(sequences, one, other, scratch.drafts)
    allowed = (
        scratch.costs[one.machine]
        + apart * scratch.costs[other.machine]
        - temperature * np.log(uniform(scratch.dice))
    )

    for screening in (True, False):
        cost = 0.0
        for side in range(1 + apart):
            own, draft = other if side else one, scratch.drafts[side, : lengths[side]]
            kept = sequences.bounds[own.machine + 1] - (own.end if apart else other.end)
            last = len(draft) - kept + AHEAD if screening else len(draft)
            cost += _cost(
                problem,
                own.machine,
                draft,
                (own.first - sequences.bounds[own.machine]) * screening,
                last,
                scratch,
            )
        if cost > allowed:
            return False
    adopt(sequences, one.machine, other.machine, scratch.drafts, lengths[0], lengths[1])
    for side in range(1 + apart):
        _refresh(problem, sequences, other.machine if side else one.machine, scratch)
    return True


@inner
def _propose(problem: Problem, sequences: Sequences, scratch: Scratch) -> tuple[Stretch, Stretch]:
    dice, (order, bounds), count = scratch.dice, sequences, len(problem.lots)
    slot = below(dice, count)
    lot, machine, kind = order[slot], machine_at(sequences, slot), uniform(dice)
    if (
        kind < 0.35
    ):  # beside, or in place of, a lot of the same family that arrives at a similar time
        mate = scratch.kin[min(count - 1, max(0, scratch.kin_place[lot] + _hop(dice, 25)))]
        target = scratch.slots[mate] // count
        to = bounds[target] + scratch.slots[mate] % count
        if kind < 0.1:
            return Stretch(machine, slot, slot + 1), Stretch(target, to, to + 1)
        to += below(dice, 2)
        return some_stretch(problem, sequences, machine, slot, dice), Stretch(target, to, to)

    if kind < 0.7:  # nearby on the same machine
        target = machine
        to = slot + _hop(dice, 30)
    else:  # at a similar time on any machine, or now and then at any time after it is ready
        target, time = below(dice, len(problem.machines)), scratch.profile[lot, DONE]
        if kind > 0.92 and bounds[target + 1] > bounds[target]:
            end = scratch.profile[order[bounds[target + 1] - 1], DONE]
            time = problem.lots[lot, READY] + uniform(dice) * (end - problem.lots[lot, READY])
        to = _slot_at(sequences, target, time, scratch.profile) + int(offset(dice, 8))
    to = min(bounds[target + 1], max(bounds[target], to))
    how = uniform(dice)
    if target != machine and how < 0.04:
        return Stretch(machine, slot, bounds[machine + 1]), Stretch(target, to, bounds[target + 1])
    one = some_stretch(problem, sequences, machine, slot, dice)
    if to == bounds[target + 1]:
        return one, Stretch(target, to, to)
    if how < 0.4:
        return one, some_stretch(problem, sequences, target, to, dice)
    if how < 0.8:
        to = run_around(problem, sequences, target, to, True, False).first
    return one, Stretch(target, to, to)


@inner
def _hop(dice: Dice, reach: int) -> int:
    """Never 0."""
    step = offset(dice, reach)
    return int(step) + (1 if step > 0 else -1)


@inner
def _slot_at(sequences: Sequences, machine: int, time: float, profile: Matrix) -> int:
    low, high = sequences.bounds[machine], sequences.bounds[machine + 1]
    while low < high:
        middle = (low + high) >> 1
        low, high = (
            (middle + 1, high) if profile[sequences.order[middle], DONE] < time else (low, middle)
        )
    return int(low)


@inner
def _cost(
    problem: Problem, machine: int, draft: Integers, first: int, end: int, scratch: Scratch
) -> float:
    """Times the draft from `first` to `end`, and estimates the rest from the profile."""
    state, profile, cost = scratch.state, scratch.profile, 0.0
    copy_into(state, problem.machines[machine])
    for lot in draft[max(0, first - BEHIND) : first]:
        state[np.uintp(EXPIRIES + problem.lots[lot, FAMILY])] = profile[lot, EXPIRY]
    if first:
        before = draft[first - 1]
        state[FREE], state[LAST], cost = (
            profile[before, DONE],
            problem.lots[before, FAMILY],
            profile[before, COST],
        )
    for lot in draft[first:end]:
        cost += run_lot(problem, lot, state)
    if end < len(draft):
        last = draft[end - 1]
        cost += (
            scratch.costs[machine]
            - profile[last, COST]
            + (state[FREE] - profile[last, DONE]) * profile[last, CARRIED]
        )
    return cost


@inner
def _refresh(problem: Problem, sequences: Sequences, machine: int, scratch: Scratch) -> None:
    lots, profile, state, cost = problem.lots, scratch.profile, scratch.state, 0.0
    sequence = sequences.order[sequences.bounds[machine] : sequences.bounds[machine + 1]]
    copy_into(state, problem.machines[machine])
    for position, lot in enumerate(sequence):
        cost += run_lot(problem, lot, state)
        profile[lot, DONE], profile[lot, COST] = state[FREE], cost
        profile[lot, EXPIRY] = state[np.uintp(EXPIRIES + state[LAST])]
        scratch.slots[lot] = machine * len(lots) + position
    scratch.costs[machine], carried = cost, 0.0
    for lot in sequence[::-1]:
        profile[lot, CARRIED] = carried
        starts_on_arrival = profile[lot, DONE] == lots[lot, READY] + lots[lot, PROCESSING]
        carried = 0.0 if starts_on_arrival else carried + lots[lot, WEIGHT]


@inner
def _list_kin(problem: Problem, scratch: Scratch, places: Integers) -> None:
    """Lists the lots by family, and within each in order of arrival."""
    for lot in problem.lots:
        places[int(lot[FAMILY]) + 1] += 1
    for family in range(1, len(places)):
        places[family] += places[family - 1]
    for index in range(len(problem.lots)):
        family = int(problem.lots[index, FAMILY])
        scratch.kin[places[family]], scratch.kin_place[index] = index, places[family]
        places[family] += 1
