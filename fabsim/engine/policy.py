"""What a policy is, and the actions that it may take."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from typing import Self

from fabsim.engine.state import Machine, Priority, State
from fabsim.model import Lot


@dataclass(slots=True)
class Commit:
    """Put a lot at the end of a machine's work. The engine adds the setups that it needs."""

    lot: Lot
    machine: Machine


@dataclass(slots=True)
class Qualify:
    """Put a record setup, with no lot, at the end of a machine's work."""

    family: str
    machine: Machine


@dataclass(slots=True)
class WakeAt:
    """Ask the policy again at a later time, even if nothing happens then."""

    time: float


Action = Commit | Qualify | WakeAt


class Policy:
    """Decides which lot runs where. Every run works on its own copy of the policy."""

    name = ""
    summary = ""

    def decide(self, state: State) -> Iterable[Action]:
        """Yields the actions to take now, each of which takes effect at once.

        It is called at time 0, and whenever a lot comes into view or becomes ready, a machine
        falls free, or a `WakeAt` falls due: once, after all events of that instant. It may be
        called at other times too.
        """
        raise NotImplementedError("a policy needs a method decide(self, state)")

    def named(self, name: str, summary: str = "") -> Self:
        """A copy that results show as `name`, and `fabsim policies` describes with `summary`."""
        renamed = copy(self)
        vars(renamed).update(name=name, summary=summary)
        return renamed


class FunctionPolicy(Policy):
    """The lowest-numbered free machine takes the waiting lot with the smallest value."""

    def __init__(self, priority: Priority) -> None:
        self.priority = priority

    def decide(self, state: State) -> Iterable[Action]:
        while state.queues and (machine := state.first_free()):
            yield Commit(state.best_lot(self.priority, state.waiting, machine), machine)
