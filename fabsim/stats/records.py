"""The life of each record in a run."""

from dataclasses import dataclass
from math import inf

from fabsim.engine import MAINTENANCE, PROCESSING, RECORD_SETUP, REPAIR, Trace


@dataclass(frozen=True)
class Record:
    """From each time in `expiries` on, the record was due to expire at the time beside it."""

    machine: int
    family: int
    expiries: list[tuple[float, float]]


def records_of(trace: Trace) -> list[Record]:
    instance = trace.log.instance
    held = [
        {
            j: Record(k, j, [(0.0, start.records[f.name])])
            for j, f in enumerate(instance.families)
            if f.name in start.records
        }
        for k, start in enumerate(instance.starts)
    ]
    records = [record for own in held for record in own.values()]
    for k, _, activity, _, j, _, start, end, expiry in trace.log.rows.tolist():
        if activity in {REPAIR, MAINTENANCE} and expiry == -inf:
            for record in held[k].values():
                record.expiries.append((start, min(start, record.expiries[-1][1])))
            held[k].clear()
        elif (
            activity == RECORD_SETUP and expiry == end + instance.families[j].record_validity
        ):  # its last piece
            held[k][j] = Record(k, j, [(end, expiry)])
            records.append(held[k][j])
        elif activity == PROCESSING and j in held[k] and expiry != held[k][j].expiries[-1][1]:
            held[k][j].expiries.append((start, expiry))
    return records
