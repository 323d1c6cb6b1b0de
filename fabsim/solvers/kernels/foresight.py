"""Improving a live plan, with a price on what it leaves for the lots still to come.

Besides its own weighted flowtime, a plan pays for its setup time, for keeping machines busy, for
each family that it leaves without a record, and for leaving one machine with too many families.
"""

from typing import NamedTuple

import numpy as np

from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.chance import Dice, below, uniform
from fabsim.solvers.kernels.compiler import inner, kernel
from fabsim.solvers.kernels.exchange import Stretch, adopt, arrange, in_order, some_stretch
from fabsim.solvers.kernels.timing import copy_into, machine_at, run_lot
from fabsim.solvers.problem import (
    BUSY,
    CROWDING,
    EXPIRIES,
    FAMILY,
    FREE,
    HORIZON,
    LAST,
    LOAD,
    NOW,
    REACH,
    READY,
    RELIANCE,
    SETUP,
    SETUP_TIME,
    SHARED,
    UNASKED,
    VALIDITY,
    WARMTH,
    WORTH,
    Matrix,
    Problem,
    Sequences,
)


class Scratch(NamedTuple):
    """`ends` is each machine's state after its lots, and `cover` how much of each record is then left."""

    prices: Floats
    traffic: Matrix
    costs: Floats
    ends: Matrix
    cover: Matrix
    saved: Matrix
    totals: Matrix
    drafts: Integers
    dice: Dice


@kernel
def replan(
    problem: Problem, best: Sequences, tries: int, prices: Floats, traffic: Matrix, seed: int
) -> tuple[int, int, float, float]:
    """Anneals the plan in place.

    Gives an idle machine and a family worth qualifying it for, or -1s, and the cost before and after.
    """
    count, (machines, width), families = (
        len(problem.lots),
        problem.machines.shape,
        len(problem.families),
    )
    scratch = Scratch(
        prices, traffic, np.empty(machines), np.empty((machines, width)), np.empty((machines, families)),
        np.empty((2, families + 2)), np.empty((2, families)), np.empty((2, count), np.int64),
        np.full(1, seed, np.uint64),
    )  # fmt: skip
    current = Sequences(best.order.copy(), best.bounds.copy())
    before = value = least = _value_afresh(problem, current, scratch)
    for step in range(tries if count else 0):
        value = _try_one(problem, current, value, prices[WARMTH] * (1 - step / tries), scratch)
        if value < least - 1e-9 * abs(least):
            least = value
            copy_into(best.order, current.order)
            copy_into(best.bounds, current.bounds)
    machine, family = _best_qualification(problem, best, scratch)
    return machine, family, before, least


@inner
def _try_one(
    problem: Problem, sequences: Sequences, value: float, temperature: float, scratch: Scratch
) -> float:
    dice, bounds, slot = scratch.dice, sequences.bounds, below(scratch.dice, len(problem.lots))
    one = some_stretch(problem, sequences, machine_at(sequences, slot), slot, dice)
    target = one.machine if uniform(dice) < 0.2 else below(dice, len(problem.machines))
    to = bounds[target] + below(dice, bounds[target + 1] - bounds[target] + 1)
    other = Stretch(target, to, to)
    if to < bounds[target + 1] and uniform(dice) < 0.35:
        other = some_stretch(problem, sequences, target, to, dice)
    one, other, is_move = in_order(one, other)
    if not is_move:
        return value

    lengths, sides = (
        arrange(sequences, one, other, scratch.drafts),
        1 + (one.machine != other.machine),
    )
    allowed = value - temperature * np.log(uniform(dice))
    for side in range(sides):
        machine = other.machine if side else one.machine
        copy_into(scratch.saved[side], scratch.cover[machine])
        scratch.saved[side, -2], scratch.saved[side, -1] = (
            scratch.costs[machine],
            scratch.ends[machine, FREE],
        )
        _time_machine(problem, machine, scratch.drafts[side, : lengths[side]], scratch)
    trial = scratch.costs.sum()
    if trial <= allowed:  # what is left for the future costs nothing at best
        trial += _future(scratch)
    if trial <= allowed:
        adopt(sequences, one.machine, other.machine, scratch.drafts, lengths[0], lengths[1])
        return float(trial)
    for side in range(sides):
        machine = other.machine if side else one.machine
        copy_into(scratch.cover[machine], scratch.saved[side, :-2])
        scratch.costs[machine], scratch.ends[machine, FREE] = (
            scratch.saved[side, -2],
            scratch.saved[side, -1],
        )
    return value


