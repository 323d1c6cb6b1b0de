"""Stating a problem in whole numbers, as CP-SAT needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import gcd, inf

import numpy as np

from fabsim.errors import InputError
from fabsim.model import SECONDS, Floats, to_milliseconds
from fabsim.solvers.parts import (
    changeovers_of,
    deadlines_of,
    downtimes_of,
    durations_of,
    prices_of,
    tails_of,
)
from fabsim.solvers.problem import (
    EXPIRIES,
    FAMILY,
    FREE,
    READY,
    SETUP,
    Matrix,
    Problem,
)

MOST_DECIMALS = 4
DECIMAL_STEPS = [10.0**-decimals for decimals in range(MOST_DECIMALS + 1)]
# Times are whole milliseconds, or else have few decimals in some unit. The finest step comes first.
TIME_STEPS = [
    1.0,
    *sorted(to_milliseconds(step, unit) for unit in SECONDS for step in DECIMAL_STEPS),
]
TOLERANCE = 1e-6  # the share of a step by which a value may miss a multiple of it
RELATIVE_TOLERANCE = 1e-14
LARGEST_COST = 2**58  # CP-SAT's sums must fit in 64 bits
EXPIRED = -1  # the tick that stands for every time before 0


@dataclass(frozen=True)
class Grid:
    """The coarsest steps of which a problem's times and weights are whole multiples.

    Attributes:
        tick: The step of time, in milliseconds.
        weight_step: The step of a weight times its factor in the objective.
        horizon: In ticks, a time by which every left-shifted schedule has ended.
    """

    tick: float
    weight_step: float
    horizon: int

    @property
    def cost_step(self) -> float:
        """The step of cost, in weighted milliseconds."""
        return self.tick * self.weight_step

    def ticks(self, time: float) -> int:
        """A `time` in ticks. All times before 0 are alike, and so are all past the horizon."""
        if time < 0:
            return EXPIRED
        return round(min(time / self.tick, self.horizon))

    def table_of_ticks(self, times: Matrix) -> list[list[int]]:
        """Each of a table's `times` in ticks."""
        return [[self.ticks(time) for time in row] for row in times]

    def whole_weight(self, weight: float) -> int:
        """A `weight` in steps."""
        return round(weight / self.weight_step)


def grid_of(problem: Problem) -> Grid:
    """The grid for a `problem`. Raises InputError if none is coarse enough to count on."""
    prices = prices_of(problem)
    horizon = _horizon(problem)
    times = _times_up_to(horizon, problem)
    shortest_duration = durations_of(problem).min()
    longest_span = horizon + np.abs(times).max()  # a lot may have been due long ago
    for weight_step in _common_divisors(prices.ravel(), DECIMAL_STEPS):
        for tick in _common_divisors(times, TIME_STEPS):
            keeps_every_lot = round(shortest_duration / tick) > 0
            largest_cost = (longest_span / tick) * (prices.sum() / weight_step)
            if keeps_every_lot and largest_cost < LARGEST_COST:
                return Grid(tick, weight_step, round(horizon / tick))
    raise InputError(
        "exact needs times and weights of modest size: times in whole milliseconds, and weights "
        f"with at most {MOST_DECIMALS} decimals. Round them, or use --method search."
    )


def _horizon(problem: Problem) -> float:
    """When the work would end if it began last, all on one machine, with every setup."""
    lots = problem.lots
    durations = durations_of(problem)
    record_setups = problem.families[lots[:, FAMILY].astype(int), SETUP]
    blocks = durations.max(axis=1, where=durations < inf, initial=0)
    blocks += record_setups + changeovers_of(problem).max(axis=0)
    without_downtime = float(
        max(lots[:, READY].max(), problem.machines[:, FREE].max()) + blocks.sum()
    )

    # A downtime takes its own time, and a gap before it into which the next lot did not fit.
    ends = [without_downtime] * len(problem.machines)
    for machine, downtime in downtimes_of(problem):
        if downtime.start < ends[machine]:
            ends[machine] += downtime.end - max(downtime.start, 0.0) + blocks.max()
    return max(ends)


def _times_up_to(horizon: float, problem: Problem) -> Floats:
    """The problem's times whose exact values matter, if all work ends by the horizon."""
    edges = [(downtime.start, downtime.end) for _, downtime in downtimes_of(problem)]
    times = np.concatenate(
        [
            problem.lots[:, READY],
            durations_of(problem).ravel(),
            problem.families.ravel(),
            problem.machines[:, FREE],
            problem.machines[:, EXPIRIES:].ravel(),
            changeovers_of(problem).ravel(),
            np.ravel(edges),
        ]
    )
    deadlines = deadlines_of(problem)
    return np.concatenate(
        [
            times[(times >= 0) & (times <= horizon)],
            deadlines[deadlines < horizon],
            tails_of(problem),
        ]
    )


def _common_divisors(values: Floats, steps: list[float]) -> Iterator[float]:
    """For each step that all the values are multiples of, their greatest common divisor."""
    for step in steps:
        multiples = values / step
        whole = multiples.round()
        if whole.any() and np.allclose(multiples, whole, rtol=RELATIVE_TOLERANCE, atol=TOLERANCE):
            yield step * gcd(*map(int, whole))
