"""Timing a policy's committed work and its plan, as it expects them, for a replay."""

from copy import copy
from math import inf
from typing import Literal, NamedTuple

from fabsim.engine.forecasts import Forecast, Forecasts, Moment, Slot
from fabsim.engine.jobs import Job, Standing
from fabsim.engine.journal import Decision
from fabsim.engine.log import NO_LOT
from fabsim.engine.plan_changes import LotsByMachine, Move, PlanChange, change_between
from fabsim.engine.state import State, board_of, job_for, plan_watch_of
from fabsim.model import MILLISECONDS, Lot


class _Sight(NamedTuple):
    """Copies of the machines and of the plan, which can be timed later. `now` is in milliseconds."""

    now: float
    standings: list[Standing]
    sequences: LotsByMachine


class Forecaster:
    """Writes the `forecasts` of a run from time `start` on. It works on copies, and changes nothing.

    It must see each decision before `start` too, since what is decided then lasts beyond it.
    """

    def __init__(self, state: State, forecasts: Forecasts, start: float) -> None:
        self._state = state
        self._board = board_of(state)
        self._forecasts = forecasts
        self._start = start
        self._unit = MILLISECONDS[state.time_unit]
        self._indexes = {machine.id: machine.index for machine in state.machines}
        self._watch = plan_watch_of(state)
        self._watch.is_on = True
        self._jobs: dict[int, Job] = {}
        self._committed: list[list[Forecast]] = [[] for _ in state.machines]
        self._planned: dict[Slot, Forecast] = {}
        self._surprises = 0
        self._is_open = False
        self._sight = self._look()

    def open(self) -> None:
        """Times the plan as it was last seen before `start`. Earlier plans are never timed."""
        if not self._is_open:
            self._time_plan()
            self._is_open = True

    def catch_up(self) -> None:
        """Takes in what has happened since the policy last decided."""
        if self._state.now >= self._start:
            self.open()
        if self._surprises != self._board.surprises:
            self._surprises = self._board.surprises
            for expected in self._sight.standings:
                self._revise_committed(expected)
        self._sight = _Sight(self._board.now, self._standings(), self._sight.sequences)

    def follow(self, decision: Decision) -> PlanChange | None:
        """Takes in a decision that has just been carried out, and says what it did to any plan."""
        if decision.machine is not None and decision.family is not None:
            self._book(decision.lot, decision.family, self._indexes[decision.machine])
        before = self._sight.sequences
        self._sight = self._look()
        self._forecasts.has_plan = self._watch.plan is not None
        if not self._is_open or not self._forecasts.has_plan:
            return None
        self._time_plan()
        committed = Move(decision.lot, None, decision.machine) if decision.lot else None
        return change_between(before, self._sight.sequences, committed)

    def close_moment(self, decisions: int) -> None:
        """Dates all that was taken in since the last call: now, and after so many `decisions`."""
        if self._is_open:
            self._forecasts.moments.append(Moment(self._state.now, decisions))

    @property
    def _moment(self) -> int:
        return len(self._forecasts.moments) if self._is_open else 0

    def _add(self, slot: Slot) -> Forecast:
        forecast = Forecast(slot, since=self._moment)
        if slot.end >= self._start or slot.kind == "planned":
            self._forecasts.made.append(forecast)
        return forecast

    # Committed work

    def _book(self, lot: Lot | None, family: str, machine: int) -> None:
        job = self._job(lot) if lot else Job(self._board.families[family], self._board.now)
        slot = self._slot("committed", job, self._sight.standings[machine], self._board.now)
        self._jobs.pop(job.rank, None)
        self._committed[machine] = [*self._unfinished(machine), self._add(slot)]

    def _revise_committed(self, expected: Standing) -> None:
        """If a machine has not done as `expected`, only the new end of its work is known."""
        machine = expected.index
        free = self._board.forecasts[machine].free
        unfinished = self._unfinished(machine)
        is_lot_back = any(self._is_in_view(forecast.slot.rank) for forecast in unfinished)
        if free == expected.free and not is_lot_back:
            return
        for forecast in unfinished:
            forecast.until = self._moment
        self._committed[machine] = []
        if self._board.now < free < inf:
            busy = Slot("busy", machine, self._state.now, free / self._unit)
            self._committed[machine].append(self._add(busy))

    def _unfinished(self, machine: int) -> list[Forecast]:
        return [each for each in self._committed[machine] if each.slot.end > self._state.now]

    # The plan

    def _time_plan(self) -> None:
        now, standings, sequences = self._sight
        earlier = self._planned
        self._planned = {}
        for machine, lots in sequences.items():
            standing = _copy_of(standings[self._indexes[machine]])
            for lot in lots:
                slot = self._slot("planned", self._job(lot), standing, now)
                self._planned[slot] = earlier.pop(slot) if slot in earlier else self._add(slot)
        for forecast in earlier.values():
            forecast.until = self._moment

    def _look(self) -> _Sight:
        """A plan is the policy's to change, so it may list lots that cannot run as it says."""
        state = self._state
        sequences: dict[str, list[Lot]] = {machine.id: [] for machine in state.machines}
        seen = set()
        planned = self._watch.plan.sequences if self._watch.plan is not None else []
        for machine, lots in zip(state.machines, planned, strict=False):
            for lot in lots:
                is_to_come = lot.rank not in seen and self._is_in_view(lot.rank)
                if is_to_come and (state.is_uniform or machine in state.machines_for(lot)):
                    seen.add(lot.rank)
                    sequences[machine.id].append(lot)
        return _Sight(self._board.now, self._standings(), sequences)

    def _is_in_view(self, rank: int) -> bool:
        return rank in self._board.waiting.lots or rank in self._board.upcoming.lots

    # Timing

    def _standings(self) -> list[Standing]:
        return [_copy_of(standing) for standing in self._board.forecasts]

    def _job(self, lot: Lot) -> Job:
        if lot.rank not in self._jobs:
            self._jobs[lot.rank] = job_for(lot, self._state)
        return self._jobs[lot.rank]

    def _slot(
        self, kind: Literal["planned", "committed"], job: Job, standing: Standing, now: float
    ) -> Slot:
        """Times a job by the engine's own rule, and moves the `standing` on past it."""
        standing.add(job, now)
        record_setup = job.family.record_setup
        changeover = 0.0
        start = standing.free
        if job.rank != NO_LOT:
            record_setup, changeover, start, _, _ = job.forecast
        return Slot(
            kind=kind,
            machine=standing.index,
            start=start / self._unit,
            end=standing.free / self._unit,
            rank=job.rank,
            family=job.family.name,
            record_setup=record_setup / self._unit,
            changeover=changeover / self._unit,
        )


def _copy_of(standing: Standing) -> Standing:
    twin = copy(standing)
    twin.become(standing)  # so that it has records of its own
    return twin
