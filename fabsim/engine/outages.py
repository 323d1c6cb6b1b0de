"""When one machine goes down, and for how long. Times are in milliseconds."""

from collections.abc import Iterator
from dataclasses import dataclass
from heapq import merge
from math import inf
from statistics import fmean
from typing import NamedTuple

from fabsim.model import Downtime, Failures, Instance, MachineStart, Maintenance, joined

NEVER = Downtime(inf, inf)


class Outage(NamedTuple):
    """One repair or maintenance. A policy learns its `usual` duration, and not its real `end`."""

    start: float
    end: float
    usual: float
    voids_records: bool


@dataclass
class NextMaintenance:
    """Under one plan. `due` is in what the plan counts: time, work or lots."""

    plan: Maintenance
    due: float
    durations: Iterator[float]


class Outages:
    """One machine's failures, maintenance and planned downtime, drawn ahead.

    Attributes:
        fails_at: When it next fails.
        planned: Its next planned downtime, which may have begun.
        cut_at: The earlier of those two, either of which cuts off the work in hand.
        maintenance_at: From when on maintenance is due.
        next_at: The earliest of all.
        counts_work: Whether its maintenance depends on the lots that it completes.
    """

    def __init__(self, instance: Instance, machine: int) -> None:
        start = instance.starts[machine]
        self._failures = failures_of(instance, machine)
        self._failure = next(self._failures)
        self._planned = joined(sorted(start.planned))
        self.planned = next(self._planned, NEVER)
        self._done = {"lots": 0.0, "work": 0.0}
        self._maintenance = [
            NextMaintenance(plan, first_due(plan, machine), plan.duration.draws(machine))
            for plan in instance.disturbances.maintenance
        ]
        self.counts_work = any(coming.plan.by != "calendar" for coming in self._maintenance)
        self._look_ahead()

    def count_lot(self, work: float) -> None:
        """Notes a complete lot that took this much `work`, which may make maintenance due."""
        self._done["lots"] += 1
        self._done["work"] += work
        self._look_ahead()

    def start_repair(self) -> Outage:
        """The repair for the failure that has come."""
        failure = self._failure
        self._failure = next(self._failures)
        self._look_ahead()
        return failure

    def end_planned(self) -> None:
        """Moves on to the next planned downtime."""
        self.planned = next(self._planned, NEVER)
        self._look_ahead()

    def start_maintenance(self, now: float) -> Outage:
        """The maintenance of the first plan that is due `now`."""
        coming = next(coming for coming in self._maintenance if self._due_at(coming) <= now)
        plan = coming.plan
        coming.due += plan.every
        self._look_ahead()
        return Outage(now, now + next(coming.durations), plan.duration.mean, plan.voids_records)

    def _look_ahead(self) -> None:
        self.fails_at = self._failure.start
        self.cut_at = min(self.fails_at, self.planned.start)
        self.maintenance_at = min(map(self._due_at, self._maintenance), default=inf)
        self.next_at = min(self.cut_at, self.maintenance_at)

    def _due_at(self, coming: NextMaintenance) -> float:
        """Maintenance by work or lots has no date: it is due already, or not in sight."""
        if coming.plan.by == "calendar":
            return coming.due
        return -inf if coming.due <= self._done[coming.plan.by] else inf


def failures_of(instance: Instance, machine: int) -> Iterator[Outage]:
    """A `machine`'s random and listed failures, in order. After the last comes one that never does."""
    start = instance.starts[machine]
    random = instance.disturbances.failures
    listed = _listed_failures(start)
    failures = _random_failures(random, machine, start.free)
    if listed:
        failures = joined(merge(failures, listed))
    usual_repair = random.repair.mean if random else 0.0
    usual_of_listed = dict.fromkeys((each.start for each in listed), _mean_length(start))
    for begin, end, voids_records in failures:
        yield Outage(begin, end, usual_of_listed.get(begin, usual_repair), voids_records)
    yield Outage(inf, inf, 0.0, False)


def _random_failures(failures: Failures | None, machine: int, free: float) -> Iterator[Downtime]:
    """They follow the calendar, from when the machine is first `free`."""
    if failures is None:
        return
    end = free
    for up, repair in zip(failures.up.draws(machine), failures.repair.draws(machine), strict=True):
        start = end + up
        end = start + repair
        yield Downtime(start, end, failures.voids_records)


def _listed_failures(start: MachineStart) -> list[Downtime]:
    """A machine's unplanned downtimes, from when it is first free."""
    return [
        downtime._replace(start=max(downtime.start, start.free))
        for downtime in joined(sorted(start.unplanned))
        if downtime.end > start.free
    ]


def _mean_length(start: MachineStart) -> float:
    """What a policy expects of each of a machine's unplanned downtimes."""
    return fmean([each.end - each.start for each in joined(sorted(start.unplanned))] or [0.0])


def first_due(plan: Maintenance, machine: int) -> float:
    """When a `machine` is first due for maintenance under this `plan`.

    Machines take turns, so one may be due at a seventh of a day, which no float holds exactly.
    As a binary fraction of a millisecond, such a time has no rounding error in any sum.
    """
    return round(plan.first[machine] * 1024) / 1024
