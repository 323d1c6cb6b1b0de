"""Which visit of a lot each row of processing is, and what the schedule makes of that visit."""

from collections import defaultdict, deque
from dataclasses import dataclass
from itertools import islice
from math import inf
from typing import NamedTuple

from fabsim.experiments.check.machine import MachineSoFar
from fabsim.experiments.check.rows import Row
from fabsim.model import Instance, Lot

MOST_RIVALS = 100  # of a lot's other visits, that are looked at for one row


class Visit(NamedTuple):
    """A lot that ran: when it began and was complete, and by how much it missed its dates."""

    lot: str
    weight: float
    start: float
    completion: float
    flowtime: float
    tardiness: float
    queue_overrun: float


@dataclass
class _Match:
    """A row, the visit that it is taken for, and that visit's position in `Visits.done`."""

    row: Row
    machine: MachineSoFar
    lot: Lot
    position: int


class Visits:
    """The visits that a schedule has run so far, and those that it still has to.

    Attributes:
        done: In the order of their starts.
        to_run: By the lot's name, in order of arrival. A lot that has run keeps an empty list.
        in_doubt: The lots with a row that could be either of two visits, whose figures differ.
    """

    def __init__(self, instance: Instance, tolerance: float) -> None:
        self.done: list[Visit] = []
        self.to_run: dict[str, list[Lot]] = defaultdict(list)
        for lot in instance.each_lot():
            self.to_run[lot.id].append(lot)
        self.in_doubt: set[str] = set()
        self._matches: dict[str, deque[_Match]] = defaultdict(lambda: deque(maxlen=MOST_RIVALS))
        self._lots = instance.lots
        self._tolerance = tolerance

    def take(self, row: Row, machine: MachineSoFar) -> Lot:
        """Of the lot's visits that have not run, runs the earliest that fits this row best."""
        visits = self.to_run[row.lot]
        lot = visits[0]
        has_others = len(visits) > 1 or row.lot in self._matches
        if has_others:
            lot = self._claim(row, machine, set()) or self._claim_nearest(row, machine)
            self._note_doubt(row, lot, machine)
            self._matches[row.lot].append(_Match(row, machine, lot, len(self.done)))
        else:
            visits.clear()
        self.done.append(self._visit(row, lot))
        return lot

    def lasts(self, row: Row, lot: Lot, machine: MachineSoFar) -> bool:
        """Whether the row takes the lot's expected or actual time. A barred machine has neither."""
        factor = machine.time_factor(lot.family)
        if factor == inf:
            return True
        return self._takes(row, lot.processing * factor) or self._completes(row, lot, machine)

    def is_whole(self, piece: Row, machine: MachineSoFar) -> bool:
        """Whether this piece of processing completes one of its lot's visits."""
        return any(self._completes(piece, lot, machine) for lot in self.to_run.get(piece.lot, ()))

    def own_machines(self, lot: Lot) -> frozenset[int] | None:
        """The positions of the machines on the lot's own list, if it has one."""
        return None if self._lots.allowed is None else self._lots.allowed[lot.rank]

    def allows(self, lot: Lot, machine: MachineSoFar) -> bool:
        """Whether the lot's own list, if it has one, has this machine."""
        positions = self.own_machines(lot)
        return positions is None or machine.position is None or machine.position in positions

    def _misfits(self, row: Row, lot: Lot, machine: MachineSoFar) -> tuple[bool, ...]:
        """The ways in which the row may not be this visit, the gravest first."""
        return (
            row.family not in {"", lot.family},
            not self.lasts(row, lot, machine),
            not self.allows(lot, machine),
            row.start < lot.ready - self._tolerance,
        )

    def _fits(self, row: Row, lot: Lot, machine: MachineSoFar) -> bool:
        return not any(self._misfits(row, lot, machine))

    def _claim(self, row: Row, machine: MachineSoFar, tried: set[int]) -> Lot | None:
        """A visit that fits the row. An earlier row gives up its own, if it can have another."""
        visits = self.to_run[row.lot]
        for position, lot in enumerate(visits):
            if self._fits(row, lot, machine):
                return visits.pop(position)
        if self._lots.allowed is None:  # then the earliest visit is never the wrong one to take
            return None
        for match in self._matches[row.lot]:
            lot = match.lot
            if match.position in tried or not self._fits(row, lot, machine):
                continue
            tried.add(match.position)
            if other := self._claim(match.row, match.machine, tried):
                match.lot = other
                self.done[match.position] = self._visit(match.row, other)
                return lot
        return None

    def _claim_nearest(self, row: Row, machine: MachineSoFar) -> Lot:
        visits = self.to_run[row.lot]
        lot = min(visits, key=lambda visit: self._misfits(row, visit, machine))
        visits.remove(lot)
        return lot

    def _note_doubt(self, row: Row, lot: Lot, machine: MachineSoFar) -> None:
        for rival in islice(self.to_run[row.lot], MOST_RIVALS):
            if rival.ready > row.start + self._tolerance:
                return
            if _stakes(rival) != _stakes(lot) and self._fits(row, rival, machine):
                self.in_doubt.add(row.lot)
                return

    def _completes(self, row: Row, lot: Lot, machine: MachineSoFar) -> bool:
        actual = lot.processing if self._lots.actual is None else self._lots.actual[lot.rank]
        return self._takes(row, float(actual) * machine.time_factor(lot.family))

    def _takes(self, row: Row, duration: float) -> bool:
        return abs(row.worked - duration) <= self._tolerance

    def _visit(self, row: Row, lot: Lot) -> Visit:
        completion = row.end + lot.tail
        return Visit(
            lot=lot.id,
            weight=lot.weight,
            start=row.start,
            completion=completion,
            flowtime=completion - lot.ready,
            tardiness=self._excess(completion, lot.due),
            queue_overrun=self._excess(row.start - lot.ready, lot.queue_limit),
        )

    def _excess(self, time: float, limit: float) -> float:
        return time - limit if time > limit + self._tolerance else 0.0


def _stakes(lot: Lot) -> tuple[float, ...]:
    """Two visits that agree in these can swap their rows, and no figure changes."""
    return lot.weight, lot.due, lot.ready + lot.queue_limit, lot.tail
