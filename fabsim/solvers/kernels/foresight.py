"""Improving a live plan, with a price on what it leaves for the lots still to come.

Besides its own cost, a plan pays for its setup time, for keeping machines busy, for
each family that it leaves without a record, and for leaving one machine with too many families.
"""

from typing import NamedTuple

import numpy as np

from fabsim.jit import inner
from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.exchange import (
    Stretch,
    adopt_drafts,
    in_order,
    is_move,
    random_machine,
    random_stretch,
    write_drafts,
)
from fabsim.solvers.kernels.randomness import RandomState, random_index, uniform
from fabsim.solvers.kernels.sequences import copy_into, machine_at, slots_of, sum_of
from fabsim.solvers.kernels.sources import kernel
from fabsim.solvers.kernels.timing import run_lot, time_record_setup
from fabsim.solvers.problem import (
    BUSY,
    CROWDING,
    EXPIRIES,
    FREE,
    HORIZON,
    LOAD,
    NOW,
    REACH,
    RELIANCE,
    SETUP,
    SETUP_TIME,
    SHARED,
    UNASKED,
    WARMTH,
    WORTH,
    Matrix,
    Problem,
    Sequences,
)

SAME_MACHINE_CHANCE = 0.2  # that a move stays on its machine, and does not draw one
EXCHANGE_CHANCE = 0.35  # that a stretch changes places with another, and is not just inserted
LEAST_GAIN = 1e-9  # the share of its cost that a plan must save to count as better
RENEW_BELOW = 0.5  # an idle machine may renew a record whose cover is less than this
BASE_COVER = 0.1  # added to a family's total cover, so that a nearly spent record draws few lots

# The columns of `Scratch.saved`. From SAVED_COVER on, there is one for each family.
SAVED_COST, SAVED_FREE, SAVED_COVER = range(3)


class Scratch(NamedTuple):
    """The arrays that the annealing works in.

    Attributes:
        costs: The cost of each machine's lots, plus the price of its setups.
        ends: Each machine's state after its lots.
        cover: For each machine and family, how much of the record is then left, from 0 to 1.
        saved: For the one or two machines that a move changes, what is needed to undo it.
        uncovered: For each family, the share of its need that no record meets.
        pull: For each family, the load that a unit of cover draws to a machine.
    """

    prices: Floats
    traffic: Matrix
    costs: Floats
    ends: Matrix
    cover: Matrix
    saved: Matrix
    uncovered: Floats
    pull: Floats
    drafts: Integers
    rng: RandomState


@kernel
def replan(
    problem: Problem, best: Sequences, tries: int, prices: Floats, traffic: Matrix, seed: int
) -> tuple[int, int, float, float]:
    """Anneals the plan in `best`, in place. `solvers.problem` describes `prices` and `traffic`.

    Returns:
        An idle machine and a family that it should qualify for, or -1 for both. Then the plan's
        cost, prices included, before and after.
    """
    count = len(problem.lots)
    families = len(problem.families)
    machines, state_size = problem.machines.shape
    scratch = Scratch(
        prices=prices,
        traffic=traffic,
        costs=np.empty(machines),
        ends=np.empty((machines, state_size)),
        cover=np.empty((machines, families)),
        saved=np.empty((2, SAVED_COVER + families)),
        uncovered=np.empty(families),
        pull=np.empty(families),
        drafts=np.empty((2, count), np.int64),
        rng=np.full(1, seed, np.uint64),
    )
    current = Sequences(best.order.copy(), best.bounds.copy())
    before = _time_plan(problem, current, scratch)
    cost = before
    least = before
    for step in range(tries if count else 0):
        temperature = prices[WARMTH] * (1 - step / tries)
        cost = _try_move(problem, current, cost, temperature, scratch)
        if cost < least - LEAST_GAIN * abs(least):
            least = cost
            copy_into(best.order, current.order)
            copy_into(best.bounds, current.bounds)
    machine, family = _best_qualification(problem, best, scratch)
    return machine, family, before, least


@inner
def _try_move(
    problem: Problem, sequences: Sequences, cost: float, temperature: float, scratch: Scratch
) -> float:
    """Draws a move, and makes it if the annealing accepts it. Gives the plan's cost afterwards."""
    one, other = _random_move(problem, sequences, scratch.rng)
    if not is_move(problem, sequences, one, other):
        return cost
    lengths = write_drafts(sequences, one, other, scratch.drafts)
    sides = 1 if one.machine == other.machine else 2
    allowed = cost - temperature * np.log(uniform(scratch.rng))

    for side in range(sides):
        machine = other.machine if side else one.machine
        scratch.saved[side, SAVED_COST] = scratch.costs[machine]
        scratch.saved[side, SAVED_FREE] = scratch.ends[machine, FREE]
        copy_into(scratch.saved[side, SAVED_COVER:], scratch.cover[machine])
        _time_machine(problem, machine, scratch.drafts[side, : lengths[side]], scratch)
    new_cost = sum_of(scratch.costs)
    if new_cost <= allowed:  # else the future's cost, which is never negative, is not needed
        new_cost += _future_cost(scratch)
    if new_cost <= allowed:
        adopt_drafts(sequences, one, other, scratch.drafts, lengths)
        return new_cost

    for side in range(sides):
        machine = other.machine if side else one.machine
        scratch.costs[machine] = scratch.saved[side, SAVED_COST]
        scratch.ends[machine, FREE] = scratch.saved[side, SAVED_FREE]
        copy_into(scratch.cover[machine], scratch.saved[side, SAVED_COVER:])
    return cost


