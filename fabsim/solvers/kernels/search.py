"""Annealing by exchanges of stretches. Each is screened by an estimate before it is timed in full."""

from typing import NamedTuple

import numpy as np

from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.compiler import inner, kernel
from fabsim.solvers.kernels.exchange import (
    Stretch,
    adopt_drafts,
    in_order,
    is_move,
    random_machine,
    random_stretch,
    run_start,
    write_drafts,
)
from fabsim.solvers.kernels.randomness import RandomState, random_index, random_offset, uniform
from fabsim.solvers.kernels.sequences import copy_into, machine_at, slots_of
from fabsim.solvers.kernels.timing import (
    COST_SO_FAR,
    FINISH,
    PROFILE_COLUMNS,
    delay_price,
    duration_of,
    fill_profile,
    recall_state,
    run_lot,
)
from fabsim.solvers.problem import (
    FAMILY,
    FREE,
    READY,
    SETUP,
    SPENT,
    STEPS,
    STOP,
    Matrix,
    Problem,
    Sequences,
)

BEHIND = 24  # lots before a change, whose records the estimate knows of
AHEAD = 12  # lots after a change that the estimate times; beyond them, a delay is just passed on
BATCH = 256  # tries between looks at the signals

# One more column of the profile: the price of delaying the lots that follow with no idle time between.
PRICE_BEHIND = PROFILE_COLUMNS
COLUMNS = PROFILE_COLUMNS + 1

# Where a lot goes. A uniform draw picks the first choice whose limit it is under.
# A sibling is a lot of the same family that arrives at a similar time.
SWAP_WITH_SIBLING = 0.1
BESIDE_SIBLING = 0.35
NEARBY = 0.7  # on the same machine
AT_SIMILAR_TIME = 0.92  # on any machine. Any higher draw picks any time after the lot is ready.

# How far off that place may be, in lots.
SIBLING_REACH = 25.0
NEARBY_REACH = 30.0
SIMILAR_TIME_REACH = 8.0

# What happens there, unless it is at a sibling. A second draw picks in the same way.
EXCHANGE_TAILS = 0.04  # the two machines exchange all their later lots
EXCHANGE_STRETCHES = 0.4
INSERT_BEFORE_RUN = 0.8  # any higher draw inserts at the very place, even if that splits a run


class Window(NamedTuple):
    """The positions of a draft that are timed, and from which on earlier lots' records are known."""

    known_from: int
    first: int
    end: int


class Scratch(NamedTuple):
    """The arrays that the search works in.

    Attributes:
        costs: Each machine's cost.
        places: Each lot's machine × the number of lots + its position on that machine.
        by_family: The lots by family, and within each in order of arrival.
        family_rank: Each lot's index in `by_family`.
    """

    costs: Floats
    profile: Matrix
    places: Integers
    by_family: Integers
    family_rank: Integers
    drafts: Integers
    state: Floats
    rng: RandomState
    has_records: bool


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
    """Anneals, starting from `best`, and leaves the best schedule seen there.

    The temperature falls from `hot` to `cold` as the tries or the time run out.
    """
    count = len(problem.lots)
    machines, state_size = problem.machines.shape
    current = Sequences(best.order.copy(), best.bounds.copy())
    scratch = Scratch(
        costs=np.empty(machines),
        profile=np.empty((count, COLUMNS)),
        places=np.empty(count, np.int64),
        by_family=np.empty(count, np.int64),
        family_rank=np.empty(count, np.int64),
        drafts=np.empty((2, count), np.int64),
        state=np.empty(state_size),
        rng=np.full(1, seed, np.uint64),
        has_records=problem.families[:, SETUP].sum() > 0,
    )
    _sort_by_family(problem, scratch, np.zeros(len(problem.families) + 1, np.int64))
    for machine in range(machines):
        _refresh(problem, current, machine, 0, scratch)

    least = scratch.costs.sum()
    while signals[STEPS] < tries and not signals[STOP]:
        progress = max(signals[SPENT], signals[STEPS] / tries)
        temperature = hot * (cold / hot) ** progress
        batch = int(min(BATCH, tries - signals[STEPS]))
        for _ in range(batch):
            if _try_move(problem, current, temperature, scratch) and scratch.costs.sum() < least:
                least = scratch.costs.sum()
                copy_into(best.order, current.order)
                copy_into(best.bounds, current.bounds)
        signals[STEPS] += batch


