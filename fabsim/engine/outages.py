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
    """The machine fails at `fails_at`, and maintenance is due from `maintenance_at` on."""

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
            NextMaintenance(plan, plan.first[machine], plan.duration.draws(machine))
            for plan in instance.disturbances.maintenance
        ]
        self._find_next_maintenance()

    def count_lot(self, work: float) -> None:
        """Notes a complete lot that took this much `work`, which may make maintenance due."""
        if self._maintenance:
            self._done["lots"] += 1
            self._done["work"] += work
            self._find_next_maintenance()

    def start_repair(self, now: float) -> Outage:
        """The repair for the failure that has come `now`."""
        assert self._failures
        duration = next(self._repairs)
        self.fails_at = now + duration + next(self._up_times)
        return Outage(duration, self._failures.repair.mean, self._failures.voids_records)

    def start_maintenance(self, now: float) -> Outage:
        """The maintenance of the first plan that is due `now`."""
        coming = next(coming for coming in self._maintenance if self._due_at(coming) <= now)
        plan = coming.plan
        coming.due += plan.every
        self._find_next_maintenance()
        return Outage(next(coming.durations), plan.duration.mean, plan.voids_records)

    def _find_next_maintenance(self) -> None:
        self.maintenance_at = min(map(self._due_at, self._maintenance), default=inf)

    def _due_at(self, coming: NextMaintenance) -> float:
        """Maintenance by work or lots has no date: it is due already, or not in sight."""
        if coming.plan.by == "calendar":
            return coming.due
        return -inf if coming.due <= self._done[coming.plan.by] else inf
