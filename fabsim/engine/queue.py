"""Lots in order of arrival, with searches that stay quick however long the queue grows."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from heapq import heapify, heappop, heappush
from itertools import takewhile
from typing import Any

from fabsim.model import Lot

SCAN_UP_TO = 8  # below this, a scan beats keeping a heap
ADD_UP_TO = 100  # below this, totals are added afresh, so that rounding cannot break a tie
MOST_KEYS = 8  # a caller who makes a new key each time must not fill the memory


class Queue:
    """Lots by ready time, then by row. A policy may iterate, count and search it."""

    __slots__ = ("_heaps", "_lots", "_totals")

    def __init__(self) -> None:
        # A plain dict takes ever longer to find its first item as the front is deleted.
        self._lots: OrderedDict[int, Lot] = OrderedDict()
        self._heaps: dict[Callable[[Lot], Any], list[tuple[Any, int]]] = {}
        self._totals: dict[Callable[[Lot], float], float] = {}

    def __len__(self) -> int:
        return len(self._lots)

    def __iter__(self) -> Iterator[Lot]:
        return iter(self._lots.values())

    def __contains__(self, lot: object) -> bool:
        return isinstance(lot, Lot) and self._lots.get(lot.rank) == lot

    def __repr__(self) -> str:
        return f"<Queue of {len(self)} lots>"

    def first(self) -> Lot:
        """The lot that arrived first."""
        for lot in self._lots.values():
            return lot
        raise ValueError("the queue is empty")

    def least(self, key: Callable[[Lot], Any]) -> Lot:
        """The first lot with the least key, which must depend on the lot alone.

        Pass the same function each time, and the queue keeps its lots sorted by it.
        """
        lots = self._lots
        if len(lots) <= SCAN_UP_TO:
            return min(lots.values(), key=key)
        heap = self._heaps.get(key)
        if heap is None:
            if len(self._heaps) == MOST_KEYS:
                self._heaps.clear()
            heap = self._heaps[key] = [(key(lot), lot.rank) for lot in lots.values()]
            heapify(heap)
        while heap[0][1] not in lots:
            heappop(heap)
        return lots[heap[0][1]]

    def total(self, key: Callable[[Lot], float]) -> float:
        """The sum of a key over the lots. As with `least`, pass the same function each time."""
        if key not in self._totals:
            if len(self._totals) == MOST_KEYS:
                self._totals.clear()
            total = 0.0
            for (
                lot
            ) in self._lots.values():  # not sum(), whose rounding varies with Python's version
                total += key(lot)
            self._totals[key] = total
        return self._totals[key]

    def _add(self, lot: Lot) -> None:
        self._lots[lot.rank] = lot
        if self._heaps:
            for key, heap in self._heaps.items():
                heappush(heap, (key(lot), lot.rank))
        if self._totals:
            for key in self._totals:
                self._totals[key] += key(lot)

    def _restore(self, lots: list[Lot]) -> None:
        """Puts lots back where they stood."""
        if lots:
            first = min(lot.rank for lot in lots)
            later = list(takewhile(lambda rank: rank > first, reversed(self._lots)))
            for lot in lots:
                self._add(lot)
            for rank in sorted([*later, *(lot.rank for lot in lots)]):
                self._lots.move_to_end(rank)
            self._totals.clear()

    def _remove(self, lot: Lot) -> None:
        del self._lots[lot.rank]
        if self._heaps and not self._lots:
            self._heaps.clear()
        if self._totals:
            if len(self._lots) <= ADD_UP_TO:
                self._totals.clear()
            for key in self._totals:
                self._totals[key] -= key(lot)
