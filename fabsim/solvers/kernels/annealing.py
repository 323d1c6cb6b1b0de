"""The paper's simulated annealing."""

import numpy as np

from fabsim.model import Floats
from fabsim.solvers.kernels.compiler import inner, kernel
from fabsim.solvers.kernels.timing import copy_into, machine_at, machine_cost, move
from fabsim.solvers.problem import STEPS, STOP, Problem, Sequences

COOLING = 0.9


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
    """Tries random neighbours, and leaves the best schedule seen in `best`."""
    np.random.seed(seed)  # numba's own generator, which is private to this thread
    count, machines = len(problem.lots), len(problem.machines)
    current = Sequences(best.order.copy(), best.bounds.copy())
    state, costs = np.empty(problem.machines.shape[1]), np.empty(machines)
    for machine in range(machines):
        costs[machine] = machine_cost(problem, current, machine, state)
    least, accepted, tried = costs.sum(), 0, 0

    while signals[STEPS] < tries and not signals[STOP]:
        signals[STEPS] += 1
        slot = np.random.randint(count)
        home = machine_at(current, slot)
        at = slot - current.bounds[home]
        if interchange:
            to = (slot + 1 + np.random.randint(max(1, count - 1))) % count
            target = machine_at(current, to)
            _swap(current, slot, to)
        else:
            target = np.random.randint(machines)
            to = np.random.randint(
                current.bounds[target + 1] - current.bounds[target] + (target != home)
            )
            move(current, home, at, target, to)

        home_cost = target_cost = machine_cost(problem, current, home, state)
        change = home_cost - costs[home]
        if target != home:
            target_cost = machine_cost(problem, current, target, state)
            change += target_cost - costs[target]
        if change <= 0 or np.random.random() < np.exp(-change / temperature):
            costs[home], costs[target] = home_cost, target_cost
            accepted += 1
            if costs.sum() < least:
                least = costs.sum()
                copy_into(best.order, current.order)
                copy_into(best.bounds, current.bounds)
        elif interchange:
            _swap(current, slot, to)
        else:
            move(current, target, to, home, at)

        tried += 1
        if accepted == count or tried == 4 * count:
            temperature, accepted, tried = COOLING * temperature, 0, 0


@inner
def _swap(sequences: Sequences, slot: int, other: int) -> None:
    order = sequences.order
    order[slot], order[other] = order[other], order[slot]
