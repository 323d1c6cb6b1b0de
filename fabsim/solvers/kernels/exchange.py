"""The one kind of move that `search` and `Planner` make: two stretches of lots change places.

A stretch may be one lot, part or all of a run of one family, or the rest of a machine's sequence.
If the second is empty, the first just moves. A move is first written as drafts of the one or two
sequences that it changes, and these are adopted only if they are good enough.
"""

from typing import NamedTuple

import numpy as np

from fabsim.jit import inner
from fabsim.model import Integers
from fabsim.solvers.kernels.randomness import RandomState, random_index, uniform
from fabsim.solvers.kernels.sequences import copy_into
from fabsim.solvers.kernels.timing import is_group, may_run
from fabsim.solvers.problem import FAMILY, Problem, Sequences

# The kinds of stretch around a lot. A uniform draw picks the first kind whose limit it is under.
LOT_ALONE = 0.55
RUN_UP_TO_LOT = 0.63
WHOLE_RUN = 0.85
RUN_FROM_LOT = 0.93
# Any higher draw picks a block of lots, whatever their families.
SHORTEST_BLOCK = 2
LONGEST_BLOCK = 11


class Stretch(NamedTuple):
    """The slots from `first` up to, but without, `end`. They are all on one machine."""

    machine: int
    first: int
    end: int


@inner
def run_start(problem: Problem, sequences: Sequences, machine: int, slot: int) -> int:
    """The first slot of the run of one family that includes this slot."""
    order, bounds = sequences
    family = problem.lots[order[slot], FAMILY]
    while slot > bounds[machine] and problem.lots[order[slot - 1], FAMILY] == family:
        slot -= 1
    return slot


@inner
def random_stretch(
    problem: Problem, sequences: Sequences, machine: int, slot: int, rng: RandomState
) -> Stretch:
    """A stretch that includes the lot in this slot."""
    order, bounds = sequences
    kind = uniform(rng)
    if kind > RUN_FROM_LOT:
        return _random_block(sequences, machine, slot, rng)
    first = slot
    end = slot + 1
    if LOT_ALONE < kind < WHOLE_RUN:
        first = run_start(problem, sequences, machine, slot)
    if kind > RUN_UP_TO_LOT:
        family = problem.lots[order[slot], FAMILY]
        while end < bounds[machine + 1] and problem.lots[order[end], FAMILY] == family:
            end += 1
    if end - first == 1 and kind > RUN_UP_TO_LOT and is_group(problem.group):
        return _random_block(sequences, machine, slot, rng)  # dates and setup tables favour blocks
    return Stretch(machine, first, end)


@inner
def _random_block(sequences: Sequences, machine: int, slot: int, rng: RandomState) -> Stretch:
    length = SHORTEST_BLOCK + random_index(rng, LONGEST_BLOCK - SHORTEST_BLOCK + 1)
    return Stretch(machine, slot, min(slot + length, sequences.bounds[machine + 1]))


@inner
def in_order(one: Stretch, other: Stretch) -> tuple[Stretch, Stretch]:
    """The two stretches, with the earlier one first. The functions below take them in this order."""
    if (other.machine, other.first, other.end) < (one.machine, one.first, one.end):
        return other, one
    return one, other


@inner
def is_move(problem: Problem, sequences: Sequences, one: Stretch, other: Stretch) -> bool:
    """Whether the stretches can be exchanged, and that would change a sequence."""
    if one.machine != other.machine:
        one_may_go = _may_go(problem, sequences, one, other.machine)
        return one_may_go and _may_go(problem, sequences, other, one.machine)
    if one.first < one.end and other.first < other.end:
        return one.end <= other.first
    return one.end < other.first


@inner
def _may_go(problem: Problem, sequences: Sequences, stretch: Stretch, machine: int) -> bool:
    """Whether the machine may run every lot of the stretch."""
    for slot in range(stretch.first, stretch.end):
        if not may_run(problem.group, sequences.order[slot], machine):
            return False
    return True


@inner
def random_machine(problem: Problem, lot: int, rng: RandomState) -> int:
    """One of the machines that may run a lot."""
    machine = random_index(rng, len(problem.machines))
    while not may_run(problem.group, lot, machine):
        machine = random_index(rng, len(problem.machines))
    return machine


@inner
def write_drafts(
    sequences: Sequences, one: Stretch, other: Stretch, drafts: Integers
) -> tuple[int, int]:
    """Writes the machines' new sequences in the two rows of `drafts`, and gives their lengths.

    If both stretches are on one machine, the second draft is empty.
    """
    order, bounds = sequences
    head = Stretch(one.machine, bounds[one.machine], one.first)
    other_rest = Stretch(other.machine, other.end, bounds[other.machine + 1])
    if one.machine == other.machine:
        between = Stretch(one.machine, one.end, other.first)
        return _join(drafts[0], order, (head, other, between, one, other_rest)), 0
    rest = Stretch(one.machine, one.end, bounds[one.machine + 1])
    other_head = Stretch(other.machine, bounds[other.machine], other.first)
    length = _join(drafts[0], order, (head, other, rest))
    other_length = _join(drafts[1], order, (other_head, one, other_rest))
    return length, other_length


@inner
def adopt_drafts(
    sequences: Sequences, one: Stretch, other: Stretch, drafts: Integers, lengths: tuple[int, int]
) -> None:
    """Makes the drafts the sequences of the stretches' machines."""
    order, bounds = sequences
    # The lots of the machines between the two shift by as much as the first sequence grows.
    shift = lengths[0] - (bounds[one.machine + 1] - bounds[one.machine])
    if shift <= 0:
        between = range(bounds[one.machine + 1], bounds[other.machine], 1)
    else:
        between = range(bounds[other.machine] - 1, bounds[one.machine + 1] - 1, -1)
    for slot in between:
        order[np.uintp(slot + shift)] = order[np.uintp(slot)]
    for machine in range(one.machine + 1, other.machine + 1):
        bounds[machine] += shift
    copy_into(order[bounds[one.machine] :], drafts[0, : lengths[0]])
    copy_into(order[bounds[other.machine] :], drafts[1, : lengths[1]])


@inner
def _join(draft: Integers, order: Integers, stretches: tuple[Stretch, ...]) -> int:
    """Writes the stretches' lots in a draft, one stretch after another, and gives its length."""
    length = 0
    for stretch in stretches:
        for slot in range(stretch.first, stretch.end):
            draft[np.uintp(length)] = order[np.uintp(slot)]
            length += 1
    return length
