"""What a long queue keeps up to date, so that a policy need not go through all its lots."""

from collections.abc import Callable, Container, Iterable
from heapq import heapify, heappop, heappush
from math import fsum
from typing import Any

from fabsim.engine.choice import is_smaller
from fabsim.model import Lot


class Order:
    """Lots sorted by a key, and then by rank.

    It is a heap of groups. A group holds a value of the key, and a heap of the ranks that have it.
    """

    def __init__(self, key: Callable[[Lot], Any], lots: Iterable[Lot]) -> None:
        self._key = key
        self._groups = [(key(lot), [lot.rank]) for lot in lots]
        heapify(self._groups)

    def add(self, lot: Lot) -> None:
        """Sorts a lot in. One that leaves is dropped only when it comes to the top."""
        heappush(self._groups, (self._key(lot), [lot.rank]))

    def first(self, present: Container[int]) -> int:
        """The rank of the first lot among those whose ranks are still `present`."""
        groups = self._groups
        while True:
            while len(groups) > 1 and not is_smaller(groups[0][0], min(groups[1:3])[0]):
                self._merge_the_first_two()
            ranks = groups[0][1]
            while ranks and ranks[0] not in present:
                heappop(ranks)
            if ranks:
                return ranks[0]
            heappop(groups)

    def _merge_the_first_two(self) -> None:
        """Their values are tied, even if rounding has made them differ."""
        value, ranks = heappop(self._groups)
        _, other_ranks = heappop(self._groups)
        fewer, more = sorted([ranks, other_ranks], key=len)
        for rank in fewer:
            heappush(more, rank)
        heappush(self._groups, (value, more))


class Total:
    """A running sum that keeps its rounding errors, so that they cannot build up and break a tie."""

    def __init__(self, values: list[float]) -> None:
        self._sum = fsum(values)
        self._lost = fsum([*values, -self._sum])

    @property
    def value(self) -> float:
        """The sum."""
        return self._sum + self._lost

    def add(self, value: float) -> None:
        """Adds a value by Neumaier's compensated summation."""
        self._lost += lost_in_adding(self._sum, value)
        self._sum += value


def lost_in_adding(total: float, value: float) -> float:
    """The rounding error of `total + value`."""
    new = total + value
    if abs(total) >= abs(value):
        return (total - new) + value
    return (value - new) + total
