"""Stating a problem in whole numbers, as CP-SAT needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import gcd

import numpy as np

from fabsim.errors import InputError
from fabsim.model import SECONDS, Floats, to_milliseconds
from fabsim.model import timing as rules
from fabsim.solvers.problem import (
    EXPIRIES,
    FAMILY,
    FREE,
    LAST,
    PROCESSING,
    READY,
    SETUP,
    WEIGHT,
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
        weight_step: The step of weight.
        horizon: In ticks, a time by which every left-shifted schedule has ended.
    """

    tick: float
    weight_step: float
    horizon: int

    @property
    def cost_step(self) -> float:
        """The step of weighted flowtime, in weighted milliseconds."""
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


def durations_of(problem: Problem) -> Matrix:
    """How long the `problem`'s lots take. It has a row for each lot and a column for each machine."""
    machines = range(len(problem.machines))
    return np.array(
        [[processing for machine in machines] for processing in problem.lots[:, PROCESSING]]
    )


def changeovers_of(problem: Problem) -> Matrix:
    """The `problem`'s family setups, with a column for the lot that needs one.

    There is a row for each lot that might come before it, and then one for each machine, on which
    it might come first.
    """
    families = problem.lots[:, FAMILY]
    return np.array(
        [
            [rules.changeover(last_family, family, problem.family_setup) for family in families]
            for last_family in [*families, *problem.machines[:, LAST]]
        ]
    )


def grid_of(problem: Problem) -> Grid:
    """The grid for a `problem`. Raises InputError if none is coarse enough to count on."""
    weights = problem.lots[:, WEIGHT]
    horizon = _horizon(problem)
    times = _times_up_to(horizon, problem)
    shortest_duration = durations_of(problem).min()
    for weight_step in _common_divisors(weights, DECIMAL_STEPS):
        for tick in _common_divisors(times, TIME_STEPS):
            keeps_every_lot = round(shortest_duration / tick) > 0
            largest_cost = (horizon / tick) * (weights.sum() / weight_step)
            if keeps_every_lot and largest_cost < LARGEST_COST:
                return Grid(tick, weight_step, round(horizon / tick))
    raise InputError(
        "exact needs times and weights of modest size: times in whole milliseconds, and weights "
        f"with at most {MOST_DECIMALS} decimals. Round them, or use --method search."
    )


def _horizon(problem: Problem) -> float:
    """When the work would end if it began last, all on one machine, with every setup."""
    lots = problem.lots
    record_setups = problem.families[lots[:, FAMILY].astype(int), SETUP]
    work = durations_of(problem).max(axis=1) + record_setups + changeovers_of(problem).max(axis=0)
    return float(max(lots[:, READY].max(), problem.machines[:, FREE].max()) + work.sum())


def _times_up_to(horizon: float, problem: Problem) -> Floats:
    """The problem's times from 0 to the horizon. The exact value of any other does not matter."""
    times = np.concatenate(
        [
            problem.lots[:, READY],
            durations_of(problem).ravel(),
            problem.families.ravel(),
            problem.machines[:, FREE],
            problem.machines[:, EXPIRIES:].ravel(),
            changeovers_of(problem).ravel(),
        ]
    )
    return times[(times >= 0) & (times <= horizon)]


def _common_divisors(values: Floats, steps: list[float]) -> Iterator[float]:
    """For each step that all the values are multiples of, their greatest common divisor."""
    for step in steps:
        multiples = values / step
        whole = multiples.round()
        if whole.any() and np.allclose(multiples, whole, rtol=RELATIVE_TOLERANCE, atol=TOLERANCE):
            yield step * gcd(*map(int, whole))
