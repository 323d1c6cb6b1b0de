"""One machine, as a SimPy process. Times are in milliseconds."""

from collections import deque
from math import inf
from typing import Protocol

import simpy
from simpy.events import ProcessGenerator

from fabsim.engine.clock import Sleep, at
from fabsim.engine.jobs import Job, Standing
from fabsim.engine.log import (
    DOWNTIME,
    FAMILY_SETUP,
    MAINTENANCE,
    NO_FAMILY,
    NO_LOT,
    PROCESSING,
    RECORD_SETUP,
    REPAIR,
    pack_row,
)
from fabsim.engine.outages import Outage, Outages
from fabsim.model import Family, Instance

# Each time that work proves late, its expected end is put off by its usual length over this.
STEPS_OF_DELAY = 10
DOUBLE_AFTER = 30  # steps; from then on each doubles, so that a wild estimate cannot stall the run


class Listener(Protocol):
    """Whom a tool tells what happens to it."""

    def on_idle(self, tool: "Tool") -> None:
        """It has nothing to do."""

    def on_surprise(self, tool: "Tool", delay: float) -> None:
        """Its standing is not as expected. If only the end of its work moved, that is by `delay`."""

    def on_down(self, tool: "Tool") -> None:
        """It has failed, or begun maintenance."""

    def on_planned(self, tool: "Tool") -> None:
        """It has gone down or come up again, as everyone knew it would."""


