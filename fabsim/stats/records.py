"""The life of each record in a run."""

from dataclasses import dataclass
from math import inf, isclose

from fabsim.engine import MAINTENANCE, PROCESSING, RECORD_SETUP, REPAIR, Trace
from fabsim.model import Instance, timing

_ROUNDING_ERROR = 1e-12  # relative; a log's times were each converted from milliseconds


@dataclass(frozen=True)
class Record:
    """One qualification of a machine for a family.

    Attributes:
        machine: The machine's position.
        family: The family's position.
        expiries: A pair for each time that its expiry was set: that time, and the new expiry.
    """

    machine: int
    family: int
    expiries: list[tuple[float, float]]

    @property
    def expiry(self) -> float:
        """The expiry that was set last."""
        return self.expiries[-1][1]


def records_of(trace: Trace) -> list[Record]:
    """The records that the machines started with, and then those that they gained."""
    instance = trace.log.instance
    held = [_records_at_start(instance, machine) for machine in range(len(instance.starts))]
    records = [record for by_family in held for record in by_family.values()]
    rows = trace.log.rows[["machine", "activity", "family", "start", "end", "expiry"]]
    for machine, activity, family, start, end, expiry in rows.tolist():
        by_family = held[machine]
        if activity in {REPAIR, MAINTENANCE} and expiry == -inf:  # the outage voids all records
            for record in by_family.values():
                record.expiries.append((start, min(start, record.expiry)))
            by_family.clear()
        elif activity == RECORD_SETUP:
            # A setup that a failure cut off has not given its record yet.
            new_expiry = timing.record_expiry(end, instance.families[family].record_validity)
            if isclose(expiry, new_expiry, rel_tol=_ROUNDING_ERROR):
                by_family[family] = Record(machine, family, [(end, expiry)])
                records.append(by_family[family])
        elif activity == PROCESSING and family in by_family and expiry != by_family[family].expiry:
            by_family[family].expiries.append((start, expiry))  # using the record renewed it
    return records


def _records_at_start(instance: Instance, machine: int) -> dict[int, Record]:
    expiries = instance.starts[machine].records
    return {
        position: Record(machine, position, [(0.0, expiries[family.name])])
        for position, family in enumerate(instance.families)
        if family.name in expiries
    }
