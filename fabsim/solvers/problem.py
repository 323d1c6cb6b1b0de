"""A scheduling problem and its solution, as arrays."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]

FAMILY, READY, PROCESSING, WEIGHT = range(4)  # the columns of `lots`
SETUP, VALIDITY = range(2)  # of `families`
FREE, LAST, EXPIRIES = range(3)  # of `machines`: from EXPIRIES on, one for each family
NO_FAMILY = -1.0
MINUTE = 60_000.0  # in milliseconds


class Problem(NamedTuple):
    """Lots in order of arrival, and machines in the state that they start from.

    Times are in milliseconds, and so costs are in weighted milliseconds.
    A family that needs no record has one that never expires.
    """

    lots: Matrix
    families: Matrix
    machines: Matrix
    family_setup: float
    use_renews: bool


class Sequences(NamedTuple):
    """Machine k runs `order[bounds[k]:bounds[k + 1]]`, each lot as early as the timing rule lets it."""

    order: NDArray[np.int64]
    bounds: NDArray[np.int64]

    @classmethod
    def of(cls, sequences: Sequence[Iterable[int]]) -> "Sequences":
        lists = [list(sequence) for sequence in sequences]
        bounds = list(accumulate(map(len, lists), initial=0))
        return cls(np.array(list(chain(*lists)), dtype=np.int64), np.array(bounds, dtype=np.int64))

    def lists(self) -> list[list[int]]:
        order = self.order.tolist()
        return [order[start:end] for start, end in pairwise(self.bounds.tolist())]

    def copy(self) -> "Sequences":
        return Sequences(self.order.copy(), self.bounds.copy())


def smallest_problem() -> tuple[Problem, Sequences]:
    """One lot on one machine: enough to make a kernel compile."""
    lot = np.array([[0.0, 0.0, 1.0, 1.0]])
    return Problem(lot, np.zeros((1, 2)), np.zeros((1, 3)), 0.0, False), Sequences.of([[0]])


# A running kernel shares these numbers with the thread that watches it.
STOP, SPENT, STEPS = range(3)


def new_signals() -> Matrix:
    return np.zeros(3)


# A live plan's prices, and the rows of its table of traffic, which has a column for each family.
NOW, HORIZON, SETUP_TIME, UNASKED, RELIANCE, CROWDING, BUSY, SHARED, WARMTH, PRICES = range(10)
LOAD, REACH, WORTH = range(3)
