"""Lots in order of arrival. The engine changes a `Line`, and a policy reads its `Queue`."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from itertools import islice, takewhile
from math import fsum, isfinite
from typing import Any

from fabsim.engine.choice import is_smaller
from fabsim.engine.indexes import Order, Total
from fabsim.model import Lot

SHORT = 8  # lots; up to here, going through them all is quicker than keeping an index
MOST_KEYS = 8  # a caller who makes a new key each time must not fill the memory


class Line:
    """Lots by rank, with the indexes that a policy has asked for."""

    __slots__ = ("lots", "orders", "queue", "totals")

    def __init__(self) -> None:
        # A plain dict takes ever longer to find its first item as the front is deleted.
        self.lots: OrderedDict[int, Lot] = OrderedDict()
        self.orders: dict[Callable[[Lot], Any], Order] = {}
        self.totals: dict[Callable[[Lot], float], Total] = {}
        self.queue = Queue(self)

    def add(self, lot: Lot) -> None:
        """Puts a lot at the end."""
        self.lots[lot.rank] = lot
        if self.orders:
            for order in self.orders.values():
                order.add(lot)
        if self.totals:
            for key, total in self.totals.items():
                total.add(key(lot))

    def remove(self, lot: Lot) -> None:
        """Takes a lot out, wherever it stands."""
        del self.lots[lot.rank]
        if self.orders and not self.lots:
            self.orders.clear()
        if self.totals:
            if len(self.lots) <= SHORT:
                self.totals.clear()
            for key, total in self.totals.items():
                total.add(-key(lot))

    def put_back(self, lots: list[Lot]) -> None:
        """Puts lots where they stood before they were taken out."""
        if not lots:
            return
        ranks = [lot.rank for lot in lots]
        earliest = min(ranks)
        later = list(takewhile(lambda rank: rank > earliest, reversed(self.lots)))
        for lot in lots:
            self.add(lot)
        for rank in sorted(ranks + later):
            self.lots.move_to_end(rank)


class Queue:
    """Lots by ready time, then by row. A policy may iterate, count and search it."""

    __slots__ = ("_line", "_lots")

    def __init__(self, line: Line) -> None:
        self._line = line
        self._lots = line.lots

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
        for rank in self._lots:
            return self._lots[rank]
        raise ValueError("the queue is empty")

    def least(self, key: Callable[[Lot], Any]) -> Lot:
        """The first lot with the least key.

        Args:
            key: A function of the lot alone. Pass the same function each time, and a long queue
                keeps its lots sorted by it.
        """
        if len(self._lots) <= SHORT:
            return self._scan(key)
        orders = self._line.orders
        if key not in orders:
            if len(orders) == MOST_KEYS:
                orders.clear()
            orders[key] = Order(key, self)
        return self._lots[orders[key].first(self._lots)]

    def total(self, key: Callable[[Lot], float]) -> float:
        """The sum of a key over the lots.

        Args:
            key: A function of the lot alone. Pass the same function each time, and a long queue
                keeps a running sum.
        """
        totals = self._line.totals
        if key in totals and isfinite(totals[key].value):
            return totals[key].value
        values = [key(lot) for lot in self]
        plain_sum = float(sum(values))
        if not isfinite(plain_sum):
            return plain_sum
        if len(values) <= SHORT:
            return fsum(values)
        if len(totals) == MOST_KEYS:
            totals.clear()
        totals[key] = Total(values)
        return totals[key].value

    def _scan(self, key: Callable[[Lot], Any]) -> Lot:
        best = self.first()
        least = key(best)
        for lot in islice(self._lots.values(), 1, None):
            value = key(lot)
            if is_smaller(value, least):
                best = lot
                least = value
        return best
