"""The paper's iterative improvement procedure."""

from typing import NamedTuple

import numpy as np

from fabsim.jit import inner
from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.insertion import (
    COLUMNS,
    LANES,
    NO_POSITION,
    Target,
    best_position,
    profile_target,
)
from fabsim.solvers.kernels.sequences import machine_at, move, slots_of, sum_of
from fabsim.solvers.kernels.sources import kernel
from fabsim.solvers.kernels.timing import may_run
from fabsim.solvers.problem import MINUTE, STEPS, STOP, Matrix, Problem, Sequences

GAIN = 1e-6 * MINUTE  # a move must save more than this
ROUNDING = 1e-15  # more than the share of the total cost by which a saving can be miscounted

FLOAT_BYTES = 8
VECTOR_FLOATS = 8  # in the widest vector. The lanes start at a multiple of its size.


class Scratch(NamedTuple):
    """The arrays that IIP works in.

    Attributes:
        costs: Each machine's cost.
        profile: Of the sequences as they stand.
        rest: One machine's sequence, without the lot that might move.
        rest_profile: Of that sequence.
    """

    costs: Floats
    profile: Matrix
    rest: Integers
    rest_profile: Matrix
    state: Floats
    lanes: Floats
    signals: Floats


@kernel
def iip(problem: Problem, sequences: Sequences, rounds: int, signals: Floats) -> None:
    """Re-assigns and re-sequences lots, in place, until a round moves none or `rounds` are done."""
    count = len(problem.lots)
    machines, state_size = problem.machines.shape
    lanes = np.empty(LANES * (state_size + 1) + VECTOR_FLOATS)
    first_aligned = -(np.intp(lanes.ctypes.data) // FLOAT_BYTES) % VECTOR_FLOATS
    scratch = Scratch(
        costs=np.empty(machines),
        profile=np.empty((count, COLUMNS)),
        rest=np.empty(count, np.int64),
        rest_profile=np.empty((count, COLUMNS)),
        state=np.empty(state_size),
        lanes=lanes[first_aligned:],
        signals=signals,
    )
    for machine in range(machines):
        _refresh(problem, sequences, machine, scratch)

    moved = True
    while moved and signals[STEPS] < rounds and not signals[STOP]:
        moved = False
        for lot in range(count):
            if signals[STOP]:
                break
            moved |= _reassign(problem, sequences, lot, scratch)
        for machine in range(machines):
            moved |= _resequence(problem, sequences, machine, scratch)
        signals[STEPS] += 1


@inner
def _reassign(problem: Problem, sequences: Sequences, lot: int, scratch: Scratch) -> bool:
    """Moves the lot to its best position on another machine, if that gains."""
    slot = 0
    while sequences.order[slot] != lot:
        slot += 1
    source = machine_at(sequences, slot)
    position = slot - sequences.bounds[source]
    gain = _least_gain(scratch.costs)

    # The best place so far is where the lot is. `added` is what the lot adds to the cost there.
    best_machine = source
    new_position = position
    added = scratch.costs[source] - _leave_out(problem, sequences, source, position, scratch)
    for machine in range(len(problem.machines)):
        if machine == source or not may_run(problem.group, lot, machine):
            continue
        sequence = sequences.order[slots_of(sequences, machine)]
        found, cost = best_position(
            problem,
            Target(machine, sequence, scratch.profile),
            lot,
            last=len(sequence),
            to_beat=scratch.costs[machine] + added,
            gain=gain,
            state=scratch.state,
            lanes=scratch.lanes,
            signals=scratch.signals,
        )
        if found != NO_POSITION:
            best_machine = machine
            new_position = found
            added = cost - scratch.costs[machine]

    if best_machine == source:
        return False
    move(sequences, source, position, best_machine, new_position)
    for machine in (source, best_machine):
        _refresh(problem, sequences, machine, scratch)
    return True


@inner
def _resequence(problem: Problem, sequences: Sequences, machine: int, scratch: Scratch) -> bool:
    """Moves each of the machine's lots in turn to its best earlier position, if that gains."""
    sequence = sequences.order[slots_of(sequences, machine)]
    moved = False
    for position in range(1, len(sequence)):
        if scratch.signals[STOP]:
            break
        _leave_out(problem, sequences, machine, position, scratch)
        found, _ = best_position(
            problem,
            Target(machine, scratch.rest[: len(sequence) - 1], scratch.rest_profile),
            sequence[position],
            last=position - 1,
            to_beat=scratch.costs[machine],
            gain=_least_gain(scratch.costs),
            state=scratch.state,
            lanes=scratch.lanes,
            signals=scratch.signals,
        )
        if found != NO_POSITION:
            move(sequences, machine, position, machine, found)
            _refresh(problem, sequences, machine, scratch)
            moved = True
    return moved


@inner
def _least_gain(costs: Floats) -> float:
    """What a move must save. Rounding alone never saves that much, so IIP cannot cycle."""
    return max(GAIN, ROUNDING * sum_of(costs))


@inner
def _leave_out(
    problem: Problem, sequences: Sequences, machine: int, position: int, scratch: Scratch
) -> float:
    """Puts the machine's other lots in `rest`, with their profile, and gives their cost."""
    sequence = sequences.order[slots_of(sequences, machine)]
    rest = scratch.rest[: len(sequence) - 1]
    for index in range(len(rest)):
        rest[index] = sequence[index if index < position else index + 1]
    return profile_target(problem, Target(machine, rest, scratch.rest_profile), scratch.state)


@inner
def _refresh(problem: Problem, sequences: Sequences, machine: int, scratch: Scratch) -> None:
    """Brings a machine's cost and profile up to date with its sequence."""
    target = Target(machine, sequences.order[slots_of(sequences, machine)], scratch.profile)
    scratch.costs[machine] = profile_target(problem, target, scratch.state)