@inner
def _try_move(problem: Problem, sequences: Sequences, temperature: float, scratch: Scratch) -> bool:
    """Draws a move, and makes it if the annealing accepts it. Gives whether it did."""
    one, other = in_order(*_random_move(problem, sequences, scratch))
    if not is_move(problem, sequences, one, other):
        return False
    lengths = write_drafts(sequences, one, other, scratch.drafts)
    sides = 1  # the machines that change
    allowed = scratch.costs[one.machine]
    if one.machine != other.machine:
        sides = 2
        allowed += scratch.costs[other.machine]
    allowed -= temperature * np.log(uniform(scratch.rng))

    firsts = (
        one.first - sequences.bounds[one.machine],
        other.first - sequences.bounds[other.machine],
    )
    for is_estimate in (True, False):
        cost = 0.0
        is_exact = True
        for side in range(sides):
            stretch = other if side else one
            draft = scratch.drafts[side, : lengths[side]]
            first = firsts[side]
            window = Window(0, first, len(draft))
            if is_estimate:
                change_end = stretch.end if sides == 2 else other.end
                unchanged_after = sequences.bounds[stretch.machine + 1] - change_end
                window = Window(max(0, first - BEHIND), first, len(draft) - unchanged_after + AHEAD)
            part, is_part_exact = _draft_cost(
                problem, stretch.machine, draft, window, allowed - cost, scratch
            )
            cost += part
            is_exact &= is_part_exact
            if cost > allowed:
                return False
        if is_exact:
            break

    adopt_drafts(sequences, one, other, scratch.drafts, lengths)
    for side in range(sides):
        _refresh(problem, sequences, other.machine if side else one.machine, firsts[side], scratch)
    return True


@inner
def _random_move(
    problem: Problem, sequences: Sequences, scratch: Scratch
) -> tuple[Stretch, Stretch]:
    """A stretch around a random lot, and the stretch, often empty, whose place it would take."""
    rng = scratch.rng
    order, bounds = sequences
    slot = random_index(rng, len(order))
    machine = machine_at(sequences, slot)

    where = uniform(rng)
    if where < BESIDE_SIBLING:
        target, to = _find_sibling(sequences, order[slot], scratch)
        if where < SWAP_WITH_SIBLING:
            return Stretch(machine, slot, slot + 1), Stretch(target, to, to + 1)
        to += random_index(rng, 2)  # before it or after it
        return random_stretch(problem, sequences, machine, slot, rng), Stretch(target, to, to)
    if where < NEARBY:
        target = machine
        to = slot + _random_step(rng, NEARBY_REACH)
    else:
        target = random_machine(problem, order[slot], rng)
        time = scratch.profile[order[slot], FINISH]
        if where > AT_SIMILAR_TIME and bounds[target + 1] > bounds[target]:
            ready = problem.lots[order[slot], READY]
            target_done = scratch.profile[order[bounds[target + 1] - 1], FINISH]
            time = ready + uniform(rng) * (target_done - ready)
        to = _slot_at(sequences, target, time, scratch.profile)
        to += int(random_offset(rng, SIMILAR_TIME_REACH))
    to = min(bounds[target + 1], max(bounds[target], to))

    how = uniform(rng)
    if target != machine and how < EXCHANGE_TAILS:
        return Stretch(machine, slot, bounds[machine + 1]), Stretch(target, to, bounds[target + 1])
    stretch = random_stretch(problem, sequences, machine, slot, rng)
    if to < bounds[target + 1]:
        if how < EXCHANGE_STRETCHES:
            return stretch, random_stretch(problem, sequences, target, to, rng)
        if how < INSERT_BEFORE_RUN:
            to = run_start(problem, sequences, target, to)
    return stretch, Stretch(target, to, to)


