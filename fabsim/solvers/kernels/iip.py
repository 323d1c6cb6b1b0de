"""The paper's iterative improvement procedure."""

from typing import NamedTuple

import numpy as np

from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.compiler import inner, kernel
from fabsim.solvers.kernels.insertion import LANES, best_position, profile_of
from fabsim.solvers.kernels.timing import machine_at, move
from fabsim.solvers.problem import MINUTE, STEPS, STOP, Matrix, Problem, Sequences

GAIN = 1e-6 * MINUTE  # a move must save more than this
ROUNDING = 1e-15  # more than the share of the total cost by which a saving can be miscounted


class Scratch(NamedTuple):
    costs: Floats
    profile: Matrix
    rest: Integers
    rest_profile: Matrix
    state: Floats
    lanes: Floats
    signals: Floats


@kernel
def iip(problem: Problem, sequences: Sequences, rounds: int, signals: Floats) -> None:
    """Re-assigns and re-sequences, in place, until a round moves nothing."""
    count, (machines, width) = len(problem.lots), problem.machines.shape
    lanes = np.empty(LANES * (width + 1) + 8)
    aligned = lanes[-(np.intp(lanes.ctypes.data) // 8) % 8 :]  # to 64 bytes, the widest vector
    scratch = Scratch(
        np.empty(machines), np.empty((count, 5)), np.empty(count, np.int64), np.empty((count, 5)),
        np.empty(width), aligned, signals,
    )  # fmt: skip
    for machine in range(machines):
        _refresh(problem, sequences, machine, scratch)
    moved = True
    while moved and signals[STEPS] < rounds and not signals[STOP]:
        moved = False
        for lot in range(count):
            moved |= not signals[STOP] and _reassign(problem, sequences, lot, scratch)
        for machine in range(machines):
            moved |= _resequence(problem, sequences, machine, scratch)
        signals[STEPS] += 1


@inner
def _reassign(problem: Problem, sequences: Sequences, lot: int, scratch: Scratch) -> bool:
    """Moves the lot to its best position on another machine, if that gains."""
    slot = 0
    while sequences.order[slot] != lot:
        slot += 1
    home = machine_at(sequences, slot)
    at = slot - sequences.bounds[home]
    added = scratch.costs[home] - _without(problem, sequences, home, at, scratch)
    target, to = home, at
    for machine in range(len(problem.machines)):
        if machine != home:
            sequence = sequences.order[sequences.bounds[machine] : sequences.bounds[machine + 1]]
            position, cost = best_position(
                problem, machine, sequence, scratch.profile, lot, len(sequence),
                scratch.costs[machine] + added, _least_gain(scratch),
                scratch.state, scratch.lanes, scratch.signals,
            )  # fmt: skip
            if position >= 0:
                target, to, added = machine, position, cost - scratch.costs[machine]
    if target != home:
        move(sequences, home, at, target, to)
        _refresh(problem, sequences, home, scratch)
        _refresh(problem, sequences, target, scratch)
    return target != home


@inner
def _resequence(problem: Problem, sequences: Sequences, machine: int, scratch: Scratch) -> bool:
    """Moves each of the machine's lots in turn to its best earlier position, if that gains."""
    sequence, moved = (
        sequences.order[sequences.bounds[machine] : sequences.bounds[machine + 1]],
        False,
    )
    for at in range(1, len(sequence)):
        if scratch.signals[STOP]:
            break
        _without(problem, sequences, machine, at, scratch)
        position, _ = best_position(
            problem, machine, scratch.rest[: len(sequence) - 1], scratch.rest_profile, sequence[at], at - 1,
            scratch.costs[machine], _least_gain(scratch), scratch.state, scratch.lanes, scratch.signals,
        )  # fmt: skip
        if position >= 0:
            move(sequences, machine, at, machine, position)
            _refresh(problem, sequences, machine, scratch)
            moved = True
    return moved


@inner
def _least_gain(scratch: Scratch) -> float:
    """What a move must save. Rounding alone never saves that much, so IIP cannot cycle."""
    return max(GAIN, ROUNDING * float(scratch.costs.sum()))


@inner
def _without(
    problem: Problem, sequences: Sequences, machine: int, at: int, scratch: Scratch
) -> float:
    """Puts the machine's other lots in `rest`, with their profile, and gives their cost."""
    sequence = sequences.order[sequences.bounds[machine] : sequences.bounds[machine + 1]]
    rest = scratch.rest[: len(sequence) - 1]
    for position in range(len(rest)):
        rest[position] = sequence[position + (position >= at)]
    return profile_of(problem, machine, rest, scratch.rest_profile, scratch.state)


@inner
def _refresh(problem: Problem, sequences: Sequences, machine: int, scratch: Scratch) -> None:
    sequence = sequences.order[sequences.bounds[machine] : sequences.bounds[machine + 1]]
    scratch.costs[machine] = profile_of(problem, machine, sequence, scratch.profile, scratch.state)
