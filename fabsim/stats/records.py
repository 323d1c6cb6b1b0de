"""The life of each record in a run."""

from collections import deque
from dataclasses import dataclass
from math import inf, isclose

from fabsim.engine import MAINTENANCE, PROCESSING, RECORD_SETUP, REPAIR, Trace
from fabsim.model import Instance, MachineStart, joined, timing

_ROUNDING_ERROR = 1e-12  # relative; a log's times were each converted from milliseconds


@dataclass
class Record:
    """One qualification of a machine for a family.

    Attributes:
        machine: The machine's position.
        family: The family's position.
        expiries: A pair for each time that its expiry was set: that time, and the new expiry.
        is_voided: Whether an outage ends it before its time.
    """

    machine: int
    family: int
    expiries: list[tuple[float, float]]
    is_voided: bool = False

    @property
    def expiry(self) -> float:
        """The expiry that was set last."""
        return self.expiries[-1][1]


def records_of(trace: Trace) -> list[Record]:
    """The records that the machines started with, and then those that they gained.

    Planned downtime voids records even if it comes after the run.
    """
    instance = trace.log.instance
    held = [_records_at_start(instance, machine) for machine in range(len(instance.starts))]
    records = [record for by_family in held for record in by_family.values()]
    lapses = [_planned_lapses(start) for start in instance.starts]
    rows = trace.log.rows[["machine", "activity", "family", "start", "end", "expiry"]]
    for machine, activity, family, start, end, expiry in rows.tolist():
        by_family = held[machine]
        while lapses[machine] and lapses[machine][0] <= start:
            _void(by_family, lapses[machine].popleft())
        if activity in {REPAIR, MAINTENANCE} and expiry == -inf:  # the outage voids all records
            _void(by_family, start)
        elif activity == RECORD_SETUP:
            # A setup that a failure cut off has not given its record yet.
            new_expiry = timing.record_expiry(end, instance.families[family].record_validity)
            if isclose(expiry, new_expiry, rel_tol=_ROUNDING_ERROR):
                by_family[family] = Record(machine, family, [(end, expiry)])
                records.append(by_family[family])
        elif activity == PROCESSING and family in by_family and expiry != by_family[family].expiry:
            by_family[family].expiries.append((start, expiry))  # using the record renewed it
    for by_family, to_come in zip(held, lapses, strict=True):
        if to_come:
            _void(by_family, to_come[0])
    return records


def _planned_lapses(start: MachineStart) -> deque[float]:
    """When planned downtime voids the machine's records. A repair may hide that in the log."""
    return deque(down.start for down in joined(sorted(start.planned)) if down.voids_records)


def _void(by_family: dict[int, Record], time: float) -> None:
    for record in by_family.values():
        record.is_voided = time < record.expiry
        record.expiries.append((time, min(time, record.expiry)))
    by_family.clear()


def _records_at_start(instance: Instance, machine: int) -> dict[int, Record]:
    """A record is of no use on a machine that cannot run its family."""
    start = instance.starts[machine]
    return {
        position: Record(machine, position, [(0.0, start.records[family.name])])
        for position, family in enumerate(instance.families)
        if family.name in start.records and start.time_factor(family.name) < inf
    }
