"""When one machine goes down, and for how long. Times are in milliseconds."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

from fabsim.model import Instance, Maintenance


@dataclass(frozen=True)
class Outage:
    """One repair or maintenance. A policy learns its `usual` duration, and not the real one."""

    duration: float
    usual: float
    voids_records: bool


@dataclass
class NextMaintenance:
    """Under one plan. `due` is in what the plan counts: time, work or lots."""

    plan: Maintenance
    due: float
    durations: Iterator[float]


class Outages:
    """One machine's failures and maintenance, drawn ahead.

    Attributes:
        fails_at: When it next fails.
        maintenance_at: From when on maintenance is due.
        next_at: The earlier of those two.
        counts_work: Whether its maintenance depends on the lots that it completes.
    """

    def __init__(self, instance: Instance, machine: int) -> None:
        self.fails_at = inf
        self.maintenance_at = inf
        self._failures = instance.disturbances.failures
        if self._failures:
            self._up_times = self._failures.up.draws(machine)
            self._repairs = self._failures.repair.draws(machine)
            self.fails_at = instance.starts[machine].free + next(self._up_times)
        self._done = {"lots": 0.0, "work": 0.0}
        self._maintenance = [
            NextMaintenance(
                plan, _adding_exactly(plan.first[machine]), plan.duration.draws(machine)
            )
            for plan in instance.disturbances.maintenance
        ]
        self.counts_work = any(coming.plan.by != "calendar" for coming in self._maintenance)
        self._look_ahead()

    def count_lot(self, work: float) -> None:
        """Notes a complete lot that took this much `work`, which may make maintenance due."""
        self._done["lots"] += 1
        self._done["work"] += work
        self._look_ahead()

    def start_repair(self, now: float) -> Outage:
        """The repair for the failure that has come `now`."""
        assert self._failures
        duration = next(self._repairs)
        self.fails_at = now + duration + next(self._up_times)
        self._look_ahead()
        return Outage(duration, self._failures.repair.mean, self._failures.voids_records)

    def start_maintenance(self, now: float) -> Outage:
        """The maintenance of the first plan that is due `now`."""
        coming = next(coming for coming in self._maintenance if self._due_at(coming) <= now)
        plan = coming.plan
        coming.due += plan.every
        self._look_ahead()
        return Outage(next(coming.durations), plan.duration.mean, plan.voids_records)

    def _look_ahead(self) -> None:
        self.maintenance_at = min(map(self._due_at, self._maintenance), default=inf)
        self.next_at = min(self.fails_at, self.maintenance_at)

    def _due_at(self, coming: NextMaintenance) -> float:
        """Maintenance by work or lots has no date: it is due already, or not in sight."""
        if coming.plan.by == "calendar":
            return coming.due
        return -inf if coming.due <= self._done[coming.plan.by] else inf


def _adding_exactly(due: float) -> float:
    """Machines take turns, so one may be due at a seventh of a day, which no float holds exactly.

    As a binary fraction of a millisecond, such a time has no rounding error in any sum.
    """
    return round(due * 1024) / 1024