class Tool:
    """Runs its jobs in order, between outages. It alone knows what will really happen.

    Attributes:
        jobs: Those whose processing has not begun.
        standing: Its `free` is when the activity in hand is expected to end.
        renewing: The family whose record the activity in hand will leave fresh, if any.
        completed: How many lots it has completed.
        has_fresh_forecasts: Whether its jobs have all been forecast since its last surprise. The
            first job's forecast is then its true timing, up to the end of its processing.
    """

    def __init__(
        self,
        env: simpy.Environment,
        instance: Instance,
        index: int,
        log: bytearray,
        listener: Listener,
    ) -> None:
        self.index = index
        self.jobs: deque[Job] = deque()
        self.standing = Standing.at_start(instance, index)
        self.renewing: Family | None = None
        self.completed = 0
        self.has_fresh_forecasts = True
        self._is_working = False
        self._env = env
        self._actuals = None if instance.lots.actual is None else instance.lots.actual.data
        self._log = log
        self._listener = listener
        self._outages = Outages(instance, index)
        self._positions = instance.family_positions
        self._idle = Sleep(env)
        self._sleep = Sleep(env)
        self._alarm_time = inf
        self._outage_voids = False
        env.process(self._life())

    @property
    def has_work(self) -> bool:
        """Whether any job is still to do, or to finish."""
        return bool(self.jobs) or self._is_working

    def give(self, job: Job) -> None:
        """Puts a job at the end of its work."""
        self.jobs.append(job)
        self._idle.wake()

    def _life(self) -> ProcessGenerator:
        env = self._env
        outages = self._outages
        if self.standing.free == inf:
            return
        if self.standing.free:
            yield self._sleep.until(self.standing.free)
        if self.standing.is_down:
            self.standing.is_down = False
            self._listener.on_planned(self)
        while True:
            now = self.standing.free  # since whatever it was doing has just ended
            if outages.next_at <= now:
                yield from self._go_through_outage(now)
            elif self.jobs:
                job = self.jobs[0]
                self._is_working = True
                yield from self._run(job, now) if job.lot else self._qualify(job, now)
                self._is_working = False
            else:
                self._listener.on_idle(self)
                if self._alarm_time != outages.next_at < inf:
                    self._alarm_time = outages.next_at
                    at(env, outages.next_at).callbacks.append(self._idle.wake)
                yield self._idle  # for a job, or for that outage
                self.standing.free = env.now

    # Jobs. Each of these methods begins one, and returns the work to wait for.

    def _qualify(self, job: Job, now: float) -> ProcessGenerator:
        end = now + job.family.record_setup
        if end > self._outages.planned.start:
            return self._wait_until(self._outages.next_at)
        self.jobs.popleft()
        self.renewing = job.family
        return self._work(RECORD_SETUP, job, now, end)

    def _run(self, job: Job, now: float) -> ProcessGenerator:
        """Runs a lot. An outage before its processing frees the lot, so the job ends there."""
        standing = self.standing
        times = job.forecast if self.has_fresh_forecasts else standing.time_lot(job, now)
        record_setup, changeover, start, expected_end, _ = times
        if record_setup or changeover or start > now:
            cut_short = self._set_up(job, now, record_setup, changeover, start)
            if cut_short:
                return cut_short

        self.jobs.popleft()
        standing.last_family = job.family.name
        if standing.use_renews:
            self.renewing = job.family
        end = expected_end
        if self._actuals is not None:
            end = start + standing.duration(self._actuals[job.rank], job.family.name)
        return self._work(PROCESSING, job, start, end, expected_end)

    def _set_up(
        self, job: Job, now: float, record_setup: float, changeover: float, start: float
    ) -> ProcessGenerator | None:
        """Logs the setups that end at `start`. They need no event, unless an outage comes first.

        Returns:
            The setup or the wait that such an outage will cut short, if there is one.
        """
        outages = self._outages
        if start >= outages.planned.start:  # the timing rule has put the lot after that downtime
            return self._wait_until(outages.next_at)
        record_end = max(start - changeover, now)
        begin = now
        if start == job.ready:  # the setups wait for the lot
            begin = max(record_end - record_setup, now)
            if outages.next_at <= begin:
                return self._wait_until(outages.next_at)

        if record_setup:
            if outages.fails_at <= record_end:
                self.renewing = job.family
                return self._work(RECORD_SETUP, job, begin, record_end)
            self.standing.renew(job.family, record_end)
            self._note(RECORD_SETUP, job, begin, record_end)
        if changeover:
            if outages.fails_at <= start:
                self.standing.last_family = job.family.name
                return self._work(FAMILY_SETUP, job, record_end, start)
            self._note(FAMILY_SETUP, job, record_end, start)
        return None

    def _wait_until(self, time: float) -> ProcessGenerator:
        yield self._sleep.until(time)
        self.standing.free = time

    def _work(
        self,
        activity: int,
        job: Job | None,
        start: float,
        end: float,
        expected_end: float | None = None,
    ) -> ProcessGenerator:
        """Does one activity from `start` to `end`, and for longer by each outage that cuts it.

        A setup takes a known time. Other work comes with the `expected_end` that a policy is told.
        """
        standing = self.standing
        standing.free = end if expected_end is None else expected_end
        step = (standing.free - start) / STEPS_OF_DELAY
        length = end - start
        is_resumed = False
        while self._outages.cut_at < end:
            cut = max(self._outages.cut_at, start)  # a repair may end in planned downtime
            if cut > start:
                self._note(activity, job, start, cut, is_resumed)
                is_resumed = True
            yield from self._put_off(cut, step)
            yield self._sleep.until(cut)
            least_left = 0.0 if expected_end is None else step
            interrupt = self._repair if self._outages.fails_at <= cut else self._pause
            delay = yield from interrupt(max(standing.free - cut, least_left), activity)
            start = self._env.now
            end = start + (end - cut)
            standing.is_down = activity == MAINTENANCE
            self._listener.on_surprise(self, delay)

        if self.renewing:
            standing.renew(self.renewing, end)
        self._note(activity, job, start, end, is_resumed)
        if standing.free < end:
            yield from self._put_off(end, step)
        yield self._sleep.until(end)
        self.renewing = None
        if standing.free != end:
            self._expect(end)
        if activity == PROCESSING:
            self.completed += 1
            if self._outages.counts_work:
                self._outages.count_lot(length)

    # Outages

    def _go_through_outage(self, now: float) -> ProcessGenerator:
        """One that is due `now`, with no work in hand."""
        if self._outages.fails_at <= now:
            delay = yield from self._repair(work_left=0.0)
            self._listener.on_surprise(self, delay)
        elif self._outages.planned.start <= now:
            yield from self._stand_down()
            self.standing.free = self._env.now
        else:
            yield from self._maintain(now)

    def _maintain(self, now: float) -> ProcessGenerator:
        outage = self._outages.start_maintenance(now)
        self._go_down(outage, now + outage.usual)
        yield from self._work(MAINTENANCE, None, now, outage.end, now + outage.usual)
        self.standing.is_down = False
        self._listener.on_surprise(self, 0.0)

    def _repair(self, work_left: float, interrupted: int | None = None) -> ProcessGenerator:
        """`work_left` is what is expected to remain of the `interrupted` activity.

        It returns by how much the repair ended later than was last expected, which is 0 or less.
        """
        now = self._env.now
        outage = self._outages.start_repair()
        if outage.voids_records and interrupted == PROCESSING:
            self.renewing = None
        self._go_down(outage, now + outage.usual + work_left)
        end = outage.end
        self._note(REPAIR, None, now, end)
        yield from self._put_off(end, outage.usual, work_left)
        yield self._sleep.until(end)
        delay = end + work_left - self.standing.free
        self.standing.free = end + work_left
        self.standing.is_down = False
        return delay

    def _go_down(self, outage: Outage, expected_end: float) -> None:
        self._outage_voids = outage.voids_records
        if outage.voids_records:
            self.standing.void_records()
        self.standing.free = expected_end
        self.standing.is_down = True
        self._listener.on_down(self)

    def _pause(self, work_left: float, interrupted: int) -> ProcessGenerator:
        """Like `_repair`, for work that has been pushed into a planned downtime."""
        downtime = self._outages.planned
        now = self._env.now
        if downtime.voids_records and interrupted == PROCESSING:
            self.renewing = None
        self.standing.reach(now)
        self._expect(max(downtime.end, now) + work_left)
        yield from self._stand_down()
        delay = self._env.now + work_left - self.standing.free
        self.standing.free = self._env.now + work_left
        return delay

    def _stand_down(self) -> ProcessGenerator:
        """Waits out what is left of a planned downtime, or until a failure comes during it."""
        downtime = self._outages.planned
        now = self._env.now
        end = min(downtime.end, self._outages.fails_at)
        self.standing.reach(now)
        if end > now:
            self._outage_voids = downtime.voids_records
            self._note(DOWNTIME, None, now, end)
            self.standing.is_down = True
            self._listener.on_planned(self)
            yield self._sleep.until(end)
            self.standing.is_down = False
        if downtime.end <= self._env.now:
            self._outages.end_planned()
        self._listener.on_planned(self)

    # What others learn

    def _put_off(self, end: float, step: float, work_left: float = 0.0) -> ProcessGenerator:
        """Moves the expected end by a `step` each time that it passes before the real `end`."""
        steps = 0
        while True:
            overdue = self.standing.free - work_left
            if overdue >= end or overdue + step == overdue:
                return
            yield self._sleep.until(max(overdue, self._env.now))
            self._expect(self.standing.free + step)
            steps += 1
            if steps >= DOUBLE_AFTER:
                step *= 2

    def _expect(self, end: float) -> None:
        delay = end - self.standing.free
        self.standing.free = end
        self._listener.on_surprise(self, delay)

    def _note(
        self, activity: int, job: Job | None, start: float, end: float, is_resumed: bool = False
    ) -> None:
        """Logs an activity, or a piece of one."""
        if job is None:
            lot = NO_LOT
            family = NO_FAMILY
            committed = start
            expiry = -inf if self._outage_voids else inf
        else:
            lot = job.rank
            family = self._positions[job.family.name]
            committed = job.committed
            expiry = self.standing.expiry[job.family.name]
        self._log += pack_row(
            self.index, is_resumed, activity, lot, family, committed, start, end, expiry
        )
