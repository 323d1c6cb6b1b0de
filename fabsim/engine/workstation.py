"""The workstation in SimPy: lots arrive, and tools run the jobs that a policy gives them."""

from collections.abc import Callable, Iterable
from math import inf, nextafter
from numbers import Real

import numpy as np
import simpy
from simpy.core import EmptySchedule
from simpy.events import ProcessGenerator

from fabsim.engine.alarms import Alarms
from fabsim.engine.board import Board
from fabsim.engine.clock import Sleep
from fabsim.engine.jobs import Job
from fabsim.engine.log import Log
from fabsim.engine.policy import Action, Commit, Qualify, WakeAt, not_an_action
from fabsim.engine.state import Machine, view_of
from fabsim.engine.tool import Tool
from fabsim.engine.trace import Trace
from fabsim.engine.watchdog import Watchdog
from fabsim.errors import PolicyError, suggest
from fabsim.model import MILLISECONDS, Instance, Lot

# A surprise has a machine's jobs timed afresh. If it has more than this, which would make overload
# slow, their end is only moved by the delay.
MOST_FORECAST = 64


class Workstation:
    """One run, stepped from outside: `advance` to a decision, read `state`, and `apply` actions.

    A decision is due when there is news: a lot comes into view or becomes ready, a machine falls
    free or surprises, a planned downtime ends, or a wake-up rings. The clock counts milliseconds.

    Args:
        instance: What to simulate.
        rng: Gives the random numbers that `state` offers.
    """

    def __init__(self, instance: Instance, rng: Callable[[], np.random.Generator]) -> None:
        exact = instance.in_milliseconds()
        self._instance = instance
        self._env = simpy.Environment(initial_time=0.0)
        self._unit = MILLISECONDS[instance.time_unit]
        self._ready = exact.lots.ready.data  # a memoryview, which gives plain floats quickly
        self._processing = exact.lots.processing.data
        self._board = Board(exact)
        self.state = view_of(self._board, instance, rng)
        self._machines = set(self.state.machines)
        self._alarms = Alarms(self._env, self._board, self._unit)
        self._watchdog = Watchdog(self.state)
        self._log = bytearray()
        self._uncommitted = len(instance.lots)
        self._latest_arrival = -1  # a rank
        self._has_news = True
        self._has_shown_the_end = False  # whether a decision has come with every lot complete

        self._tools = [
            Tool(self._env, exact, index, self._log, self) for index in range(len(exact.starts))
        ]
        if instance.lookahead:
            lots = list(instance.each_lot())
            self._env.process(self._sightings(lots, exact.lookahead))
            self._env.process(self._arrivals(lots, were_in_view=True))
        else:
            self._env.process(self._arrivals(instance.each_lot(), were_in_view=False))

    # Stepping

    def advance(self) -> bool:
        """Runs to the next decision, past every event of its instant. False if the run is over."""
        env = self._env
        try:
            while self._uncommitted or any(tool.has_work for tool in self._tools):
                env.step()
                if self._has_news or self._alarms.rung is not None:
                    now = env.now
                    if env.peek() > now and (self._uncommitted or self._lots_may_return()):
                        self._begin_decision(now)
                        return True
        except EmptySchedule:
            raise PolicyError(
                f"it left {len(self.state.waiting):,} of the lots waiting for ever, with every "
                "machine free and nothing more to come. Commit them, or yield a WakeAt."
            ) from None
        while env.peek() == env.now:  # so that the log does not depend on the order of these
            env.step()
        return False

    def apply(self, action: Action) -> None:
        """Carries out a policy's `action`, or raises a PolicyError if it breaks the rules."""
        if isinstance(action, Commit) and isinstance(action.lot, Lot):
            self._commit(action.lot, action.machine)
            return
        self._watchdog.note_action_without_a_lot(self._uncommitted, self._completed())
        if isinstance(action, Qualify) and isinstance(action.family, str):
            self._qualify(action.family, action.machine)
        elif isinstance(action, WakeAt):
            self._wake_at(action.time)
        else:
            raise not_an_action(action)

    def trace(self) -> Trace:
        """What happened, once the run is over."""
        return Trace(Log.unpack(self._instance, self._log))

    def _begin_decision(self, now: float) -> None:
        board = self._board
        board.now = now
        board.shown_now = now / self._unit
        board.qualified.clear()
        asked_for = self._alarms.rung
        if asked_for is not None:
            # If a lot has arrived too, the time shown must not lie before its ready time.
            board.shown_now = max(board.shown_now, asked_for) if self._has_news else asked_for
            self._alarms.rung = None
        self._has_news = False
        if not self._uncommitted:
            self._has_shown_the_end = self._completed() == len(self._ready)

    def _lots_may_return(self) -> bool:
        """With every lot committed, there is more to decide only if machines have surprised."""
        return self._board.surprises > 0 and not self._has_shown_the_end

    def _completed(self) -> int:
        return sum([tool.completed for tool in self._tools])

    # Actions

    def _commit(self, lot: Lot, machine: Machine) -> None:
        board = self._board
        board.take(lot)
        self._uncommitted -= 1
        family = board.families[lot.family]
        rank = lot.rank
        job = Job(family, board.now, lot, rank, self._ready[rank], self._processing[rank])
        self._give(job, machine)

    def _qualify(self, name: str, machine: Machine) -> None:
        families = self._board.families
        if name not in families:
            raise PolicyError(f'there is no family "{name}". {suggest(name, families)}')
        if not families[name].record_setup:
            raise PolicyError(f'it qualified a machine for "{name}", which needs no record.')
        self._give(Job(families[name], self._board.now), machine)

    def _give(self, job: Job, machine: Machine) -> None:
        if type(machine) is not Machine or machine not in self._machines:
            raise PolicyError(f"it gave work to {machine!r:.80}. Give one of state.machines.")
        if not self.state.is_uniform:
            self._check_eligibility(job, machine)
        self._board.add_job(job, machine.index)
        self._tools[machine.index].give(job)

    def _check_eligibility(self, job: Job, machine: Machine) -> None:
        family = job.family.name
        lists = self._instance.lots.allowed
        own_list = lists[job.rank] if job.lot and lists is not None else None
        if machine.free_at == inf:
            cause = "which is down"
        elif not self.state.may_run(family, machine):
            cause = f'which may not run family "{family}"'
        elif own_list is not None and machine.index not in own_list:
            cause = "which is not in the lot's own list of machines"
        else:
            return
        if job.lot:
            raise PolicyError(
                f"it committed lot {job.lot.id} to {machine.id}, {cause}. "
                "Choose among state.machines_for(lot)."
            )
        raise PolicyError(
            f"it qualified {machine.id}, {cause}. Ask state.may_run(family, machine)."
        )

    def _wake_at(self, time: float) -> None:
        if not (isinstance(time, float | Real) and self.state.now < float(time) < inf):
            raise PolicyError(f"it asked to wake at {time!r}. Give a finite, later time.")
        self._alarms.set(float(time))
        self._watchdog.note_wake_ups(len(self._alarms))

    # Lots

    def _sightings(self, lots: Iterable[Lot], lookahead: float) -> ProcessGenerator:
        sleep = Sleep(self._env)
        for lot, ready in zip(lots, self._ready, strict=True):
            # However short the lookahead, a lot comes into view before it arrives.
            seen = min(ready - lookahead, nextafter(ready, -inf))
            if seen > self._env.now:
                yield sleep.until(seen)
            self._board.upcoming.add(lot)
            self._has_news = True

    def _arrivals(self, lots: Iterable[Lot], were_in_view: bool) -> ProcessGenerator:
        board = self._board
        sleep = Sleep(self._env)
        now = 0.0
        for lot, ready in zip(lots, self._ready, strict=True):
            if ready > now:
                yield sleep.until(ready)
                now = ready
            self._latest_arrival = lot.rank
            self._has_news = True
            if not were_in_view:
                board.enqueue(lot)
            elif lot in board.upcoming.queue:  # or else it was committed before it came
                board.upcoming.remove(lot)
                board.enqueue(lot)

    # What the tools report

    def on_idle(self, tool: Tool) -> None:
        """Shows the tool's machine as free."""
        if tool.index not in self._board.free:
            self._board.set_free(tool.index, tool.standing.free)
            self._has_news = True

    def on_surprise(self, tool: Tool, delay: float) -> None:
        """Makes a new forecast for the tool, whose work in hand has moved by `delay`."""
        self._board.surprises += 1
        self._has_news = True
        forecast = self._board.forecasts[tool.index]
        tool.has_fresh_forecasts = len(tool.jobs) <= MOST_FORECAST
        if not tool.has_fresh_forecasts:
            forecast.free = max(forecast.free + delay, tool.standing.free)
            forecast.is_down = tool.standing.is_down
            forecast.reach(forecast.free)
            return
        forecast.become(tool.standing)
        if tool.renewing:
            forecast.renew(tool.renewing, forecast.free)
        forecast.reach(forecast.free)
        for job in tool.jobs:
            forecast.add(job, forecast.free)

    def on_planned(self, tool: Tool) -> None:
        """Shows the tool's machine as down, or as up again. Only the latter is news."""
        forecast = self._board.forecasts[tool.index]
        forecast.is_down = tool.standing.is_down
        forecast.reach(self._env.now)
        if forecast.is_down:
            self._board.set_down(tool.index)
        else:
            self._has_news = True

    def on_down(self, tool: Tool) -> None:
        """Frees the tool's lots whose processing has not begun, to be dispatched again."""
        lots = [job.lot for job in tool.jobs if job.lot]
        # By rank and not by time, since the lots of this very instant may not have arrived yet.
        ready = [lot for lot in lots if lot.rank <= self._latest_arrival]
        not_ready = [lot for lot in lots if lot.rank > self._latest_arrival]
        tool.jobs.clear()
        self._uncommitted += len(lots)
        self._board.put_back(ready, not_ready)
        self._board.set_down(tool.index)
        self.on_surprise(tool, 0.0)
        self._watchdog.note_outage(self._completed())
