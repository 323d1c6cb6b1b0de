"""What a policy sees. It is read-only, and holds nothing from beyond the lookahead."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fabsim.engine.choice import first_smallest
from fabsim.engine.journal import Journal
from fabsim.engine.queue import Queue
from fabsim.model import Family, Lot, RecordClock, convert

Priority = Callable[[Lot, "Machine", "State"], Any]
FamilyPriority = Callable[[str, "Machine", "State"], Any]

write = object.__setattr__  # for the engine: the view is frozen against everyone else


@dataclass(frozen=True, eq=False, slots=True)
class Machine:
    """A machine as it will stand once its committed work is done.

    `index` is its position in `state.machines`. `free_at` lies in the past while it is idle.
    """

    id: str
    index: int
    free_at: float
    last_family: str | None
    is_down: bool
    _expiry: dict[str, float] = field(repr=False)

    def expiry(self, family: str) -> float:
        """When its record for the family runs out: -inf if it has none, inf if it never does."""
        return self._expiry[family]


@dataclass(frozen=True, eq=False, slots=True)
class State:
    """The workstation at `now`. It follows each action as soon as the policy yields it.

    `waiting` holds the lots that are ready and uncommitted, and `queues` the same lots by family,
    for the families that have any. `upcoming` holds the uncommitted lots that are in view but not
    ready yet. `surprises` counts the times that a machine has not done as expected. While
    `explaining`, the `best_` methods record what they weigh, so a policy should not skip them.
    """

    now: float
    machines: tuple[Machine, ...]
    families: Mapping[str, Family]
    family_setup: float
    record_clock: RecordClock
    lookahead: float
    time_unit: str
    waiting: Queue
    queues: Mapping[str, Queue]
    upcoming: Queue
    surprises: int
    _free: list[int] = field(repr=False)
    _qualified: dict[str, tuple[Machine, ...]] = field(repr=False)
    _rng: Callable[[], np.random.Generator] = field(repr=False)
    explaining: bool = False
    _journal: Journal | None = field(default=None, repr=False)

    @property
    def rng(self) -> np.random.Generator:
        """Random numbers for the policy alone, fixed by the seed and the replication."""
        return self._rng()

    def from_minutes(self, minutes: float) -> float:
        """A duration in the scenario's unit of time."""
        return convert(minutes, "min", self.time_unit)

    def first_free(self) -> Machine | None:
        """The lowest-numbered machine with no committed work, if there is one."""
        return self.machines[self._free[0]] if self._free else None

    def free_machines(self) -> list[Machine]:
        """The machines with no committed work."""
        return [self.machines[index] for index in self._free]

    def busy_for(self, machine: Machine) -> float:
        """C − now: the time until the machine has done its committed work."""
        return machine.free_at - self.now if machine.free_at > self.now else 0.0

    def changeover(self, family: str, machine: Machine) -> float:
        """e: the family setup that a lot of this family would need next on the machine."""
        return 0.0 if machine.last_family == family else self.family_setup

    def record_setup(self, family: str) -> float:
        """S: how long the family's record setup takes."""
        return self.families[family].record_setup

    def qualified_machines(self, family: str) -> tuple[Machine, ...]:
        """Those with E = 0: busy or not, they could run the family next with no record setup."""
        known = self._qualified
        if family not in known:
            now, qualified = self.now, []
            for machine in self.machines:
                expiry = machine._expiry[family]
                if expiry >= now:
                    free = machine.free_at if machine.free_at > now else now
                    if free + self.family_setup <= expiry or (
                        free <= expiry and machine.last_family == family
                    ):
                        qualified.append(machine)
            known[family] = tuple(qualified)
        return known[family]

    def is_qualified(self, family: str, machine: Machine) -> bool:
        """E = 0 on this machine."""
        return machine._expiry[family] >= self.now and machine in self.qualified_machines(family)

    def best_lot(self, priority: Priority, lots: Iterable[Lot], machine: Machine) -> Lot:
        """The first of the lots with the smallest `priority(lot, machine, state)`."""
        lots = list(lots)
        if self._journal:
            return self._journal.choose("lot", priority, lots, machine, self)
        return first_smallest(lots, [priority(lot, machine, self) for lot in lots])

    def best_machine(self, priority: Priority, lot: Lot, machines: Sequence[Machine]) -> Machine:
        """The first of the machines with the smallest `priority(lot, machine, state)`."""
        if self._journal:
            return self._journal.choose("machine", priority, machines, lot, self)
        return first_smallest(machines, [priority(lot, machine, self) for machine in machines])

    def best_family(
        self, priority: FamilyPriority, families: Sequence[str], machine: Machine
    ) -> str:
        """The first of the families with the smallest `priority(family, machine, state)`."""
        if self._journal:
            return self._journal.choose("family", priority, families, machine, self)
        return first_smallest(families, [priority(family, machine, self) for family in families])
