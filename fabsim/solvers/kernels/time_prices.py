"""The price of machine time: what losing a millisecond would cost the remaining lots.

It is high while a long queue lies ahead, and falls to 0 as that clears.
"""

from typing import NamedTuple

import numpy as np

from fabsim.jit import inlined, inner
from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.timing import delay_price, duration_of
from fabsim.solvers.problem import FREE, READY, Matrix, Problem

POINTS = 64  # the price is worked out at so many times, and is linear between them

# The columns of a rough schedule, which has a row for each lot in the order of service.
START, END, RATIO = range(3)


class TimePrices(NamedTuple):
    """The price at equal steps of time. The arrays end in two zeros.

    Attributes:
        begin: The time of the first point.
        step: The time from each point to the next.
        prices: Of a millisecond.
        totals: What all later time is worth.
    """

    begin: float
    step: float
    prices: Floats
    totals: Floats


@inlined
def time_prices(
    problem: Problem, machine: int, starts: Matrix, lots: Integers, overhead: float, factor: float
) -> TimePrices:
    """The prices, times a `factor`, if each of the `lots` needs `overhead` for its setups.

    The lots are in order of arrival. `starts` has the states of machines that are like `machine`.
    """
    free = starts[first_free(starts), FREE]
    rough = np.empty((len(lots), 3))
    _serve_by_ratio(problem, machine, len(starts), lots.copy(), free, overhead, rough)
    step = max(1.0, rough[-1, END] - free) / POINTS
    curve = TimePrices(free, step, np.zeros(POINTS + 2), np.zeros(POINTS + 2))
    _fill(curve, rough, factor)
    return curve


@inner
def first_free(states: Matrix) -> int:
    """Which of the machines in these `states` is free first."""
    first = 0
    for row in range(1, len(states)):
        if states[row, FREE] < states[first, FREE]:
            first = row
    return first


@inner
def price_at(curve: TimePrices, time: float) -> tuple[float, float]:
    """The price at a `time`, and what all later time is worth."""
    steps = min((time - curve.begin) / curve.step, POINTS)
    point = int(steps)
    part = steps - point
    before = curve.prices[point]
    price = before + part * (curve.prices[point + 1] - before)
    gone = (before + price) / 2 * part * curve.step
    return price, curve.totals[point] - gone


@inner
def _serve_by_ratio(
    problem: Problem,
    machine: int,
    speed: int,
    queue: Integers,
    free: float,
    overhead: float,
    rough: Matrix,
) -> None:
    """Writes a `rough` schedule by WSPT, on one machine of this `speed`. It overwrites `queue`."""
    lots = problem.lots
    now = free
    arrived = 0
    for turn in range(len(queue)):
        if arrived == turn:
            now = max(now, lots[queue[turn], READY])
        while arrived < len(queue) and lots[queue[arrived], READY] <= now:
            arrived += 1
        best = turn
        best_time = 1.0
        best_weight = -1.0
        for place in range(turn, arrived):
            time = duration_of(problem.group, lots, queue[place], machine) + overhead
            weight = delay_price(problem.group, lots, queue[place], now, now + time)
            if weight * best_time > best_weight * time:
                best = place
                best_time = time
                best_weight = weight
        queue[best] = queue[turn]
        rough[turn, START] = now
        now += best_time / speed
        rough[turn, END] = now
        rough[turn, RATIO] = best_weight / best_time


@inner
def _fill(curve: TimePrices, rough: Matrix, factor: float) -> None:
    """Gives each point the highest price from then on, so that the price never rises."""
    highest = 0.0
    turn = len(rough) - 1
    for point in range(POINTS - 1, -1, -1):
        while turn >= 0 and rough[turn, START] >= curve.begin + point * curve.step:
            highest = max(highest, factor * _cost_of_delay(rough, turn))
            turn -= 1
        curve.prices[point] = highest
        mean_price = (highest + curve.prices[point + 1]) / 2
        curve.totals[point] = curve.totals[point + 1] + mean_price * curve.step


@inner
def _cost_of_delay(rough: Matrix, first: int) -> float:
    """A delay is passed on to ever lighter lots, until the machine falls idle."""
    cost = 0.0
    lightest = np.inf
    for turn in range(first, len(rough)):
        if turn > first and rough[turn, START] > rough[turn - 1, END]:
            break
        lightest = min(lightest, rough[turn, RATIO])
        cost += lightest * (rough[turn, END] - rough[turn, START])
    return cost
