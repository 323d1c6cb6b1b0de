"""A cost that no schedule can beat, by Lagrangian relaxation of the machines' capacity.

Any prices on machine time give a bound. This looks for those that give the highest.
"""

import numpy as np

from fabsim.errors import InputError
from fabsim.solvers.problem import Problem

MOST_LOTS = 2_000
CELLS = 256  # of time, each with a price
ROUNDS = 200

# The first prices fall to 0 over the grid, at this share of the slope that would make an average
# lot indifferent to waiting.
FIRST_SLOPE = 0.1
# From the first round to the last: the most that a price's logarithm moves,
STEPS = np.geomspace(0.3, 0.003, ROUNDS)
# and over how many cells a shortage is spread. Without that, lots only hop between nearby cells.
BLURS = np.geomspace(8, 0.5, ROUNDS)


def check_size_for_bound(lots: int) -> None:
    """Raises InputError if so many `lots` are too many for `lower_bound`."""
    if lots > MOST_LOTS:
        raise InputError(
            f"--bound takes at most {MOST_LOTS:,} lots, not {lots:,}, since it gets slower and "
            "weaker with more. Plan fewer lots, or leave out --bound."
        )


def lower_bound(problem: Problem) -> float:
    """No schedule of the `problem`, left-shifted or not, costs fewer weighted milliseconds."""
    # These are slow to load, and few runs need them.
    from scipy.ndimage import gaussian_filter1d

    from fabsim.solvers.relaxation import Relaxation

    relaxation = Relaxation(problem, CELLS)
    tasks = relaxation.tasks
    time_left = relaxation.width * np.arange(CELLS - 1, 0, -1)
    prices = FIRST_SLOPE * time_left * tasks.rates.sum() / tasks.length.sum()
    best, _ = relaxation.solve(np.zeros_like(prices))
    for step, blur in zip(STEPS, BLURS, strict=True):
        bound, demand = relaxation.solve(prices)
        best = max(best, bound)
        shortage = gaussian_filter1d(demand / relaxation.capacity - 1, blur)
        prices *= np.exp(step * np.minimum(shortage, 1))
    return best
