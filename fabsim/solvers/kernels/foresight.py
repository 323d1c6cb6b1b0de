"""Improving a live plan, by the cost that `future` gives it."""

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
from fabsim.solvers.kernels.future import (
    DRAFTS,
    NO_MACHINE,
    Ledger,
    book_draft,
    cost_of_drafts,
    draft,
    enter_plan,
    press_old_lots,
    queue_of,
)
from fabsim.solvers.kernels.moves import slot_at
from fabsim.solvers.kernels.qualifying import choose_qualifications
from fabsim.solvers.kernels.randomness import RandomState, random_index, random_offset, uniform
from fabsim.solvers.kernels.sequences import copy_into, machine_at, move, slots_of
from fabsim.solvers.kernels.sources import kernel
from fabsim.solvers.kernels.timing import FINISH, PROFILE_COLUMNS, fill_profile, may_run
from fabsim.solvers.problem import NOW, READY, WARMTH, Matrix, Problem, Sequences

# Where a lot goes. A uniform draw picks the first choice whose limit it is under.
NEXT_ON_A_FREE_MACHINE = 0.3  # which is what must be decided now
SAME_MACHINE = 0.45  # any higher draw picks any machine
REACH = 4.0  # lots; how far the place may be from the lot's own time

# What happens there. A second draw picks in the same way.
EXCHANGE_TAILS = 0.2  # the two machines exchange all their later lots
EXCHANGE_STRETCHES = 0.55  # any higher draw only inserts

LEAST_GAIN = 1e-9  # the share of its cost that a plan must save to count as better


class Scratch(NamedTuple):
    """What the annealing works with.

    Attributes:
        free: The machines that have no committed work.
        profile: Of the sequences as they stand.
    """

    ledger: Ledger
    free: Integers
    profile: Matrix
    drafts: Integers
    rng: RandomState


@kernel
def replan(
    problem: Problem,
    best: Sequences,
    tries: int,
    outlook: Floats,
    traffic: Matrix,
    free: Integers,
    seed: int,
) -> tuple[Integers, float, float, float]:
    """Places the lots that follow the last sequence in `best.order`, and anneals the plan in place.

    It overwrites parts of `problem`.

    Returns:
        For each of the `free` machines, a family that it should qualify for now, or -1. Then the
        waiting lots' weight for each machine. Then the plan's cost, before and after the annealing.
    """
    count = len(problem.lots)
    families = len(problem.families)
    machines, state_size = problem.machines.shape
    ledger = Ledger(
        outlook=outlook,
        traffic=traffic,
        costs=np.empty(machines + DRAFTS),
        readiness=np.empty((machines + DRAFTS + 1, families)),
        stock=np.empty((machines + DRAFTS + 1, families)),
        family_costs=np.empty(families),
        rises=np.empty(families),
        state=np.empty(state_size),
    )
    scratch = Scratch(
        ledger=ledger,
        free=free,
        profile=np.empty((count, PROFILE_COLUMNS)),
        drafts=np.empty((DRAFTS, count), np.int64),
        rng=np.full(1, seed, np.uint64),
    )
    queue, queue_weight = queue_of(problem, best, outlook[NOW])
    press_old_lots(problem.lots, outlook, queue)
    before = enter_plan(problem, best, ledger)
    for machine in range(machines):
        _refresh(problem, best, machine, scratch)
    while best.bounds[machines] < count:
        before += _place_next(problem, best, scratch)

    current = Sequences(best.order.copy(), best.bounds.copy())
    cost = least = before
    for step in range(tries if count else 0):
        cost += _try_move(problem, current, outlook[WARMTH] * (1 - step / tries), scratch)
        if cost < least - LEAST_GAIN * abs(least):
            least = cost
            copy_into(best.order, current.order)
            copy_into(best.bounds, current.bounds)

    chosen = np.empty(len(free), np.int64)
    choose_qualifications(problem, best, ledger, free, chosen, scratch.rng)
    return chosen, queue_weight, before, least


@inner
def _refresh(problem: Problem, sequences: Sequences, machine: int, scratch: Scratch) -> None:
    sequence = sequences.order[slots_of(sequences, machine)]
    fill_profile(problem, machine, sequence, 0, scratch.profile, scratch.ledger.state)


