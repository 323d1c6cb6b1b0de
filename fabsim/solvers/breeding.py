"""Searching one machine's orders with a population.

With due dates, an annealing settles early on which lots will be late, and seldom changes its mind.
So many short ones are run, and each starts from parts of two earlier results.
"""

from random import Random

import numpy as np

from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.search import search
from fabsim.solvers.kernels.timing import valuation
from fabsim.solvers.problem import STEPS, STOP, Problem, Sequences, new_signals

POPULATION = 50
MOVES_PER_LOT = 180  # in each annealing
# Its first and last temperatures, as shares of the scale.
HOT = 0.2
COLD = 0.04
STALE_GENERATIONS = 5  # the population starts afresh after so many with no new member


def breed(
    problem: Problem, best: Sequences, steps: int, signals: Floats, scale: float, seed: int
) -> None:
    """Improves the `best` order of a `problem` with one machine. It is run like a kernel.

    Args:
        problem: The lots and the machine.
        best: The order to beat, which becomes the best one found.
        steps: How many moves to try in all.
        signals: From the thread that watches it.
        scale: Of the temperatures.
        seed: Fixes every random draw.
    """
    random = Random(seed)
    count = len(problem.lots)
    moves = MOVES_PER_LOT * count
    stages = np.array([[1.0, HOT * scale, COLD * scale]])
    least = valuation(problem, best)
    population: dict[float, Integers] = {}  # by cost, so that no two members are the same
    failures = 0
    while least and not signals[STOP] and signals[STEPS] + moves <= steps:
        if len(population) < POPULATION:
            order = np.array(random.sample(range(count), count), np.int64)
        else:
            one, other = random.sample(list(population.values()), 2)
            order = _crossed(one, other, random)
        child = Sequences(order, best.bounds.copy())
        search(problem, child, moves, new_signals(), stages, random.getrandbits(62))
        signals[STEPS] += moves

        cost = valuation(problem, child)
        if cost < least:
            least = cost
            best.overwrite(child)
        failures = 0 if _admit(population, cost, child.order) else failures + 1
        if failures > STALE_GENERATIONS * POPULATION:
            population.clear()


def _crossed(one: Integers, other: Integers, random: Random) -> Integers:
    """A random stretch of `one` in its place, and around it the other lots in the `other`'s order."""
    first, end = sorted(random.choices(range(len(one) + 1), k=2))
    stretch = one[first:end]
    rest = other[~np.isin(other, stretch)]
    return np.concatenate([rest[:first], stretch, rest[first:]])


def _admit(population: dict[float, Integers], cost: float, order: Integers) -> bool:
    """Adds a new order, and drops the worst if there are too many. Gives whether the new one stays."""
    if cost in population:
        return False
    population[cost] = order
    if len(population) > POPULATION:
        del population[max(population)]
    return cost in population
