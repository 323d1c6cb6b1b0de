"""What an agent sees: the policy's `State`, as a fixed number of values from −1 to 1."""

from __future__ import annotations  # older versions of Gymnasium cannot subscript a Box

from collections.abc import Callable
from itertools import islice
from math import inf
from operator import attrgetter

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray

from fabsim.engine import SHORT, Machine, State
from fabsim.gym.actions import time_per_weight
from fabsim.model import Lot

Observation = NDArray[np.float32]

PER_MACHINE = 2
PER_FAMILY = 9
PER_PAIR = 3
LOTS_AHEAD = 10  # among so many upcoming lots, each family's next arrival is sought
NEVER = 1e30  # stands in for infinity, which cannot be squashed
NO_QUEUE = (0.0, 0.0, 0.0, 0.0, 0.0, NEVER, NEVER, NEVER)

_processing = attrgetter("processing")
_weight = attrgetter("weight")
_due = attrgetter("due")


def _latest_start(lot: Lot) -> float:
    return lot.ready + lot.queue_limit


def _earliest(moment: Callable[[Lot], float], state: State, family: str) -> float:
    """The least `moment` of the family's waiting lots. Only a long queue repays its index."""
    queue = state.queues[family]
    least = min(map(moment, queue)) if len(queue) <= SHORT else moment(queue.least(moment))
    return min(least, NEVER)


def observation_space(families: int, machines: int) -> Box[np.float32]:
    """The space for a workstation with so many `families` and `machines`."""
    size = (PER_FAMILY + PER_PAIR * machines) * families + PER_MACHINE * machines
    return Box(-1.0, 1.0, (size,), np.float32)


class Observer:
    """Makes the observations of one run: a table with a column for each family, then the machines.

    It keeps the values unscaled, with moments as clock times, and so need only rewrite what has
    changed. Times and weights are then counted in their means among the lots that are waiting or
    have been dispatched. So they depend neither on the scenario's units, nor on lots out of view.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self._columns = {family: column for column, family in enumerate(state.families)}
        self._record_setups = [state.record_setup(family) for family in state.families]
        families = len(state.families)
        machines = len(state.machines)

        # Rows of one kind lie together, so that one slice scales them all.
        size = (PER_FAMILY + PER_PAIR * machines) * families
        self._values = np.zeros(size + PER_MACHINE * machines)
        table = self._values[:size].reshape(-1, families)
        speeds = table[:machines]
        self._queues = table[machines : machines + len(NO_QUEUE)].T
        self._arrivals = table[machines + len(NO_QUEUE)]
        self._record_ends = table[-2 * machines : -machines]
        self._setups = table[-machines:]
        self._busy_for = self._values[size:-machines]
        self._is_down = self._values[-machines:]
        self._weights = slice((machines + 1) * families, (machines + 3) * families)
        self._times = slice((machines + 3) * families, -machines)
        self._moments = slice((machines + 5) * families, size - machines * families)

        for machine in state.machines:
            speeds[machine.index] = [1 / state.time_factor(name, machine) for name in self._columns]
        self._queues[:] = NO_QUEUE
        self._arrivals[:] = NEVER
        self._lengths: dict[str, int] = {}  # of the queues, as they were written
        self._total_times: dict[str, float] = {}
        self._total_weights: dict[str, float] = {}
        self._ahead: list[Lot] = []
        self._written: list[object] = [None] * machines  # how each stood then
        self._first_lapse = [inf] * machines
        self._changeovers_after: dict[str | None, list[float]] = {}
        self._dispatched = 0
        self._dispatched_time = 0.0
        self._dispatched_weight = 0.0

    def note_dispatch(self, lot: Lot) -> None:
        """Must be told of each `lot` that leaves its queue."""
        self._queues[self._columns[lot.family]] = NO_QUEUE
        self._lengths[lot.family] = 0
        self._total_times[lot.family] = 0.0
        self._total_weights[lot.family] = 0.0
        self._dispatched += 1
        self._dispatched_time += lot.processing
        self._dispatched_weight += lot.weight

    def observe(self) -> Observation:
        """The values as they are now, each x squashed to x / (1 + |x|)."""
        self._update_queues()
        self._update_arrivals()
        self._update_machines()
        time, weight = self._means()
        values = self._values.copy()
        values[self._moments] -= self._state.now
        values[self._times] /= time
        values[self._weights] /= weight
        values /= 1.0 + np.abs(values)
        return values.astype(np.float32)

    def _means(self) -> tuple[float, float]:
        """Of processing times and of weights. Before any lot, the longest record setup serves."""
        count = self._dispatched + len(self._state.waiting)
        if not count:
            return max(self._record_setups) or 1.0, 1.0
        time = self._dispatched_time + sum(self._total_times.values())
        weight = self._dispatched_weight + sum(self._total_weights.values())
        return time / count, weight / count

    def _update_queues(self) -> None:
        """Between dispatches a queue can only grow, so its length shows whether it has changed."""
        for family, queue in self._state.queues.items():
            if len(queue) == self._lengths.get(family):
                continue
            self._lengths[family] = len(queue)
            self._total_times[family] = queue.total(_processing)
            self._total_weights[family] = queue.total(_weight)
            best = queue.least(time_per_weight)
            self._queues[self._columns[family]] = (
                len(queue),
                self._total_weights[family],
                best.weight,
                self._total_times[family],
                best.processing,
                queue.first().ready,
                _earliest(_due, self._state, family),
                _earliest(_latest_start, self._state, family),
            )

    def _update_arrivals(self) -> None:
        ahead = list(islice(self._state.upcoming, LOTS_AHEAD))
        if ahead != self._ahead:
            self._ahead = ahead
            arrivals = [NEVER] * len(self._columns)
            for lot in reversed(ahead):
                arrivals[self._columns[lot.family]] = lot.ready
            self._arrivals[:] = arrivals

    def _update_machines(self) -> None:
        state = self._state
        now = state.now
        surprises = state.surprises
        for index, machine in enumerate(state.machines):
            free_at = machine.free_at
            self._busy_for[index] = min(free_at - now, NEVER) if free_at > now else 0.0
            standing = free_at, surprises
            is_as_written = standing == self._written[index] and now < self._first_lapse[index]
            # Planned downtime, which a uniform workstation lacks, voids records with no such sign.
            if not (is_as_written and state.is_uniform):
                self._written[index] = standing
                self._write_machine(machine)

    def _write_machine(self, machine: Machine) -> None:
        state = self._state
        now = state.now
        setups = self._changeovers(machine).copy()
        record_ends = [-NEVER] * len(setups)
        first_lapse = inf
        for family, column in self._columns.items():
            expiry = machine.expiry(family)
            if expiry >= now and state.is_qualified(family, machine):
                record_ends[column] = min(expiry, NEVER)
                first_lapse = min(first_lapse, expiry - setups[column])
            else:
                setups[column] += self._record_setups[column]
        self._setups[machine.index] = setups
        self._record_ends[machine.index] = record_ends
        self._is_down[machine.index] = machine.is_down
        self._first_lapse[machine.index] = first_lapse

    def _changeovers(self, machine: Machine) -> list[float]:
        """They depend on nothing but its last family, so each row is worked out once."""
        known = self._changeovers_after
        last = machine.last_family
        if last not in known:
            known[last] = [self._state.changeover(family, machine) for family in self._columns]
        return known[last]
