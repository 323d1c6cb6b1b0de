"""Annealing by exchanges of stretches. Each is screened by an estimate before it is timed in full."""

from typing import NamedTuple

import numpy as np

from fabsim.jit import inner
from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.exchange import (
    adopt_drafts,
    in_order,
    is_move,
    write_drafts,
)
from fabsim.solvers.kernels.moves import Lookup, random_move, sort_by_family
from fabsim.solvers.kernels.randomness import RandomState, uniform
from fabsim.solvers.kernels.sequences import copy_into, slots_of, sum_of
from fabsim.solvers.kernels.setup_moves import move_by_setups
from fabsim.solvers.kernels.shifting import BUSY_UNTIL, COLUMNS, PRICE_BEHIND, least_cost
from fabsim.solvers.kernels.sources import kernel
from fabsim.solvers.kernels.timing import (
    COST_SO_FAR,
    FINISH,
    delay_price,
    duration_of,
    fill_profile,
    has_downtime,
    has_setup_table,
    recall_state,
    run_lot,
)
from fabsim.solvers.problem import (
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
BY_SETUPS = 0.6  # the share of moves that a setup table guides, where it decides most
BATCH = 256  # tries between looks at the signals


class Window(NamedTuple):
    """The positions of a draft that are timed, and from which on earlier lots' records are known."""

    known_from: int
    first: int
    end: int


class Scratch(NamedTuple):
    """What the search works with.

    Attributes:
        costs: Each machine's cost.
        has_bound: Whether `least_cost` holds for the problem.
        goes_by_setups: Whether a setup table decides most, since there is one and no records.
    """

    costs: Floats
    lookup: Lookup
    drafts: Integers
    state: Floats
    rng: RandomState
    has_records: bool
    has_bound: bool
    goes_by_setups: bool


@kernel
def search(
    problem: Problem, best: Sequences, tries: int, signals: Floats, stages: Matrix, seed: int
) -> None:
    """Anneals in `stages`, each from the best schedule so far, and leaves the best in `best`.

    A stage's row holds the share of the tries or the time by which it ends, and its first and last
    temperatures.
    """
    count = len(problem.lots)
    machines, state_size = problem.machines.shape
    current = Sequences(best.order.copy(), best.bounds.copy())
    has_records = sum_of(problem.families[:, SETUP]) > 0
    scratch = Scratch(
        costs=np.empty(machines),
        lookup=Lookup(
            profile=np.empty((count, COLUMNS)),
            places=np.empty(count, np.int64),
            by_family=np.empty(count, np.int64),
            family_rank=np.empty(count, np.int64),
        ),
        drafts=np.empty((2, count), np.int64),
        state=np.empty(state_size),
        rng=np.full(1, seed, np.uint64),
        has_records=has_records,
        has_bound=not (has_records or has_downtime(problem.group)),
        goes_by_setups=not has_records and has_setup_table(problem.group),
    )
    sort_by_family(problem, scratch.lookup, np.zeros(len(problem.families) + 1, np.int64))

    begins = 0.0
    for ends, hot, cold in stages:
        copy_into(current.order, best.order)
        copy_into(current.bounds, best.bounds)
        for machine in range(machines):
            _refresh(problem, current, machine, 0, scratch)
        least = sum_of(scratch.costs)
        while least and not signals[STOP]:
            progress = max(signals[SPENT], signals[STEPS] / tries)
            if progress >= ends:
                break
            temperature = hot * (cold / hot) ** ((progress - begins) / (ends - begins))
            batch = int(min(BATCH, tries - signals[STEPS]))
            for _ in range(batch):
                if (
                    _try_move(problem, current, temperature, scratch)
                    and sum_of(scratch.costs) < least
                ):
                    least = sum_of(scratch.costs)
                    copy_into(best.order, current.order)
                    copy_into(best.bounds, current.bounds)
            signals[STEPS] += batch
        begins = ends


@inner
def _try_move(problem: Problem, sequences: Sequences, temperature: float, scratch: Scratch) -> bool:
    """Draws a move, and makes it if the annealing accepts it. Gives whether it did."""
    if scratch.goes_by_setups and uniform(scratch.rng) < BY_SETUPS:
        one, other = move_by_setups(problem, sequences, scratch.lookup.profile, scratch.rng)
    else:
        one, other = random_move(problem, sequences, scratch.lookup, scratch.rng)
    one, other = in_order(one, other)
    if not is_move(problem, sequences, one, other):
        return False
    sides = 1  # the machines that change
    allowed = scratch.costs[one.machine]
    if one.machine != other.machine:
        sides = 2
        allowed += scratch.costs[other.machine]
    allowed -= temperature * np.log(uniform(scratch.rng))
    profile = scratch.lookup.profile
    if scratch.has_bound and least_cost(problem, sequences, profile, one, other) > allowed:
        return False

    lengths = write_drafts(sequences, one, other, scratch.drafts)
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
def _draft_cost(
    problem: Problem, machine: int, draft: Integers, window: Window, most: float, scratch: Scratch
) -> tuple[float, bool]:
    """Times a window of the draft, and estimates the rest by the profile. It gives up past `most`.

    Returns:
        The machine's cost, and whether that is exact.
    """
    known_from, first, end = window
    state = scratch.state
    profile = scratch.lookup.profile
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
    profile = scratch.lookup.profile
    sequence = sequences.order[slots_of(sequences, machine)]
    scratch.costs[machine] = fill_profile(problem, machine, sequence, first, profile, scratch.state)
    price_behind = 0.0
    busy_until = 0.0
    for position in range(len(sequence) - 1, -1, -1):
        lot = sequence[position]
        finish = profile[lot, FINISH]
        busy_until = max(busy_until, finish)
        is_unchanged = (
            profile[lot, PRICE_BEHIND] == price_behind and profile[lot, BUSY_UNTIL] == busy_until
        )
        if position < first and is_unchanged:
            break  # so the earlier lots' rows hold too
        scratch.lookup.places[lot] = machine * len(lots) + position
        profile[lot, PRICE_BEHIND] = price_behind
        profile[lot, BUSY_UNTIL] = busy_until
        duration = duration_of(problem.group, lots, lot, machine)
        price_behind += delay_price(problem.group, lots, lot, finish - duration, finish)
        if finish == lots[lot, READY] + duration:  # it starts as it arrives
            price_behind = 0.0
            busy_until = 0.0
