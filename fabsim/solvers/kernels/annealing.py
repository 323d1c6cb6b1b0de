"""The paper's simulated annealing."""

import numpy as np

from fabsim.jit import inner
from fabsim.model import Floats
from fabsim.solvers.kernels.sequences import copy_into, machine_at, move, sum_of
from fabsim.solvers.kernels.sources import kernel
from fabsim.solvers.kernels.timing import machine_cost, may_run
from fabsim.solvers.problem import STEPS, STOP, Problem, Sequences

# The temperature falls by this factor after a move accepted for each lot, or after TRIES_PER_LOT.
COOLING = 0.9
TRIES_PER_LOT = 4


@kernel
def anneal(
    problem: Problem,
    best: Sequences,
    tries: int,
    signals: Floats,
    interchange: bool,
    temperature: float,
    seed: int,
) -> None:
    """Tries random moves, starting from `best`, and leaves the best schedule seen there.

    With `interchange` a move swaps two lots. Without, it puts one lot in another place.
    """
    np.random.seed(seed)  # numba's own generator, which is private to this thread
    count = len(problem.lots)
    machines, state_size = problem.machines.shape
    current = Sequences(best.order.copy(), best.bounds.copy())
    state = np.empty(state_size)
    costs = np.empty(machines)
    for machine in range(machines):
        costs[machine] = machine_cost(problem, current, machine, state)
    least = sum_of(costs)
    accepted = 0
    tried = 0

    while signals[STEPS] < tries and not signals[STOP]:
        signals[STEPS] += 1
        slot = np.random.randint(count)
        lot = current.order[slot]
        source = machine_at(current, slot)
        position = slot - current.bounds[source]
        if interchange:
            other_slot = (slot + 1 + np.random.randint(max(1, count - 1))) % count
            target = machine_at(current, other_slot)
            is_allowed = may_run(problem.group, lot, target)
            if not (is_allowed and may_run(problem.group, current.order[other_slot], source)):
                continue
            _swap(current, slot, other_slot)
        else:
            target = np.random.randint(machines)
            while not may_run(problem.group, lot, target):
                target = np.random.randint(machines)
            new_position = np.random.randint(_count_positions(current, source, target))
            move(current, source, position, target, new_position)

        source_cost = machine_cost(problem, current, source, state)
        target_cost = source_cost
        change = source_cost - costs[source]
        if target != source:
            target_cost = machine_cost(problem, current, target, state)
            change += target_cost - costs[target]

        if change <= 0 or np.random.random() < np.exp(-change / temperature):
            costs[source] = source_cost
            costs[target] = target_cost
            accepted += 1
            if sum_of(costs) < least:
                least = sum_of(costs)
                copy_into(best.order, current.order)
                copy_into(best.bounds, current.bounds)
        elif interchange:
            _swap(current, slot, other_slot)
        else:
            move(current, target, new_position, source, position)

        tried += 1
        if accepted == count or tried == TRIES_PER_LOT * count:
            temperature *= COOLING
            accepted = 0
            tried = 0


@inner
def _count_positions(sequences: Sequences, source: int, target: int) -> int:
    """How many positions the `target` machine has for a lot that leaves the `source`."""
    lots: int = sequences.bounds[target + 1] - sequences.bounds[target]
    return lots if target == source else lots + 1


@inner
def _swap(sequences: Sequences, slot: int, other_slot: int) -> None:
    lot = sequences.order[slot]
    sequences.order[slot] = sequences.order[other_slot]
    sequences.order[other_slot] = lot
