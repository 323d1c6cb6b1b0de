"""What a policy sees. It is read-only, and holds nothing from beyond the lookahead."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, field, replace
from math import inf
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from fabsim.engine.board import Board
from fabsim.engine.choice import first_smallest
from fabsim.engine.jobs import Job, Standing
from fabsim.engine.plan_watch import PlanWatch
from fabsim.engine.queue import Queue
from fabsim.model import (
    MILLISECONDS,
    Family,
    Instance,
    Lot,
    Objective,
    RecordClock,
    changeover_between,
    convert,
    time_on_machine,
    to_milliseconds,
)

Priority = Callable[[Lot, "Machine", "State"], Any]
FamilyPriority = Callable[[str, "Machine", "State"], Any]


@dataclass(frozen=True, eq=False, repr=False)
class Machine:
    """A machine as it is expected to stand once its committed work is done.

    Attributes:
        id: Its name.
        index: Its position in `state.machines`.
    """

    id: str
    index: int
    _forecast: Standing
    _unit: float  # the scenario's unit of time, in milliseconds

    @property
    def free_at(self) -> float:
        """When its committed work ends. While it is idle, that lies in the past.

        It is inf for a machine that is down with no end in sight.
        """
        return self._forecast.free / self._unit

    @property
    def last_family(self) -> str | None:
        """The family of its last committed lot, if it has had one."""
        return self._forecast.last_family

    @property
    def is_down(self) -> bool:
        """Whether it is under repair, under maintenance or in planned downtime now."""
        return self._forecast.is_down

    def expiry(self, family: str) -> float:
        """When its record runs out: -inf if it has none, and inf if it never does.

        Args:
            family: The name of the record's family.
        """
        return self._forecast.expiry[family] / self._unit

    def __copy__(self) -> "Machine":
        """A copy stays as the machine stands now, while the original follows the run."""
        return replace(self, _forecast=deepcopy(self._forecast))

    def __repr__(self) -> str:
        return (
            f"Machine(id={self.id!r}, index={self.index}, free_at={self.free_at}, "
            f"last_family={self.last_family!r}, is_down={self.is_down})"
        )


class _Eligible(NamedTuple):
    machines: tuple[Machine, ...]
    fastest: Machine


@dataclass(frozen=True, eq=False)
class State:
    """The workstation now. It follows each action as soon as the policy yields it.

    Attributes:
        machines: Every machine, lowest-numbered first.
        families: Every family, by name.
        family_setup: How long a change of family takes, unless the scenario says otherwise for
            those families. `changeover` allows for that.
        record_clock: "since-setup", or "since-last-use" if running a lot renews its record.
        lookahead: How long before it is ready a lot comes into view.
        time_unit: The unit of every time here: "s", "min", "h" or "d".
        waiting: The lots that are ready and uncommitted, in order of arrival. Like `upcoming` and each
            of `queues`, it has a length, `first()`, `least(key)` and `total(key)`.
        queues: The same lots by family, for the families that have any.
        upcoming: The uncommitted lots that are in view, but not ready yet.
        objective: What a unit of `flowtime`, of `tardiness` and of `queue_overrun` costs.
        is_uniform: Whether any machine can run any lot at any time, equally fast, and every change
            of family takes `family_setup`. A policy may then take shortcuts.
    """

    machines: tuple[Machine, ...]
    families: Mapping[str, Family]
    family_setup: float
    record_clock: RecordClock
    lookahead: float
    time_unit: str
    waiting: Queue
    queues: Mapping[str, Queue]
    upcoming: Queue
    objective: Objective
    is_uniform: bool
    _board: Board = field(repr=False)
    _unit: float = field(repr=False)  # `time_unit`, in milliseconds
    _rng: Callable[[], np.random.Generator] = field(repr=False)
    _plan_watch: PlanWatch = field(default_factory=PlanWatch, repr=False)
    _eligible_by_kind: dict[object, _Eligible] = field(default_factory=dict, init=False, repr=False)

    def __copy__(self) -> "State":
        """A copy keeps the present time. Its machines and queues still follow the run."""
        board = copy(self._board)
        board.qualified = {}
        return replace(self, _board=board)

    @property
    def now(self) -> float:
        """The time of this decision."""
        return self._board.shown_now

    @property
    def surprises(self) -> int:
        """How often a machine has not done as expected. When it rises, plans may be stale."""
        return self._board.surprises

    @property
    def explaining(self) -> bool:
        """Whether the `best_` methods record what they weigh. If so, do not skip them."""
        return self._board.journal is not None

    @property
    def rng(self) -> np.random.Generator:
        """Random numbers for the policy alone, fixed by the seed and the replication."""
        return self._rng()

    def from_minutes(self, minutes: float) -> float:
        """A duration in the scenario's unit of time.

        Args:
            minutes: The duration in minutes.
        """
        return convert(minutes, "min", self.time_unit)

    def milliseconds(self, time: float) -> float:
        """A time in milliseconds, in which sums and comparisons are free of rounding errors.

        Args:
            time: A time or a duration in the scenario's unit.
        """
        return to_milliseconds(time, self.time_unit)

    def first_free(self) -> Machine | None:
        """The lowest-numbered machine with no committed work, if there is one."""
        free = self._board.free
        return self.machines[free[0]] if free else None

    def free_machines(self) -> list[Machine]:
        """The machines with no committed work."""
        return [self.machines[index] for index in self._board.free]

    def first_taker(self) -> Machine | None:
        """The lowest-numbered machine that can take some waiting lot, if there is one."""
        board = self._board
        if self.is_uniform:
            return self.machines[board.free[0]] if board.free and board.queues else None
        for machine in self.free_machines():
            for family, queue in board.queues.items():
                if self.may_run(family, machine) and any(
                    self.can_take(lot, machine) for lot in queue
                ):
                    return machine
        return None

    def candidates(self, machine: Machine) -> list[Lot]:
        """The waiting lots that a machine can take, in order of arrival.

        Args:
            machine: One of `machines`.
        """
        if self.is_uniform and machine.index in self._board.free:
            return list(self.waiting)
        return [lot for lot in self.waiting if self.can_take(lot, machine)]

    def can_take(self, lot: Lot, machine: Machine) -> bool:
        """Whether a machine is free, may run a lot, and need not put it off for planned downtime.

        Args:
            lot: One that is in view.
            machine: One of `machines`.
        """
        return (
            machine.index in self._board.free
            and self._is_allowed(lot, machine)
            and not self.delay(lot, machine)
        )

    def machines_for(self, lot: Lot) -> tuple[Machine, ...]:
        """The machines, busy or not, that may run a lot: by its family, and by its own list.

        Args:
            lot: One that is in view.
        """
        if self.is_uniform:
            return self.machines
        return self._eligible(lot).machines

    def least_processing(self, lot: Lot) -> float:
        """How long a lot is expected to take on the fastest machine that may run it.

        Args:
            lot: One that is in view.
        """
        return self.processing(lot, self._eligible(lot).fastest)

    def may_run(self, family: str, machine: Machine) -> bool:
        """Whether a machine may run a family at all. One that is down for good may run none.

        Args:
            family: The family's name.
            machine: One of `machines`.
        """
        return machine._forecast.time_factors.get(family) != inf

    def time_factor(self, family: str, machine: Machine) -> float:
        """The factor on a family's processing times on a machine, or inf if it may not run there.

        Args:
            family: The family's name.
            machine: One of `machines`.
        """
        return machine._forecast.time_factors.get(family, 1.0)

    def processing(self, lot: Lot, machine: Machine) -> float:
        """p(k): how long a lot is expected to take on a machine, or inf if its family may not run there.

        Args:
            lot: One that is in view.
            machine: One of `machines`.
        """
        factor = None if self.is_uniform else machine._forecast.time_factors.get(lot.family)
        if factor is None:
            return lot.processing
        return time_on_machine(lot.processing, factor, self.time_unit)

    def delay(self, lot: Lot, machine: Machine) -> float:
        """D: by how much planned downtime would put off a lot, as a machine's next work.

        Args:
            lot: One that is in view.
            machine: One of the `machines_for` it.
        """
        forecast = machine._forecast
        if not forecast.calendar:
            return 0.0
        return forecast.delay(job_for(lot, self), self._board.now) / self._unit

    def busy_for(self, machine: Machine) -> float:
        """C − now: the time until a machine has done its committed work.

        Args:
            machine: One of `machines`.
        """
        left = machine._forecast.free - self._board.now
        return left / self._unit if left > 0 else 0.0

    def changeover(self, family: str, machine: Machine) -> float:
        """e: the family setup that a machine would need before its next lot.

        Args:
            family: The name of that lot's family.
            machine: One of `machines`.
        """
        forecast = machine._forecast
        if self.is_uniform:
            return changeover_between(forecast.last_family, family, self.family_setup)
        return forecast.setups.changeover(forecast.last_family, family) / self._unit

    def record_setup(self, family: str) -> float:
        """S: how long a record setup takes.

        Args:
            family: The name of the record's family.
        """
        return self.families[family].record_setup

    def qualified_machines(self, family: str) -> tuple[Machine, ...]:
        """The machines with E = 0: busy or not, they could run a family next with no record setup.

        Args:
            family: The family's name.
        """
        known = self._board.qualified
        if family in known:
            return known[family]
        now = self._board.now
        qualified = []
        for forecast in self._board.forecasts:
            if forecast.expiry[family] >= now and forecast.is_qualified(family, now):
                qualified.append(self.machines[forecast.index])
        known[family] = tuple(qualified)
        return known[family]

    def is_qualified(self, family: str, machine: Machine) -> bool:
        """E = 0: whether a machine could run a family next with no record setup.

        Args:
            family: The family's name.
            machine: One of `machines`.
        """
        return machine._forecast.is_qualified(family, self._board.now)

    def best_lot(self, priority: Priority, lots: Iterable[Lot], machine: Machine) -> Lot:
        """The first of some lots with the smallest priority value.

        Args:
            priority: A function of (lot, machine, state) that gives a number or a tuple.
            lots: The candidates, in the order that breaks ties.
            machine: The machine that the lot is for.
        """
        board = self._board
        lots = list(lots)
        values = [priority(lot, machine, self) for lot in lots]
        winner = first_smallest(lots, values, board.shown_now)
        if board.journal:
            board.journal.note_choice("lot", priority, lots, values, machine, self)
        return winner

    def best_machine(self, priority: Priority, lot: Lot, machines: Sequence[Machine]) -> Machine:
        """The first of some machines with the smallest priority value.

        Args:
            priority: A function of (lot, machine, state) that gives a number or a tuple.
            lot: The lot that the machine is for.
            machines: The candidates, in the order that breaks ties.
        """
        board = self._board
        values = [priority(lot, machine, self) for machine in machines]
        winner = first_smallest(machines, values, board.shown_now)
        if board.journal:
            board.journal.note_choice("machine", priority, machines, values, lot, self)
        return winner

    def best_family(
        self, priority: FamilyPriority, families: Sequence[str], machine: Machine
    ) -> str:
        """The first of some families with the smallest priority value.

        Args:
            priority: A function of (family, machine, state) that gives a number or a tuple.
            families: The candidates' names, in the order that breaks ties.
            machine: The machine that the family is for.
        """
        board = self._board
        values = [priority(family, machine, self) for family in families]
        winner = first_smallest(families, values, board.shown_now)
        if board.journal:
            board.journal.note_choice("family", priority, families, values, machine, self)
        return winner

    def _eligible(self, lot: Lot) -> _Eligible:
        kind = lot.family, lot.allowed_machines
        if kind not in self._eligible_by_kind:
            machines = tuple(machine for machine in self.machines if self._is_allowed(lot, machine))
            fastest = min(machines, key=lambda machine: self.time_factor(lot.family, machine))
            self._eligible_by_kind[kind] = _Eligible(machines, fastest)
        return self._eligible_by_kind[kind]

    def _is_allowed(self, lot: Lot, machine: Machine) -> bool:
        own_list = lot.allowed_machines
        return self.may_run(lot.family, machine) and (own_list is None or machine.id in own_list)


def job_for(lot: Lot, state: State) -> Job:
    """A `lot` with its times in milliseconds, as if it were committed now."""
    board = state._board
    ready = state.milliseconds(lot.ready)
    processing = state.milliseconds(lot.processing)
    return Job(board.families[lot.family], board.now, lot, lot.rank, ready, processing)


def view_of(board: Board, instance: Instance, rng: Callable[[], np.random.Generator]) -> State:
    """A state that shows the `board` in the unit of time of the `instance`."""
    unit = MILLISECONDS[instance.time_unit]
    named = zip(instance.machines, board.forecasts, strict=True)
    return State(
        machines=tuple(Machine(name, forecast.index, forecast, unit) for name, forecast in named),
        families=MappingProxyType({family.name: family for family in instance.families}),
        family_setup=instance.setups.usual,
        record_clock=instance.record_clock,
        lookahead=instance.lookahead,
        time_unit=instance.time_unit,
        waiting=board.waiting.queue,
        queues=MappingProxyType(board.queues),
        upcoming=board.upcoming.queue,
        objective=instance.objective,
        is_uniform=instance.is_uniform,
        _board=board,
        _unit=unit,
        _rng=rng,
    )


def view_like(state: State, board: Board) -> State:
    """A `state` with the machines of another `board`, on which a plan can try things out."""
    machines = tuple(
        replace(machine, _forecast=board.forecasts[machine.index]) for machine in state.machines
    )
    return replace(state, machines=machines, _board=board)


def board_of(state: State) -> Board:
    """The board that a `state` shows, for the parts of fabsim that work inside a policy."""
    return state._board


def plan_watch_of(state: State) -> PlanWatch:
    """Where the plans that are made from a `state` report."""
    return state._plan_watch
