"""Spans of time in which a machine is down."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

from fabsim.model.units import Conversion

# A machine's planned downtimes, as the timing rule reads them. Each row holds a downtime's start,
# its end, and when records next lapse: at this start, or at a later one.
Calendar = Sequence[Sequence[float]]
START, END, LAPSE = range(3)


class Downtime(NamedTuple):
    """A machine is down from `start` to `end`. With `voids_records`, its records lapse at `start`."""

    start: float
    end: float
    voids_records: bool = False

    def with_times(self, convert: Conversion) -> "Downtime":
        """A copy in which each time has gone through `convert`."""
        return Downtime(convert(self.start), convert(self.end), self.voids_records)


def joined(downtimes: Iterable[Downtime]) -> Iterator[Downtime]:
    """The `downtimes`, which come in order of their starts. Those that touch or overlap become one."""
    current = None
    for downtime in downtimes:
        if current is None:
            current = downtime
        elif downtime.start <= current.end:
            voids_records = current.voids_records or downtime.voids_records
            current = Downtime(current.start, max(current.end, downtime.end), voids_records)
        else:
            yield current
            current = downtime
    if current is not None:
        yield current


def calendar_of(planned: Iterable[Downtime]) -> Calendar:
    """A row for each of a machine's `planned` downtimes, and a last one that never comes."""
    rows = [(inf, inf, inf)]
    lapse = inf
    for downtime in reversed(list(joined(sorted(planned)))):
        if downtime.voids_records:
            lapse = downtime.start
        rows.append((downtime.start, downtime.end, lapse))
    return tuple(reversed(rows))
