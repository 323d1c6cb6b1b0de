"""What a policy sees. It is read-only, and holds nothing from beyond the lookahead."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any

import numpy as np

from fabsim.engine.board import Board
from fabsim.engine.choice import first_smallest
from fabsim.engine.jobs import Standing
from fabsim.engine.queue import Queue
from fabsim.model import (
    MILLISECONDS,
    Family,
    Instance,
    Lot,
    RecordClock,
    convert,
    timing,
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
        """When its committed work ends. While it is idle, that lies in the past."""
        return self._forecast.free / self._unit

    @property
    def last_family(self) -> str | None:
        """The family of its last committed lot, if it has had one."""
        return self._forecast.last_family

    @property
    def is_down(self) -> bool:
        """Whether it is under repair or maintenance now."""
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


@dataclass(frozen=True, eq=False)
class State:
    """The workstation now. It follows each action as soon as the policy yields it.

    Attributes:
        machines: All of them, lowest-numbered first.
        families: All of them, by name.
        family_setup: How long a change of family takes.
        record_clock: "since-setup", or "since-last-use" if running a lot renews its record.
        lookahead: How long before it is ready a lot comes into view.
        time_unit: The unit of every time here: "s", "min", "h" or "d".
        waiting: The lots that are ready and uncommitted.
        queues: The same lots by family, for the families that have any.
        upcoming: The uncommitted lots that are in view, but not ready yet.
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
    _board: Board = field(repr=False)
    _unit: float = field(repr=False)  # `time_unit`, in milliseconds
    _rng: Callable[[], np.random.Generator] = field(repr=False)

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
        return timing.changeover(machine._forecast.last_family, family, self.family_setup)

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