@inner
def _place_next(problem: Problem, sequences: Sequences, scratch: Scratch) -> float:
    """Puts the first lot that has no place where it adds least to the cost, and gives what it adds."""
    order, bounds = sequences
    ledger = scratch.ledger
    machines = len(problem.machines)
    lot = order[bounds[machines]]
    least = np.inf
    best_machine = best_position = 0
    for machine in range(machines):
        if not may_run(problem.group, lot, machine):
            continue
        sequence = scratch.drafts[0, : bounds[machine + 1] - bounds[machine] + 1]
        copy_into(sequence, order[slots_of(sequences, machine)])
        earliest = slot_at(sequences, machine, problem.lots[lot, READY], scratch.profile)
        for position in range(len(sequence) - 1, earliest - bounds[machine] - 1, -1):
            if position + 1 < len(sequence):
                sequence[position + 1] = sequence[position]
            sequence[position] = lot
            draft(problem, machine, sequence, ledger, 0)
            rise = cost_of_drafts(ledger, machine, NO_MACHINE)
            if rise < least:
                least = rise
                best_machine = machine
                best_position = position

    move(sequences, machines, 0, best_machine, best_position)  # as if from one more machine
    draft(problem, best_machine, order[slots_of(sequences, best_machine)], ledger, 0)
    book_draft(ledger, best_machine, 0)
    _refresh(problem, sequences, best_machine, scratch)
    return least


@inner
def _try_move(
    problem: Problem, sequences: Sequences, temperature: float, scratch: Scratch
) -> float:
    """Draws a move, and makes it if the annealing accepts it. Gives by how much the cost rose."""
    one, other = _random_move(problem, sequences, scratch)
    one, other = in_order(one, other)
    if not is_move(problem, sequences, one, other):
        return 0.0
    ledger = scratch.ledger
    lengths = write_drafts(sequences, one, other, scratch.drafts)
    machines = one.machine, other.machine
    sides = 1 if one.machine == other.machine else 2
    for side in range(sides):
        draft(problem, machines[side], scratch.drafts[side, : lengths[side]], ledger, side)
    rise = cost_of_drafts(ledger, one.machine, other.machine if sides == 2 else NO_MACHINE)
    if rise > -temperature * np.log(uniform(scratch.rng)):
        return 0.0

    adopt_drafts(sequences, one, other, scratch.drafts, lengths)
    for side in range(sides):
        book_draft(ledger, machines[side], side)
        _refresh(problem, sequences, machines[side], scratch)
    return rise


@inner
def _random_move(
    problem: Problem, sequences: Sequences, scratch: Scratch
) -> tuple[Stretch, Stretch]:
    """A stretch around a random lot, and the stretch, often empty, whose place it would take."""
    order, bounds = sequences
    rng = scratch.rng
    slot = random_index(rng, len(order))
    lot = order[slot]
    machine = machine_at(sequences, slot)

    where = uniform(rng)
    if where < NEXT_ON_A_FREE_MACHINE and len(scratch.free):
        target = scratch.free[random_index(rng, len(scratch.free))]
        to = bounds[target]
    else:
        target = machine if where < SAME_MACHINE else random_machine(problem, lot, rng)
        finish = scratch.profile[lot, FINISH]
        time = finish - max(0.0, 2 * uniform(rng) - 1) * (finish - problem.lots[lot, READY])
        to = slot_at(sequences, target, time, scratch.profile)
        to += int(np.rint(random_offset(rng, REACH)))
        to = min(bounds[target + 1], max(bounds[target], to))

    how = uniform(rng)
    if target != machine and how < EXCHANGE_TAILS:
        return Stretch(machine, slot, bounds[machine + 1]), Stretch(target, to, bounds[target + 1])
    stretch = random_stretch(problem, sequences, machine, slot, rng)
    if to < bounds[target + 1] and how < EXCHANGE_STRETCHES:
        return stretch, random_stretch(problem, sequences, target, to, rng)
    return stretch, Stretch(target, to, to)
