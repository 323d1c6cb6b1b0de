"""What each task costs in each cell of time, if it must pay rent for its machine.

Cell k runs from k × width to (k + 1) × width. The last cell has no end, and its price is 0.
"""

from typing import NamedTuple

import numpy as np

from fabsim.jit import inner
from fabsim.model import Floats
from fabsim.solvers.kernels.sources import kernel
from fabsim.solvers.problem import Matrix


class Tasks(NamedTuple):
    """Lots and record setups. A lot's time is when it starts, and a setup's is when it ends.

    Attributes:
        earliest: The least that each one's time can be.
        lead: How long before its time it takes a machine.
        length: How long it keeps the machine.
        rates: A column for each part of the objective: what a millisecond of delay costs.
            They are 0 for a setup.
        thresholds: For each of those rates, the time from which it applies.
    """

    earliest: Floats
    lead: Floats
    length: Floats
    rates: Matrix
    thresholds: Matrix


@kernel
def cheapest_times(tasks: Tasks, prices: Floats, width: float) -> tuple[Matrix, Matrix]:
    """For each task and cell, its least cost with rent, and the time in the cell that gives it.

    The cost is inf in a cell that is too early for the task.
    """
    cells = len(prices)
    rents = width * (np.cumsum(prices) - prices)  # from time 0 to the start of each cell
    costs = np.full((len(tasks.earliest), cells), np.inf)
    times = np.zeros_like(costs)
    for task in range(len(costs)):
        lead = tasks.lead[task]
        length = tasks.length[task]
        for cell in range(_cell_of(tasks.earliest[task], width, cells), cells):
            opening = cell * width
            first = max(opening, tasks.earliest[task])
            last = opening + width
            if cell == cells - 1:  # a task that begins in this cell gains nothing by waiting
                last = max(first, opening + lead)
            # The cost is linear between these times, so one of them is the cheapest.
            corners = (
                first,
                last,
                opening + lead % width,  # the task begins as a price changes
                opening + (lead - length) % width,  # it ends as a price changes
                tasks.thresholds[task, 0],
                tasks.thresholds[task, 1],
                tasks.thresholds[task, 2],
            )
            for time in corners:
                if first <= time <= last:
                    cost = _delay_cost(tasks, task, time)
                    cost += _rent(prices, rents, width, time - lead, length)
                    if cost < costs[task, cell]:
                        costs[task, cell] = cost
                        times[task, cell] = time
    return costs, times


@inner
def _cell_of(time: float, width: float, cells: int) -> int:
    return int(min(time / width, cells - 1))


@inner
def _delay_cost(tasks: Tasks, task: int, time: float) -> float:
    cost = 0.0
    for part in range(tasks.rates.shape[1]):
        cost += tasks.rates[task, part] * max(time - tasks.thresholds[task, part], 0.0)
    return cost


@inner
def _rent(prices: Floats, rents: Floats, width: float, begin: float, length: float) -> float:
    until_end = _rent_until(prices, rents, width, begin + length)
    return until_end - _rent_until(prices, rents, width, begin)


@inner
def _rent_until(prices: Floats, rents: Floats, width: float, time: float) -> float:
    cell = _cell_of(time, width, len(prices))
    return float(rents[cell] + prices[cell] * (time - cell * width))
