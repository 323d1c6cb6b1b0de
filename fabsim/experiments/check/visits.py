"""Which visit of a lot each row of processing is, and what the schedule makes of that visit."""

from collections import defaultdict
from math import inf
from typing import NamedTuple

from fabsim.experiments.check.machine import MachineSoFar
from fabsim.experiments.check.rows import Row
from fabsim.model import Instance, Lot


class Visit(NamedTuple):
    """A lot that ran: when it began and was complete, and by how much it missed its dates."""

    lot: str
    weight: float
    start: float
    completion: float
    flowtime: float
    tardiness: float
    queue_overrun: float


class Visits:
    """The visits that a schedule has run so far, and those that it still has to.

    Attributes:
        done: In the order of their starts.
        to_run: By the lot's name, in order of arrival. A lot that has run keeps an empty list.
    """

    def __init__(self, instance: Instance, tolerance: float) -> None:
        self.done: list[Visit] = []
        self.to_run: dict[str, list[Lot]] = defaultdict(list)
        for lot in instance.each_lot():
            self.to_run[lot.id].append(lot)
        self._lots = instance.lots
        self._tolerance = tolerance

    def take(self, row: Row, machine: MachineSoFar) -> Lot:
        """Of the lot's visits that have not run, runs the earliest that fits this row best."""

        def misfits(lot: Lot) -> tuple[bool, bool, bool]:
            other_family = row.family not in {"", lot.family}
            other_duration = not self.lasts(row, lot, machine)
            return other_family, other_duration, not self.allows(lot, machine)

        visits = self.to_run[row.lot]
        fitting = (lot for lot in visits if not any(misfits(lot)))
        lot = next(fitting, None) or min(visits, key=misfits)
        visits.remove(lot)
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