@inner
def _value_afresh(problem: Problem, sequences: Sequences, scratch: Scratch) -> float:
    for machine in range(len(problem.machines)):
        _time_machine(
            problem,
            machine,
            sequences.order[sequences.bounds[machine] : sequences.bounds[machine + 1]],
            scratch,
        )
    return float(scratch.costs.sum() + _future(scratch))


@inner
def _time_machine(problem: Problem, machine: int, sequence: Integers, scratch: Scratch) -> None:
    state, cost = scratch.ends[machine], 0.0
    copy_into(state, problem.machines[machine])
    for lot in sequence:
        family = int(problem.lots[lot, FAMILY])
        setups = 0.0 if state[LAST] == family else problem.family_setup
        if max(state[FREE] + setups, problem.lots[lot, READY]) > state[EXPIRIES + family]:
            setups += problem.families[family, SETUP]
        cost += run_lot(problem, lot, state) + scratch.prices[SETUP_TIME] * setups
    scratch.costs[machine] = cost
    _find_cover(machine, scratch)


@inner
def _find_cover(machine: int, scratch: Scratch) -> None:
    state = scratch.ends[machine]
    free = max(state[FREE], scratch.prices[HORIZON])
    for family in range(scratch.cover.shape[1]):
        left = (state[EXPIRIES + family] - free) * scratch.traffic[REACH, family]
        scratch.cover[machine, family] = min(1.0, max(0.0, left))


@inner
def _future(scratch: Scratch) -> float:
    """What the machines' end states will cost the lots that are not in view yet."""
    prices, traffic, cover = scratch.prices, scratch.traffic, scratch.cover
    (machines, families), uncovered, share = cover.shape, scratch.totals[0], scratch.totals[1]
    for family in range(families):
        uncovered[family], share[family] = 1.0, 0.1
    for machine in range(machines):
        for family in range(families):
            uncovered[family] *= 1 - prices[RELIANCE] * cover[machine, family]
            share[family] += cover[machine, family]
    cost = 0.0
    for family in range(families):
        cost += traffic[WORTH, family] * uncovered[family]
        share[family] = traffic[LOAD, family] / share[family]
    for machine in range(machines):
        load = 0.0  # that the machine's records will draw to it
        for family in range(families):
            load += share[family] * cover[machine, family]
        busy = max(0.0, scratch.ends[machine, FREE] - prices[HORIZON])
        cost += prices[CROWDING] * load**2 + (prices[BUSY] * load + prices[SHARED]) * busy**2
    return cost


@inner
def _best_qualification(
    problem: Problem, sequences: Sequences, scratch: Scratch
) -> tuple[int, int]:
    least, best = _value_afresh(problem, sequences, scratch), (-1, -1)
    for machine in range(len(problem.machines)):
        state, now = scratch.ends[machine], scratch.prices[NOW]
        if sequences.bounds[machine] < sequences.bounds[machine + 1] or state[FREE] > now:
            continue
        for family in range(len(problem.families)):
            setup, expiry = problem.families[family, SETUP], state[EXPIRIES + family]
            if setup and scratch.cover[machine, family] < 0.5:
                state[FREE], state[EXPIRIES + family] = (
                    now + setup,
                    now + setup + problem.families[family, VALIDITY],
                )
                _find_cover(machine, scratch)
                value = scratch.costs.sum() + scratch.prices[UNASKED] * setup + _future(scratch)
                if value < least:
                    least, best = value, (machine, family)
                state[FREE], state[EXPIRIES + family] = now, expiry
                _find_cover(machine, scratch)
    return best
