"""The one kind of move that `search` and `Planner` make: two stretches of lots change places.

A stretch may be one lot, part or all of a run of one family, or the rest of a machine's sequence.
If the second is empty, the first just moves.
"""

from typing import NamedTuple

import numpy as np

from fabsim.model import Integers
from fabsim.solvers.kernels.chance import Dice, below, uniform
from fabsim.solvers.kernels.compiler import inner
from fabsim.solvers.kernels.timing import copy_into
from fabsim.solvers.problem import FAMILY, Problem, Sequences


class Stretch(NamedTuple):
    """The slots from `first` up to `end` in the order, on one machine."""

    machine: int
    first: int
    end: int


@inner
def run_around(
    problem: Problem, sequences: Sequences, machine: int, slot: int, back: bool, forth: bool
) -> Stretch:
    """The lot in a slot, with the lots of its family directly before it, after it, or both."""
    order, lots = sequences.order, problem.lots
    family, first, end = lots[order[slot], FAMILY], slot, slot + 1
    while back and first > sequences.bounds[machine] and lots[order[first - 1], FAMILY] == family:
        first -= 1
    while forth and end < sequences.bounds[machine + 1] and lots[order[end], FAMILY] == family:
        end += 1
    return Stretch(machine, first, end)


@inner
def some_stretch(
    problem: Problem, sequences: Sequences, machine: int, slot: int, dice: Dice
) -> Stretch:
    kind = uniform(dice)
    if kind > 0.93:
        return Stretch(
            machine, slot, min(slot + 2 + below(dice, 10), sequences.bounds[machine + 1])
        )
    return run_around(problem, sequences, machine, slot, 0.55 < kind < 0.85, kind > 0.63)


@inner
def in_order(one: Stretch, other: Stretch) -> tuple[Stretch, Stretch, bool]:
    """The earlier stretch first, and whether exchanging them is a move at all."""
    if (other.machine, other.first, other.end) < (one.machine, one.first, one.end):
        one, other = other, one
    both_have_lots = one.first < one.end and other.first < other.end
    return one, other, one.machine != other.machine or one.end < other.first + both_have_lots


@inner
def arrange(
    sequences: Sequences, one: Stretch, other: Stretch, drafts: Integers
) -> tuple[int, int]:
    """Writes the machines' new sequences in the two drafts, and gives their lengths.

    On one machine, `one` must end before `other` begins, and the second draft is not used.
    """
    order, bounds = sequences
    length = _extend(drafts[0], 0, order[bounds[one.machine] : one.first])
    length = _extend(drafts[0], length, order[other.first : other.end])
    if one.machine == other.machine:
        length = _extend(drafts[0], length, order[one.end : other.first])
        length = _extend(drafts[0], length, order[one.first : one.end])
        return _extend(drafts[0], length, order[other.end : bounds[one.machine + 1]]), 0
    second = _extend(drafts[1], 0, order[bounds[other.machine] : other.first])
    second = _extend(drafts[1], second, order[one.first : one.end])
    second = _extend(drafts[1], second, order[other.end : bounds[other.machine + 1]])
    return _extend(drafts[0], length, order[one.end : bounds[one.machine + 1]]), second


@inner
def adopt(
    sequences: Sequences, one: int, other: int, drafts: Integers, length: int, second: int
) -> None:
    """Makes the drafts the sequences of two machines, of which `one` is not the later."""
    order, bounds = sequences
    shift = length - (bounds[one + 1] - bounds[one])
    between = (
        range(bounds[one + 1], bounds[other], 1)
        if shift <= 0
        else range(bounds[other] - 1, bounds[one + 1] - 1, -1)
    )
    for i in between:
        order[np.uintp(i + shift)] = order[np.uintp(i)]
    for machine in range(one + 1, other + 1):
        bounds[machine] += shift
    copy_into(order[bounds[one] :], drafts[0, :length])
    copy_into(order[bounds[other] :], drafts[1, :second])


@inner
def _extend(draft: Integers, length: int, lots: Integers) -> int:
    copy_into(draft[length:], lots)
    return length + len(lots)
