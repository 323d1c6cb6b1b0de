"""What an agent may do, which of that is valid now, and what it means to the engine."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fabsim.engine import Commit, Machine, Qualify, State
from fabsim.errors import InputError
from fabsim.model import Lot

Mask = NDArray[np.bool_]
Priority = Callable[[Lot, Machine, State], Any]

WAIT = 0
MOST_RETURNS = 1000  # of one lot, with no new lot dispatched; then the agent is going in circles


class Move(NamedTuple):
    """What an action's number stands for. The `kind` is "wait", "dispatch" or "qualify"."""

    kind: str
    family: str | None = None
    machine: str | None = None


def moves_for(families: Iterable[str], machines: Sequence[str]) -> tuple[Move, ...]:
    """Every action, in the order of their numbers."""
    pairs = [(family, machine) for family in families for machine in machines]
    work = [Move(kind, *pair) for kind in ("dispatch", "qualify") for pair in pairs]
    return (Move("wait"), *work)


def time_per_weight(lot: Lot) -> float:
    """WSPT's key, where machines are alike."""
    return lot.processing / lot.weight


def wspt(lot: Lot, machine: Machine, state: State) -> float:
    """The least processing time per weight comes first."""
    return state.processing(lot, machine) / lot.weight


def fifo(lot: Lot, machine: Machine, state: State) -> float:
    """The earliest arrival comes first."""
    return lot.ready


def priority_for(order: str | Priority) -> Priority:
    """The priority function that the keyword `order` stands for."""
    if callable(order):
        return order
    if order not in ("wspt", "fifo"):
        raise InputError(
            f'order is {order!r:.60}. Give "wspt", "fifo", or a function of (lot, machine, state).'
        )
    return wspt if order == "wspt" else fifo


class Actions:
    """An agent's actions in one run. Call `mask` at every decision, and after every action.

    It remembers enough of what the agent did to keep it from waiting or qualifying for ever. Flags
    for the pairs of a family and a machine are kept as bytes, which slice faster than arrays.
    """

    def __init__(self, state: State, priority: Priority) -> None:
        self._state = state
        self._priority = priority
        self._pairs = [(family, machine) for family in state.families for machine in state.machines]
        self._may_run = {
            family: bytes(state.may_run(family, machine) for machine in state.machines)
            for family in state.families
        }
        self._qualifiable = bytes(
            self._may_run[family][machine.index] and state.record_setup(family) > 0
            for family, machine in self._pairs
        )
        self._may_qualify = bytearray(self._qualifiable)  # once each, until a new lot is dispatched
        self._dispatched: set[int] = set()  # a lot that an outage has sent back is not new
        self._returns: Counter[int] = Counter()
        self._forced: int | None = None  # the action that leads out of such a circle
        self._working: set[Machine] = set()  # given work, and not seen free since

    def mask(self) -> Mask | None:
        """Which actions are valid, or None if there is nothing to do but wait."""
        state = self._state
        free = state.free_machines()
        if not free:
            return None  # no work could start any sooner for being given now
        self._working.difference_update(free)
        if self._forced is not None:
            return self._forced_mask(self._forced)

        machines = len(state.machines)
        none = bytes(machines)
        queues = state.queues
        rows = [self._takers(family) if family in queues else none for family in state.families]
        qualify = bytearray(len(self._pairs))
        for machine in free:
            qualify[machine.index :: machines] = self._may_qualify[machine.index :: machines]
        if not (queues or True in qualify):
            return None

        # Lots that are out of view must not count: there may be none, and the agent may not know.
        news_is_sure = bool(self._working or state.upcoming)
        may_wait = news_is_sure or state.first_taker() is None
        return np.frombuffer(b"".join([bytes([may_wait]), *rows, qualify]), np.bool_)

    def take(self, number: int) -> Commit | Qualify | None:
        """What the engine is to do for a valid action. It is None for waiting."""
        if number == WAIT:
            return None
        is_qualifying, pair = divmod(number - 1, len(self._pairs))
        family, machine = self._pairs[pair]
        self._working.add(machine)
        if is_qualifying:
            self._may_qualify[pair] = False
            return Qualify(family, machine)

        lot = self._best_lot(family, machine)
        if lot.rank in self._dispatched:
            self._returns[lot.rank] += 1
            if self._returns[lot.rank] >= MOST_RETURNS:
                self._forced = number
        else:
            self._dispatched.add(lot.rank)
            self._may_qualify[:] = self._qualifiable
            self._returns.clear()
            self._forced = None
        return Commit(lot, machine)

    def _forced_mask(self, number: int) -> Mask | None:
        """If failures cut every setup, only keeping one family on one machine gets a lot done."""
        family, machine = self._pairs[number - 1]
        if machine in self._working:
            return None
        if family in self._state.queues and self._takers(family)[machine.index]:
            mask: Mask = np.arange(1 + 2 * len(self._pairs)) == number
            return mask
        self._forced = None
        return self.mask()

    def _takers(self, family: str) -> bytes:
        """For each machine, whether it may run any of the family's waiting lots."""
        state = self._state
        if state.is_uniform:
            return self._may_run[family]
        takers: set[Machine] = set()
        for lot in state.queues[family]:
            if lot.allowed_machines is None:
                return self._may_run[family]
            takers.update(state.machines_for(lot))
        return bytes(machine in takers for machine in state.machines)

    def _best_lot(self, family: str, machine: Machine) -> Lot:
        """As for a list rule, lots that planned downtime would put off come last."""
        state = self._state
        queue = state.queues[family]
        if state.is_uniform and self._priority is wspt:
            return queue.least(time_per_weight)  # which need not go through a long queue
        allowed = [lot for lot in queue if machine in state.machines_for(lot)]
        in_time = [lot for lot in allowed if not state.delay(lot, machine)]
        return state.best_lot(self._priority, in_time or allowed, machine)


def valid_number(action: Any, mask: Mask) -> int | None:
    """The number that an agent gave as its `action`, or None if that is not a valid one."""
    try:
        value = action if isinstance(action, int | np.integer) else np.asarray(action).item()
        number = int(value)
    except (TypeError, ValueError, OverflowError):
        return None
    is_valid = number == value and 0 <= number < len(mask) and mask[number]
    return number if is_valid else None


def fallback(mask: Mask) -> int:
    """What replaces an invalid action: waiting if that is valid, and else the first dispatch."""
    return int(mask.argmax())
