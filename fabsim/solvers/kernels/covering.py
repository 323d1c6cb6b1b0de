"""When one family should have its record setups, if it could have any number of machines.

Each lot is charged to the two consecutive setups that lie either side of its cheapest cell.
Wherever it really starts, that is before the first one's record lapses, or after the second one.
So it costs at least the lesser of its least costs in those two stretches of time.
"""

from typing import NamedTuple

import numpy as np

from fabsim.jit import inner
from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.sources import kernel
from fabsim.solvers.problem import Matrix

NO_SETUP = -1


class LotCosts(NamedTuple):
    """A row for each lot. The matrices have a column for each cell, and one for the end of time.

    Attributes:
        cheapest: The cell in which it costs least.
        before: Its least cost in any cell before this one.
        onward: Its least cost in this cell or a later one.
    """

    cheapest: Integers
    before: Matrix
    onward: Matrix


@kernel
def cheapest_cover(
    costs: LotCosts, lots: Integers, setup_costs: Floats, reach: int, held: int
) -> tuple[float, Integers]:
    """The least that a family's lots and record setups are charged, and those setups' cells.

    Args:
        costs: Those of all families' lots.
        lots: The family's rows in them.
        setup_costs: For each cell, the least cost of a record setup that ends in it.
        reach: In how many cells a new record may be valid, counting that of its setup's end.
        held: In how many cells, from the first, a record that exists already may be valid.
    """
    cells = len(setup_costs)
    # For a setup in each cell: the least charge for all that comes before it, and the setup before.
    least = np.zeros(cells + 1)
    previous = np.full(cells + 1, NO_SETUP)
    _charge_lots(least, costs, lots, 0, held)
    if held == cells:
        return least[cells], previous[:0]

    charges = np.empty(cells + 1)
    for cell in range(cells):
        charges[:] = least[cell] + setup_costs[cell]
        lapse = max(held, min(cell + reach, cells))
        _charge_lots(charges, costs, lots, cell, lapse)
        for following in range(cell + 1, cells + 1):
            if charges[following] < least[following]:
                least[following] = charges[following]
                previous[following] = cell

    setups = []
    cell = previous[cells]
    while cell != NO_SETUP:
        setups.append(cell)
        cell = previous[cell]
    return least[cells], np.array(setups)


@inner
def _charge_lots(charges: Floats, costs: LotCosts, lots: Integers, cell: int, lapse: int) -> None:
    """For each cell of the next setup, adds the lots whose cheapest lies from `cell` up to it."""
    for lot in lots:
        if costs.cheapest[lot] >= cell:
            in_time = costs.before[lot, lapse]
            # Slices let the compiler see that no index is negative, and so use vector lanes.
            later_charges = charges[costs.cheapest[lot] + 1 :]
            later_costs = costs.onward[lot, costs.cheapest[lot] + 1 :]
            for index in range(len(later_charges)):
                later_charges[index] += min(in_time, later_costs[index])
