"""When one machine is down, by the scenario and by the schedule's own rows."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from math import inf
from typing import NamedTuple

from fabsim.experiments.check.rows import Row
from fabsim.experiments.check.spans import Spans
from fabsim.model import Downtime, Instance, MachineStart


class Lapse(NamedTuple):
    """A `time` at which all records lapse. Its `cause` is downtime, a repair or maintenance."""

    time: float
    cause: str


NEVER = Lapse(inf, "")


class Outages:
    """One machine's outages.

    Args:
        instance: What the schedule is for.
        start: The machine.
        rows: Its repairs and maintenance in the schedule.
        tolerance: How far times may be off.

    Attributes:
        planned: Its planned downtime.
        unplanned: The failures that the scenario lists for it.
        under_way: Those of them that had begun when the schedule starts.
        stops: What begun work pauses for: planned downtime, and the schedule's repairs.
        first_repair: When the first of those repairs starts.
    """

    def __init__(
        self, instance: Instance, start: MachineStart, rows: Sequence[Row], tolerance: float
    ) -> None:
        repairs = [(row.start, row.end) for row in rows if row.activity == "repair"]
        self.planned = Spans(_times(start.planned), tolerance)
        self.unplanned = Spans(_times(start.unplanned), tolerance)
        begun = [downtime for downtime in start.unplanned if downtime.start <= instance.start]
        self.under_way = Spans(_times(begun), tolerance)
        self.stops = Spans([*_times(start.planned), *repairs], tolerance)
        self.first_repair = min(repairs)[0] if repairs else inf
        self._disturbances = instance.disturbances
        voiding = [downtime for downtime in start.unplanned if downtime.voids_records]
        self._voiding_unplanned = Spans(_times(voiding), tolerance)
        known = [*start.planned, *begun]
        lapses = [Lapse(down.start, "downtime") for down in known if down.voids_records]
        lapses += [Lapse(row.start, cause) for row in rows if (cause := self._voids_as(row))]
        self._lapses = [*sorted(lapses), NEVER]

    def next_lapse(self, time: float) -> Lapse:
        """The first at this `time` or later."""
        return self._lapses[bisect_left(self._lapses, (time,))]

    def _voids_as(self, row: Row) -> str | None:
        """The cause, if the outage in this row voids the records."""
        if row.activity == "maintenance":
            # A row does not say which plan it follows, so all must void the records.
            plans = self._disturbances.maintenance
            return "maintenance" if plans and all(plan.voids_records for plan in plans) else None
        if self._voiding_unplanned.crossed_by(row.start, row.end):
            return "downtime"
        if self.unplanned.cover(row.start, row.end):
            return None
        failures = self._disturbances.failures
        return "repair" if failures and failures.voids_records else None


def _times(downtimes: Iterable[Downtime]) -> list[tuple[float, float]]:
    return [(downtime.start, downtime.end) for downtime in downtimes]
