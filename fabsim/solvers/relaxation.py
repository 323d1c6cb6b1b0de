"""An easier problem, in which work may overlap on a machine but pays rent for its time.

Whatever is left out or rounded here must make the problem cheaper. See docs/bound.md.
"""

from math import ceil, inf
from typing import NamedTuple

import numpy as np

from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.covering import LotCosts, cheapest_cover
from fabsim.solvers.kernels.renting import Tasks, cheapest_times
from fabsim.solvers.parts import deadlines_of, durations_of, prices_of, tails_of
from fabsim.solvers.problem import EXPIRIES, FAMILY, FREE, READY, SETUP, VALIDITY, Matrix, Problem

# These two set how far ahead time has a price. They affect the bound's strength, but not its truth.
SETUPS_PER_FAMILY = 3
HEADROOM = 1.1

# The bound is a difference of large sums. This share of the rent is more than they can be off by.
ROUNDING_MARGIN = 1e-9


class Family(NamedTuple):
    """A family's rows among the tasks, and the `reach` and `held` that `cheapest_cover` takes."""

    lots: Integers
    setup: int
    reach: int
    held: int


class Relaxation:
    """A problem on a grid of time, which starts when the first machine is free.

    Args:
        problem: The lots and the machines.
        cells: How many cells the grid has. The last has no end.

    Attributes:
        tasks: The lots, and then a record setup for each family.
        width: Of a cell, in milliseconds.
        capacity: The machine time in each cell but the last.
    """

    def __init__(self, problem: Problem, cells: int) -> None:
        may_run = durations_of(problem) < inf
        free = problem.machines[may_run.any(axis=0), FREE]
        self._problem = problem
        self._cells = cells
        self._origin = free.min()
        self.tasks = _tasks_of(problem, self._origin)
        # Whole milliseconds keep the cells' edges exact.
        self.width = float(ceil(self._horizon(len(free)) / (cells - 1)))
        self.capacity = self._time_in_cells(free - self._origin, np.full(len(free), inf))
        families = np.unique(problem.lots[:, FAMILY].astype(int))
        self._families = [self._family(row) for row in families]

    def solve(self, prices: Floats) -> tuple[float, Floats]:
        """A bound on the problem's cost, and the machine time that the tasks ask for in each cell.

        Args:
            prices: Of a millisecond on a machine, in each cell but the last. None may be negative.
        """
        costs, times = cheapest_times(self.tasks, np.append(prices, 0.0), self.width)
        lot_costs = _summarised(costs[: len(self._problem.lots)])
        total = 0.0
        tasks: list[int] = []
        cells: list[int] = []
        for family in self._families:
            charge, setups = cheapest_cover(
                lot_costs, family.lots, costs[family.setup], family.reach, family.held
            )
            total += charge
            starts = _cheapest_with_record(costs[family.lots], family, setups)
            tasks += [*family.lots, *[family.setup] * len(setups)]
            cells += [*starts, *setups]
        begins = times[tasks, cells] - self.tasks.lead[tasks]
        demand = self._time_in_cells(begins, self.tasks.length[tasks])
        most_rent = float(np.sum(prices * self.capacity))
        return total - most_rent * (1 + ROUNDING_MARGIN), demand

    def _horizon(self, machines: int) -> float:
        """A guess at when the work will be done."""
        lots = self._problem.lots
        earliest = self.tasks.earliest[: len(lots)]
        latest_first = np.argsort(-earliest, kind="stable")
        work_to_come = np.cumsum(self.tasks.length[latest_first])
        end = np.max(earliest[latest_first] + work_to_come / machines)
        families, counts = np.unique(lots[:, FAMILY].astype(int), return_counts=True)
        setups = self._problem.families[families, SETUP] * np.minimum(counts, SETUPS_PER_FAMILY)
        return max(1.0, HEADROOM * float(end + setups.sum() / machines))

    def _family(self, row: int) -> Family:
        problem = self._problem
        lots = np.flatnonzero(problem.lots[:, FAMILY] == row)
        validity = problem.families[row, VALIDITY]
        expiry = problem.machines[:, EXPIRIES + row].max() - self._origin
        is_of_use = expiry >= self.tasks.earliest[lots].min()
        if problem.use_renews:  # lots might keep a record alive for ever
            validity = inf
            expiry = inf
        reach = min(np.ceil(validity / self.width) + 1, self._cells)
        held = min(np.floor(expiry / self.width) + 1, self._cells) if is_of_use else 0
        return Family(lots, len(problem.lots) + row, int(reach), int(held))

    def _time_in_cells(self, begins: Floats, lengths: Floats) -> Floats:
        """How much of these stretches of time falls in each cell but the last."""
        edges = self.width * np.arange(self._cells)
        until_edges = np.clip(edges[:, np.newaxis] - begins, 0.0, lengths)
        time_so_far: Floats = until_edges.sum(axis=1)
        return np.diff(time_so_far)


def _tasks_of(problem: Problem, origin: float) -> Tasks:
    """Each lot gets the time of its fastest machine, and waits only for the first that is free."""
    durations = durations_of(problem)
    fastest = durations.min(axis=1)
    first_free = np.where(durations < inf, problem.machines[:, FREE], inf).min(axis=1)
    ready = problem.lots[:, READY]
    latest_end, latest_start = deadlines_of(problem).T
    # Flowtime counts from the start that would make the lot complete just as it is ready.
    thresholds = [ready - fastest - tails_of(problem), latest_end - fastest, latest_start]
    lots = Tasks(
        earliest=np.maximum(ready, first_free) - origin,
        lead=np.zeros_like(fastest),
        length=fastest,
        rates=prices_of(problem),
        thresholds=np.column_stack(thresholds) - origin,
    )
    setup = problem.families[:, SETUP]
    no_cost = np.zeros((len(setup), len(thresholds)))
    setups = Tasks(earliest=setup, lead=setup, length=setup, rates=no_cost, thresholds=no_cost)
    return Tasks(*map(np.concatenate, zip(lots, setups, strict=True)))


def _summarised(costs: Matrix) -> LotCosts:
    never = np.full((len(costs), 1), inf)
    before = np.minimum.accumulate(np.hstack([never, costs]), axis=1)
    backwards = np.minimum.accumulate(np.hstack([never, costs[:, ::-1]]), axis=1)
    return LotCosts(costs.argmin(axis=1), before, onward=backwards[:, ::-1].copy())


def _cheapest_with_record(costs: Matrix, family: Family, setups: Integers) -> Integers:
    """For each of the family's lots, the cheapest cell in which it has a record."""
    has_record = np.arange(costs.shape[1]) < family.held
    for cell in setups:
        has_record[cell : cell + family.reach] = True
    starts: Integers = np.where(has_record, costs, inf).argmin(axis=1)
    return starts