@inner
def _random_move(
    problem: Problem, sequences: Sequences, rng: RandomState
) -> tuple[Stretch, Stretch]:
    """Two stretches to exchange, the earlier one first."""
    bounds = sequences.bounds
    slot = random_index(rng, len(problem.lots))
    one = random_stretch(problem, sequences, machine_at(sequences, slot), slot, rng)
    stays = uniform(rng) < SAME_MACHINE_CHANCE
    target = one.machine if stays else random_machine(problem, sequences.order[slot], rng)
    to = bounds[target] + random_index(rng, bounds[target + 1] - bounds[target] + 1)
    other = Stretch(target, to, to)
    if to < bounds[target + 1] and uniform(rng) < EXCHANGE_CHANCE:
        other = random_stretch(problem, sequences, target, to, rng)
    return in_order(one, other)


@inner
def _time_plan(problem: Problem, sequences: Sequences, scratch: Scratch) -> float:
    """Times every machine, and gives the plan's cost, prices included."""
    for machine in range(len(problem.machines)):
        _time_machine(problem, machine, sequences.order[slots_of(sequences, machine)], scratch)
    return sum_of(scratch.costs) + _future_cost(scratch)


@inner
def _time_machine(problem: Problem, machine: int, sequence: Integers, scratch: Scratch) -> None:
    """Sets the machine's cost, end state and cover to what they are with this sequence."""
    state = scratch.ends[machine]
    copy_into(state, problem.machines[machine])
    cost = 0.0
    for lot in sequence:
        timing = run_lot(problem, lot, machine, state)
        setups = timing.family_setup + timing.record_setup
        cost += timing.cost + scratch.prices[SETUP_TIME] * setups
    scratch.costs[machine] = cost
    _update_cover(machine, scratch)


@inner
def _update_cover(machine: int, scratch: Scratch) -> None:
    """Works out how much of each record is left when the machine can first take an unseen lot."""
    state = scratch.ends[machine]
    free = max(state[FREE], scratch.prices[HORIZON])
    for family in range(scratch.cover.shape[1]):
        left = (state[EXPIRIES + family] - free) * scratch.traffic[REACH, family]
        scratch.cover[machine, family] = min(1.0, max(0.0, left))


@inner
def _future_cost(scratch: Scratch) -> float:
    """What the machines' end states will cost the lots that are not in view yet."""
    prices = scratch.prices
    cover = scratch.cover
    uncovered = scratch.uncovered
    pull = scratch.pull
    machines, families = cover.shape

    total_cover = pull  # the array holds these totals until each is turned into a pull
    for family in range(families):
        uncovered[family] = 1.0
        total_cover[family] = BASE_COVER
    for machine in range(machines):
        for family in range(families):
            uncovered[family] *= 1 - prices[RELIANCE] * cover[machine, family]
            total_cover[family] += cover[machine, family]

    cost = 0.0
    for family in range(families):
        cost += scratch.traffic[WORTH, family] * uncovered[family]
        pull[family] = scratch.traffic[LOAD, family] / total_cover[family]
    for machine in range(machines):
        load = 0.0  # that the machine's records will draw to it
        for family in range(families):
            load += pull[family] * cover[machine, family]
        busy = max(0.0, scratch.ends[machine, FREE] - prices[HORIZON])
        busy_price = prices[BUSY] * load + prices[SHARED]
        cost += prices[CROWDING] * (load * load) + busy_price * (busy * busy)  # ** compiles slowly
    return cost


@inner
def _best_qualification(
    problem: Problem, sequences: Sequences, scratch: Scratch
) -> tuple[int, int]:
    """The idle machine and the family whose record setup now would save most, or -1 for both."""
    now = scratch.prices[NOW]
    least = _time_plan(problem, sequences, scratch)
    best = (-1, -1)
    for machine in range(len(problem.machines)):
        state = scratch.ends[machine]
        has_lots = sequences.bounds[machine] < sequences.bounds[machine + 1]
        if has_lots or state[FREE] > now:
            continue
        for family in range(len(problem.families)):
            setup = problem.families[family, SETUP]
            if setup == 0 or scratch.cover[machine, family] >= RENEW_BELOW:
                continue
            done, expiry = time_record_setup(problem.group, problem, machine, family, now)
            if done == np.inf:
                continue
            old_expiry = state[EXPIRIES + family]
            state[FREE] = done
            state[EXPIRIES + family] = expiry
            _update_cover(machine, scratch)
            cost = sum_of(scratch.costs) + scratch.prices[UNASKED] * setup + _future_cost(scratch)
            if cost < least:
                least = cost
                best = (machine, family)
            state[FREE] = now
            state[EXPIRIES + family] = old_expiry
            _update_cover(machine, scratch)
    return best