@inner
def _find_sibling(sequences: Sequences, lot: int, scratch: Scratch) -> tuple[int, int]:
    """The machine and the slot of a random lot that is near this one in `by_family`."""
    count = len(sequences.order)
    rank = scratch.family_rank[lot] + _random_step(scratch.rng, SIBLING_REACH)
    sibling = scratch.by_family[min(count - 1, max(0, rank))]
    machine, position = divmod(scratch.places[sibling], count)
    return machine, sequences.bounds[machine] + position


@inner
def _random_step(rng: RandomState, reach: float) -> int:
    """A whole number up to `reach` either way. It is mostly small, but never 0."""
    offset = random_offset(rng, reach)
    return int(offset) + (1 if offset > 0 else -1)


@inner
def _slot_at(sequences: Sequences, machine: int, time: float, profile: Matrix) -> int:
    """The slot of the machine's first lot that does not finish before `time`, by bisection."""
    low = sequences.bounds[machine]
    high = sequences.bounds[machine + 1]
    while low < high:
        middle = (low + high) >> 1
        if profile[sequences.order[middle], FINISH] < time:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inner
def _draft_cost(
    problem: Problem, machine: int, draft: Integers, window: Window, most: float, scratch: Scratch
) -> tuple[float, bool]:
    """Times a window of the draft, and estimates the rest by the profile. It gives up past `most`.

    Returns:
        The machine's cost, and whether that is exact.
    """
    known_from, first, end = window
    state = scratch.state
    profile = scratch.profile
    cost = recall_state(problem, machine, draft[known_from:first], profile, state)
    for lot in draft[first:end]:
        cost += run_lot(problem, lot, machine, state).cost
        if cost > most:
            return np.inf, False
    if end >= len(draft):
        return cost, known_from == 0 or not scratch.has_records
    last = draft[end - 1]
    cost_of_rest = scratch.costs[machine] - profile[last, COST_SO_FAR]
    delay = state[FREE] - profile[last, FINISH]
    cost += cost_of_rest + delay * profile[last, PRICE_BEHIND]
    return cost, delay == 0 and not scratch.has_records


@inner
def _refresh(
    problem: Problem, sequences: Sequences, machine: int, first: int, scratch: Scratch
) -> None:
    """Updates a machine's cost, and its lots' profile and places, after a change at position `first`."""
    lots = problem.lots
    profile = scratch.profile
    sequence = sequences.order[slots_of(sequences, machine)]
    scratch.costs[machine] = fill_profile(problem, machine, sequence, first, profile, scratch.state)
    price_behind = 0.0
    for position in range(len(sequence) - 1, -1, -1):
        lot = sequence[position]
        if position < first and profile[lot, PRICE_BEHIND] == price_behind:
            break  # so the earlier lots' rows hold too
        scratch.places[lot] = machine * len(lots) + position
        profile[lot, PRICE_BEHIND] = price_behind
        finish = profile[lot, FINISH]
        duration = duration_of(problem.group, lots, lot, machine)
        price_behind += delay_price(problem.group, lots, lot, finish - duration, finish)
        if finish == lots[lot, READY] + duration:  # it starts as it arrives
            price_behind = 0.0


@inner
def _sort_by_family(problem: Problem, scratch: Scratch, next_rank: Integers) -> None:
    """Fills in `by_family` and `family_rank` by a counting sort. `next_rank` starts as zeros."""
    for lot in range(len(problem.lots)):
        next_rank[int(problem.lots[lot, FAMILY]) + 1] += 1
    for family in range(1, len(next_rank)):
        next_rank[family] += next_rank[family - 1]
    for lot in range(len(problem.lots)):
        family = int(problem.lots[lot, FAMILY])
        scratch.by_family[next_rank[family]] = lot
        scratch.family_rank[lot] = next_rank[family]
        next_rank[family] += 1
