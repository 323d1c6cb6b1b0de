"""The workstation in SimPy. It owns the physics, and is the only writer of the policy's view."""

from bisect import insort
from collections import deque
from collections.abc import Callable, Iterator
from types import MappingProxyType

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from fabsim.engine.clock import Clock
from fabsim.engine.log import FAMILY_SETUP, NO_LOT, PROCESSING, RECORD_SETUP, pack_row
from fabsim.engine.queue import Queue
from fabsim.engine.state import Machine, State, write
from fabsim.engine.timing import time_lot
from fabsim.errors import PolicyError
from fabsim.model import Family, Instance, Lot


class Workstation:
    """Lots arrive, and machines run the work that is committed to them, in order.

    Nothing here can go other than expected, so work is logged in full as it is committed.
    """

    def __init__(self, instance: Instance, rng: Callable[[], np.random.Generator]) -> None:
        self.clock = Clock()
        self.log = bytearray()
        self.unsettled = len(instance.lots)  # lots whose completion is not certain yet
        self._use_renews = instance.record_clock == "since-last-use"
        self._families = {f.name: (index, f) for index, f in enumerate(instance.families)}
        self._family_queues = {name: Queue() for name in self._families}
        self._queues: dict[str, Queue] = {}
        self._unseen = deque(instance.each_lot() if instance.lookahead else ())
        self.state = State(
            now=0.0,
            machines=tuple(
                Machine(
                    start.name,
                    index,
                    start.free,
                    start.last_family,
                    False,
                    start.expiries(instance.families),
                )
                for index, start in enumerate(instance.starts)
            ),
            families=MappingProxyType({f.name: f for f in instance.families}),
            family_setup=instance.family_setup,
            record_clock=instance.record_clock,
            lookahead=instance.lookahead,
            time_unit=instance.time_unit,
            waiting=Queue(),
            queues=MappingProxyType(self._queues),
            upcoming=Queue(),
            surprises=0,
            _free=[index for index, start in enumerate(instance.starts) if not start.free],
            _qualified={},
            _rng=rng,
        )
        self._alarms = [self._alarm(machine) for machine in self.state.machines]
        for machine in self.state.machines:
            if machine.free_at:
                self._wake_when_free(machine)
        if instance.lookahead:
            self.clock.process(self._sightings())
            self.clock.process(self._foreseen_arrivals(list(self._unseen)))
        else:
            self.clock.process(self._arrivals(instance))

    def instants(self) -> Iterator[None]:
        """Runs the events, and pauses with the view up to date at the end of each instant."""
        state, events, step = self.state, self.clock._queue, self.clock.step
        while events:
            now = events[0][0]
            step()
            if not events or events[0][0] > now:
                write(state, "now", now)
                if state._qualified:
                    state._qualified.clear()
                if self._unseen:
                    self._reveal(now + state.lookahead)
                yield

    def commit(self, lot: Lot, machine: Machine) -> None:
        """Puts a lot, and the setups that it needs, at the end of a machine's work."""
        state, name = self.state, lot.family
        self._take(lot)
        self.unsettled -= 1
        position, family = self._families[name]
        now, index = state.now, machine.index
        free = machine.free_at if machine.free_at > now else now
        changeover = state.changeover(name, machine)
        expiry = machine._expiry[name]
        start, needs_record, final_expiry = time_lot(
            lot, family, free, changeover, expiry, self._use_renews
        )
        end = start + lot.processing

        if needs_record or changeover:
            # max() keeps a rounding error from making a setup overlap the work before it.
            changed = max(free, start - changeover)
            if needs_record:
                began, expiry = (
                    max(free, changed - family.record_setup),
                    changed + family.record_validity,
                )
                self.log += pack_row(
                    index, RECORD_SETUP, lot.rank, position, now, began, changed, expiry
                )
            if changeover:
                self.log += pack_row(
                    index, FAMILY_SETUP, lot.rank, position, now, changed, start, expiry
                )
        self.log += pack_row(index, PROCESSING, lot.rank, position, now, start, end, final_expiry)

        if machine.last_family != name:
            write(machine, "last_family", name)
        machine._expiry[name] = final_expiry
        self._occupy(machine, end)

    def qualify(self, family: Family, machine: Machine) -> None:
        """Puts a record setup with no lot at the end of a machine's work."""
        now, position = self.state.now, self._families[family.name][0]
        start = max(now, machine.free_at)
        end = start + family.record_setup
        expiry = machine._expiry[family.name] = end + family.record_validity
        self.log += pack_row(machine.index, RECORD_SETUP, NO_LOT, position, now, start, end, expiry)
        self._occupy(machine, end)

    def wind_down(self) -> None:
        """Completes the log, once every lot is settled. Here it is complete already."""

    def _occupy(self, machine: Machine, until: float) -> None:
        state = self.state
        if state._qualified:
            state._qualified.clear()
        if machine.free_at <= state.now < until:  # work can be shorter than a rounding error
            state._free.remove(machine.index)
            self.clock.at(until, self._alarms[machine.index])
        write(machine, "free_at", until)

    def _wake_when_free(self, machine: Machine) -> None:
        self.clock.at(machine.free_at, self._alarms[machine.index])

    def _alarm(self, machine: Machine) -> Callable[[simpy.Event], None]:
        """What happens when a machine was due to be free. It may have got more work since."""
        clock, free = self.clock, self.state._free

        def ring(_: simpy.Event) -> None:
            if machine.free_at > clock._now:
                clock.at(machine.free_at, ring)
            else:
                insort(free, machine.index)

        return ring

    def _take(self, lot: Lot) -> None:
        state = self.state
        if state.waiting._lots.get(lot.rank) == lot:
            state.waiting._remove(lot)
            queue = self._queues[lot.family]
            queue._remove(lot)
            if not queue._lots:
                del self._queues[lot.family]
        elif lot in state.upcoming:
            state.upcoming._remove(lot)
        else:
            raise PolicyError(
                f"it committed lot {lot.id}, which is in neither state.waiting nor "
                "state.upcoming. Commit each lot once, as the state gave it."
            )

    def _enqueue(self, lot: Lot) -> None:
        self.state.waiting._add(lot)
        queue = self._queues[lot.family] = self._family_queues[lot.family]
        queue._add(lot)

    def _reveal(self, horizon: float) -> None:
        while self._unseen and self._unseen[0].ready <= horizon:
            self.state.upcoming._add(self._unseen.popleft())

    def _arrivals(self, instance: Instance) -> ProcessGenerator:
        now = 0.0
        for lot in instance.each_lot():
            if lot.ready > now:
                now = lot.ready
                yield self.clock.at(now)
            self._enqueue(lot)

    def _sightings(self) -> ProcessGenerator:
        while self._unseen:
            ready = self._unseen[0].ready
            yield self.clock.at(max(self.clock.now, ready - self.state.lookahead))
            self._reveal(ready)

    def _foreseen_arrivals(self, lots: list[Lot]) -> ProcessGenerator:
        for lot in lots:
            if lot.ready > self.clock.now:
                yield self.clock.at(lot.ready)
            self._reveal(lot.ready)
            if lot in self.state.upcoming:  # else it was committed before it came
                self.state.upcoming._remove(lot)
                self._enqueue(lot)
