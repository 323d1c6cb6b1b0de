"""What a policy is, and the actions that it may take."""

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass
from inspect import isgeneratorfunction
from typing import Self

from fabsim.engine.state import Machine, Priority, State
from fabsim.errors import PolicyError
from fabsim.model import Lot


@dataclass(slots=True)
class Commit:
    """Put a lot at the end of a machine's work. The engine adds the setups that it needs.

    Attributes:
        lot: One of `state.waiting` or `state.upcoming`.
        machine: One of `state.machines_for(lot)`, busy or not.
    """

    lot: Lot
    machine: Machine


@dataclass(slots=True)
class Qualify:
    """Put a record setup, with no lot, at the end of a machine's work.

    Attributes:
        family: The name of a family that needs a record.
        machine: One of `state.machines` that may run the family, busy or not.
    """

    family: str
    machine: Machine


@dataclass(slots=True)
class WakeAt:
    """Ask the policy again at a later time, even if nothing happens then.

    Attributes:
        time: After `state.now`, in the scenario's unit.
    """

    time: float


Action = Commit | Qualify | WakeAt


class Policy:
    """Decides which lot runs where. Subclass it, and define `decide`.

    Every run works on its own copy, so a policy may keep what it likes between decisions.

    Attributes:
        name: What results call it. If blank, they use its class's name.
        summary: The line that `fabsim policies` shows for it.
    """

    name = ""
    summary = ""

    def decide(self, state: State) -> Iterable[Action]:
        """Yields the actions to take now, each of which takes effect at once.

        It is called at time 0, and then once at each instant at which any of these has happened:

        - A lot has come into view, or has become ready.
        - A machine has fallen free, or a planned downtime has ended.
        - A machine has departed from its forecast, as by a failure. See `State.surprises`.
        - A `WakeAt` has fallen due.

        The calls end once every lot is committed. If there has been a surprise, they go on until
        every lot is complete, since an outage can send lots back to the queue.

        Args:
            state: The workstation now, as far as a policy may know it.
        """
        raise NotImplementedError("a policy needs a method decide(self, state)")

    def named(self, name: str, summary: str = "") -> Self:
        """A copy of the policy under another name.

        Args:
            name: What results call it.
            summary: The line that `fabsim policies` shows for it.
        """
        renamed = copy(self)
        vars(renamed).update(name=name, summary=summary)
        return renamed


class FunctionPolicy(Policy):
    """A plain priority function as a policy. Each free machine in turn takes its best lot."""

    scheme = "Greedy"

    def __init__(self, priority: Priority) -> None:
        self.lot_priority = priority

    def decide(self, state: State) -> Iterable[Action]:
        """Fills the free machines."""
        while machine := state.first_taker():
            lots = state.candidates(machine)
            yield Commit(state.best_lot(self.lot_priority, lots, machine), machine)


def decider(policy: Policy) -> Callable[[State], Iterable[Action]]:
    """The `policy`'s `decide`, which may yield its actions, or return a list, one or nothing."""
    decide = policy.decide
    if isgeneratorfunction(decide):
        return decide
    return lambda state: _as_actions(decide(state))


def _as_actions(returned: object) -> Iterable[Action]:
    if returned is None:
        return ()
    if isinstance(returned, Action):
        return (returned,)
    if isinstance(returned, Iterable) and not isinstance(returned, str | Lot):
        return returned
    raise not_an_action(returned)


def not_an_action(value: object) -> PolicyError:
    """The error for a policy that gave this `value`."""
    return PolicyError(
        f"it gave {value!r:.160}, which is not a valid action. "
        "Yield Commit(lot, machine), Qualify(family, machine) or WakeAt(time)."
    )
