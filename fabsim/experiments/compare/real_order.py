"""The fab's own dispatching, as a policy."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from fabsim.engine import Action, Commit, Machine, Policy, Qualify, State, WakeAt
from fabsim.model import Instance, Lot


class RealOrder(Policy):
    """Each machine runs the lots that it really ran, in their real order, as soon as it can.

    Args:
        instance: Its lots must all have a real machine and a real start.
    """

    name = "the real order"

    def __init__(self, instance: Instance) -> None:
        real_start, real_machine = instance.lots.real_start, instance.lots.real_machine
        assert real_start is not None and real_machine is not None
        self._real_start: list[float] = real_start.tolist()
        lots = list(instance.each_lot())
        self._to_run: list[deque[Lot]] = [deque() for _ in instance.starts]
        for rank in np.argsort(real_start, kind="stable").tolist():
            self._to_run[real_machine[rank]].append(lots[rank])
        self._last: dict[int, Lot] = {}
        records = instance.lots.real_record
        self._qualifies_before = {
            rank: instance.families[position].name
            for rank, position in enumerate([] if records is None else records.tolist())
            if position >= 0 and instance.families[position].record_setup
        }

    def decide(self, state: State) -> Iterator[Action]:
        """Gives each free machine its next lot, if that is in view."""
        for machine in state.free_machines():
            to_run = self._to_run[machine.index]
            last = self._last.get(machine.index)
            if last is not None and _is_in_view(last, state):  # a failure gave it back
                yield Commit(last, machine)
            elif to_run and to_run[0].rank in self._qualifies_before:
                yield self._qualify_or_wait(to_run[0], machine, state)
            elif to_run and _is_in_view(to_run[0], state):
                self._last[machine.index] = to_run[0]
                yield Commit(to_run.popleft(), machine)

    def _qualify_or_wait(self, lot: Lot, machine: Machine, state: State) -> Action:
        """The machine qualifies once the lot is in view, or sooner if it must to start it in time."""
        family = self._qualifies_before[lot.rank]
        start = self._real_start[lot.rank]
        latest = start - state.changeover(lot.family, machine) - state.record_setup(family)
        if family != lot.family and start > machine.expiry(lot.family):
            latest -= state.record_setup(lot.family)
        if state.milliseconds(latest - state.now) >= 1 and not _is_in_view(lot, state):
            return WakeAt(latest)
        del self._qualifies_before[lot.rank]
        return Qualify(family, machine)


class RealPriority(Policy):
    """A free machine takes the waiting lot that really started first, so none waits for another.

    Args:
        instance: Its lots must all have a real start.
    """

    name = "the real priorities"

    def __init__(self, instance: Instance) -> None:
        assert instance.lots.real_start is not None
        self._real_start: list[float] = instance.lots.real_start.tolist()

    def decide(self, state: State) -> Iterator[Commit]:
        """Fills the free machines."""
        while machine := state.first_taker():
            lot = state.waiting.least(self._started)
            if not state.can_take(lot, machine):
                lot = min(state.candidates(machine), key=self._started)
            yield Commit(lot, machine)

    def _started(self, lot: Lot) -> float:
        return self._real_start[lot.rank]


def _is_in_view(lot: Lot, state: State) -> bool:
    return lot in state.waiting or lot in state.upcoming
