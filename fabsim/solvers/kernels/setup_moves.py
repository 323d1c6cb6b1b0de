"""Moves for problems with a setup table, in which a random move seldom keeps the setups short."""

import numpy as np

from fabsim.jit import inner
from fabsim.solvers.kernels.exchange import Stretch, random_machine
from fabsim.solvers.kernels.moves import slot_at
from fabsim.solvers.kernels.randomness import RandomState, random_index
from fabsim.solvers.kernels.sequences import machine_at
from fabsim.solvers.kernels.timing import FINISH, changeover_of
from fabsim.solvers.problem import FAMILY, LAST, Matrix, Problem, Sequences

REACH = 40  # lots; how far off the place may be
LONGEST_BLOCK = 20  # lots
PLACES_DRAWN = 7
ENDS_DRAWN = 7


@inner
def move_by_setups(
    problem: Problem, sequences: Sequences, profile: Matrix, rng: RandomState
) -> tuple[Stretch, Stretch]:
    """A block that starts at a random lot, and an empty stretch whose place it would take."""
    order = sequences.order
    slot = random_index(rng, len(order))
    start = Stretch(machine_at(sequences, slot), slot, slot)
    target = random_machine(problem, order[slot], rng)
    middle = slot
    if target != start.machine:
        middle = slot_at(sequences, target, profile[order[slot], FINISH], profile)
    place = _good_place(problem, sequences, start, target, middle, rng)
    return _good_block(problem, sequences, start, place, rng), place


@inner
def _good_place(
    problem: Problem,
    sequences: Sequences,
    start: Stretch,
    target: int,
    middle: int,
    rng: RandomState,
) -> Stretch:
    """Of a few places around the `middle`, the one that suits the block's first lot best."""
    low = max(sequences.bounds[target], middle - REACH)
    high = min(sequences.bounds[target + 1], middle + REACH)
    best = Stretch(target, low, low)
    least = np.inf
    for _ in range(PLACES_DRAWN):
        slot = low + random_index(rng, high - low + 1)
        place = Stretch(target, slot, slot)
        added = _setup(problem, sequences, place, start) - _setup(problem, sequences, place, place)
        if slot != start.first and added < least:
            best = place
            least = added
    return best


@inner
def _good_block(
    problem: Problem, sequences: Sequences, start: Stretch, place: Stretch, rng: RandomState
) -> Stretch:
    """Of a few blocks from the `start` on, the one whose end adds the least setup time."""
    machine, first, _ = start
    limit = min(first + LONGEST_BLOCK, sequences.bounds[machine + 1])
    if place.machine == machine and first < place.first:
        limit = min(limit, place.first)
    best = first + 1
    least = np.inf
    for _ in range(ENDS_DRAWN):
        slot = first + 1 + random_index(rng, limit - first)
        end = Stretch(machine, slot, slot)
        added = _setup(problem, sequences, end, place) + _setup(problem, sequences, start, end)
        added -= _setup(problem, sequences, end, end)
        if added < least:
            best = slot
            least = added
    return Stretch(machine, first, best)


@inner
def _setup(problem: Problem, sequences: Sequences, place: Stretch, other: Stretch) -> float:
    """The family setup if what comes before one place were followed by what comes after another."""
    order, bounds = sequences
    if other.first == bounds[other.machine + 1]:
        return 0.0
    last_family = problem.machines[place.machine, LAST]
    if place.first > bounds[place.machine]:
        last_family = problem.lots[order[place.first - 1], FAMILY]
    family = problem.lots[order[other.first], FAMILY]
    return changeover_of(problem.group, last_family, family, problem.family_setup)
