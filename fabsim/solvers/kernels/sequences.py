"""Finding and moving lots in the machines' sequences.

Here and in other kernels, a hot loop indexes with `np.uintp`, which spares it numba's test for a
negative index.
"""

import numpy as np

from fabsim.jit import inner
from fabsim.model import Floats, Integers
from fabsim.solvers.problem import Sequences


@inner
def copy_into(target: Floats | Integers, source: Floats | Integers) -> None:
    """Copies `source` to the start of `target`. Assigning to a slice would allocate."""
    for index in range(len(source)):
        target[index] = source[index]


@inner
def sum_of(values: Floats) -> float:
    """The sum, from first to last. `values.sum()` takes numba much longer to compile."""
    total = 0.0
    for value in values:
        total += value
    return total


@inner
def slots_of(sequences: Sequences, machine: int) -> slice:
    """The part of `sequences.order` that holds a machine's lots."""
    return slice(sequences.bounds[machine], sequences.bounds[machine + 1])


@inner
def machine_at(sequences: Sequences, slot: int) -> int:
    """The machine that runs the lot in a slot."""
    machine = 0
    while sequences.bounds[machine + 1] <= slot:
        machine += 1
    return machine


@inner
def move(sequences: Sequences, source: int, position: int, target: int, new_position: int) -> None:
    """Takes a lot out of the `source` machine's sequence, and then puts it in the `target`'s."""
    order, bounds = sequences
    slot = bounds[source] + position
    for machine in range(source + 1, target + 1):
        bounds[machine] -= 1
    for machine in range(target + 1, source + 1):
        bounds[machine] += 1
    new_slot = bounds[target] + new_position
    lot = order[slot]
    for index in range(slot, new_slot):
        order[np.uintp(index)] = order[np.uintp(index + 1)]
    for index in range(slot, new_slot, -1):
        order[np.uintp(index)] = order[np.uintp(index - 1)]
    order[new_slot] = lot
