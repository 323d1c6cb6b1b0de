"""A machine that fails, is maintained, and may take longer or shorter than expected."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from simpy.events import ProcessGenerator

from fabsim.engine.clock import Clock
from fabsim.engine.log import (
    FAMILY_SETUP,
    MAINTENANCE,
    NO_FAMILY,
    NO_LOT,
    PROCESSING,
    RECORD_SETUP,
    REPAIR,
    pack_piece,
)
from fabsim.engine.timing import time_lot
from fabsim.model import Family, Instance, Lot, Maintenance

OVERDUE = (
    0.1  # of its expected time, by which late work is thought to be late each time it proves so
)
DOUBLE_AFTER = 30  # postponements, so that a wild estimate cannot stall the run
ROUNDING = 1e-14  # a failure this near the end of some work comes after it


class Job(NamedTuple):
    """Committed work: a lot, or else a record setup alone. `position` is the family's."""

    lot: Lot | None
    family: Family
    position: int
    committed: float


@dataclass
class Upkeep:
    """One machine's progress through a maintenance plan. `due` is in the plan's own measure."""

    plan: Maintenance
    due: float
    draw_duration: Callable[[], float]


class Tool:
    """Runs its jobs in order, as a SimPy process. It alone knows when it will next fail.

    The workstation fills in the hooks. `expected_end` is all that it tells of the work in hand.
    """

    on_down: Callable[[], None]
    on_news: Callable[[], None]
    on_idle: Callable[[], None]
    on_completion: Callable[[], None]

    def __init__(self, instance: Instance, index: int, clock: Clock, log: bytearray) -> None:
        start, disturbances = instance.starts[index], instance.disturbances
        self.jobs: deque[Job] = deque()
        self.last_family, self.expiry = start.last_family, start.expiries(instance.families)
        self.expected_end, self.is_down = start.free, False
        self.is_setting_up = False
        self.slip = 0.0  # how far the news moves `expected_end`
        self.renewing: Family | None = None  # whose record the work in hand will leave fresh
        self._instance, self._index, self._clock, self._log = instance, index, clock, log
        self._use_renews = instance.record_clock == "since-last-use"
        self._done = {"calendar": 0.0, "lots": 0.0, "work": 0.0}
        self._failures = disturbances.failures
        self._fails_at = inf
        if self._failures:
            self._draw_up, self._draw_repair = (
                self._failures.up.draws(index).__next__,
                self._failures.repair.draws(index).__next__,
            )
            self._fails_at = start.free + self._draw_up()
        self._upkeep = [
            Upkeep(plan, plan.first[index], plan.duration.draws(index).__next__)
            for plan in disturbances.maintenance
        ]
        self._nudge, self._has_voided = clock.event(), False

    def give(self, job: Job) -> None:
        self.jobs.append(job)
        if not self._nudge.triggered:
            self._nudge.succeed()

    def life(self) -> ProcessGenerator:
        clock = self._clock
        if self.expected_end:
            yield clock.at(self.expected_end)
        while True:
            now = self._done["calendar"] = self.expected_end = clock.now
            if self._fails_at <= now:
                yield from self._repair(0.0)
                self.on_news()
            elif upkeep := next((u for u in self._upkeep if u.due <= self._done[u.plan.by]), None):
                yield from self._maintain(upkeep)
            elif self.jobs:
                yield from self._run(self.jobs[0])
            else:
                self.on_idle()
                self._nudge = clock.event()
                stop = self._next_stop()
                yield self._nudge | clock.at(stop) if stop < inf else self._nudge

    def _next_stop(self) -> float:
        return min([self._fails_at, *(u.due for u in self._upkeep if u.plan.by == "calendar")])

    def _run(self, job: Job) -> ProcessGenerator:
        """A job leaves the queue only as its processing begins, so until then an outage frees its lot."""
        lot, family, now = job.lot, job.family, self._clock.now
        if lot is None:
            self.jobs.popleft()
            yield from self._record_setup(job, now + family.record_setup)
            return
        changeover = 0.0 if self.last_family == family.name else self._instance.family_setup
        start, needs_record, _ = time_lot(
            lot, family, now, changeover, self.expiry[family.name], False
        )
        changed = max(now, start - changeover)
        begin = max(now, changed - family.record_setup) if needs_record else changed
        if lot.ready == start and begin > now:
            stop = self._next_stop()
            yield self._clock.at(min(begin, stop))
            if stop <= begin:
                return
        if needs_record:
            yield from self._record_setup(job, changed)
        if changeover and self._may_go_on(job):
            self.last_family = family.name
            yield from self._work(FAMILY_SETUP, job, start, changeover)
        if self._may_go_on(job):
            yield from self._process(job, lot, start)

    def _may_go_on(self, job: Job) -> bool:
        return bool(self.jobs) and self.jobs[0] is job and self._fails_at > self._clock.now

    def _record_setup(self, job: Job, until: float) -> ProcessGenerator:
        self.renewing = job.family
        yield from self._work(RECORD_SETUP, job, until, job.family.record_setup)

    def _process(self, job: Job, lot: Lot, start: float) -> ProcessGenerator:
        self.jobs.popleft()
        self.last_family, self.renewing = lot.family, job.family if self._use_renews else None
        actuals = self._instance.lots.actual
        actual = lot.processing if actuals is None else float(actuals[lot.rank])
        yield from self._work(
            PROCESSING, job, start + actual, lot.processing, start + lot.processing
        )
        self._done["lots"] += 1
        self._done["work"] += actual
        self.on_completion()

    def _maintain(self, upkeep: Upkeep) -> ProcessGenerator:
        plan, now = upkeep.plan, self._clock.now
        upkeep.due += plan.every
        self._go_down(plan.voids_records, now + plan.duration.mean)
        yield from self._work(
            MAINTENANCE, None, now + upkeep.draw_duration(), plan.duration.mean, self.expected_end
        )
        self.is_down = False
        self.on_news()

    def _work(
        self,
        activity: int,
        job: Job | None,
        until: float,
        usual: float,
        expected: float | None = None,
    ) -> ProcessGenerator:
        """Does one activity, in as many pieces as failures cut it into."""
        clock, resumed = self._clock, False
        self.is_setting_up = activity in {RECORD_SETUP, FAMILY_SETUP}
        self.expected_end = until if expected is None else expected
        while True:
            end = self._fails_at if self._fails_at < until * (1 - ROUNDING) else until
            if self.renewing and end == until:
                self.expiry[self.renewing.name] = end + self.renewing.record_validity
            self._note(activity, job, end, resumed)
            yield from self._wait(end, OVERDUE * usual)
            if end == until:
                break
            if activity == PROCESSING and self._failures and self._failures.voids_records:
                self.renewing = None
            expected_left = max(self.expected_end - end, OVERDUE * usual * (expected is not None))
            yield from self._repair(expected_left)
            until, resumed, self.is_down = clock.now + (until - end), True, activity == MAINTENANCE
            self.on_news()
        self.renewing, self.is_setting_up = None, False
        if self.expected_end != until:
            self._expect(until)

    def _expect(self, expected_end: float) -> None:
        self.slip, self.expected_end = expected_end - self.expected_end, expected_end
        self.on_news()
        self.slip = 0.0

    def _repair(self, work_left: float) -> ProcessGenerator:
        failures, now = self._failures, self._clock.now
        assert failures
        end = now + self._draw_repair()
        self._fails_at = end + self._draw_up()
        self._go_down(failures.voids_records, now + failures.repair.mean + work_left)
        self._note(REPAIR, None, end, False)
        yield from self._wait(end, failures.repair.mean, work_left)
        self.expected_end, self.is_down = end + work_left, False

    def _go_down(self, voids_records: bool, expected_end: float) -> None:
        self._has_voided = voids_records
        if voids_records:
            self.expiry |= {f.name: -inf for f in self._instance.families if f.record_setup}
        self.expected_end, self.is_down = expected_end, True
        self.on_down()

    def _wait(self, until: float, extension: float, work_left: float = 0.0) -> ProcessGenerator:
        """Puts off the expected end each time that it passes."""
        postponements = 0
        while (overdue := self.expected_end - work_left) < until and overdue + extension > overdue:
            yield self._clock.at(max(overdue, self._clock.now))
            self._expect(self.expected_end + extension)
            postponements += 1
            extension *= 2 if postponements >= DOUBLE_AFTER else 1
        yield self._clock.at(until)

    def _note(self, activity: int, job: Job | None, end: float, resumed: bool) -> None:
        now = self._clock.now
        if job:
            about = (
                job.lot.rank if job.lot else NO_LOT,
                job.position,
                job.committed,
                now,
                end,
                self.expiry[job.family.name],
            )
        else:
            about = NO_LOT, NO_FAMILY, now, now, end, -inf if self._has_voided else inf
        self._log += pack_piece(self._index, resumed, activity, *about)
