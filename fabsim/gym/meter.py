"""The cost of a run while it goes on. Only the reward reads it."""

from collections import deque
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from fabsim.engine import PROCESSING, ROW, Workstation
from fabsim.model import MILLISECONDS, Floats, Instance


class _Charge(NamedTuple):
    """A part of the objective: for each lot, when it would begin to cost, and at what rate."""

    begins: list[float]
    rates: list[float]


class MeteredWorkstation(Workstation):
    """A workstation that can tell what its lots have cost so far. It reads the tools' log.

    Cost accrues at a rate that changes only at a few moments of each lot, so those are all it keeps.
    """

    def __init__(self, instance: Instance, rng: Callable[[], np.random.Generator]) -> None:
        super().__init__(instance, rng)
        lots = instance.lots
        objective = instance.objective

        def charges(begins: Floats, price: float) -> list[_Charge]:
            return [_Charge(begins.tolist(), (price * lots.weight).tolist())] if price else []

        self._until_start = charges(lots.ready + lots.dates("queue_limit"), objective.queue_overrun)
        self._until_completion = charges(lots.ready, objective.flowtime)
        self._until_completion += charges(lots.dates("due"), objective.tardiness)
        self._tails = lots.dates("tail").tolist()
        self._changes: list[tuple[float, float]] = []  # a heap of (time, change of the rate)
        for charge in self._until_start + self._until_completion:
            self._changes += zip(charge.begins, charge.rates, strict=True)
        heapify(self._changes)
        self._time = 0.0
        self._rate = 0.0
        self._cost = 0.0

        self._bytes_read = 0
        self._logged_end: dict[int, float] = {}  # by rank; an outage may yet put it off
        self._begun: list[deque[int]] = [deque() for _ in self._tools]
        self._ended = [0] * len(self._tools)

    def cost_so_far(self) -> float:
        """What all lots have cost up to now."""
        self._note_starts()
        self._note_completions()
        now = self.state.now
        while self._changes and self._changes[0][0] <= now:
            time, change = heappop(self._changes)
            self._cost += self._rate * (time - self._time)
            self._time = time
            self._rate += change
        return self._cost + self._rate * (now - self._time)

    def _note_starts(self) -> None:
        unit = MILLISECONDS[self._instance.time_unit]
        rows = np.frombuffer(self._log[self._bytes_read :], ROW)
        self._bytes_read = len(self._log)
        for machine, is_resumed, activity, rank, _, _, start, end, _ in rows.tolist():
            if activity == PROCESSING:
                self._logged_end[rank] = end / unit
                if not is_resumed:
                    self._begun[machine].append(rank)
                    self._stop(self._until_start, rank, start / unit)

    def _note_completions(self) -> None:
        for machine, tool in enumerate(self._tools):
            while self._ended[machine] < tool.completed:
                self._ended[machine] += 1
                rank = self._begun[machine].popleft()
                completion = self._logged_end.pop(rank) + self._tails[rank]
                self._stop(self._until_completion, rank, completion)

    def _stop(self, charges: list[_Charge], rank: int, time: float) -> None:
        """A charge that has not begun by this `time` is cancelled as it begins."""
        for begins, rates in charges:
            heappush(self._changes, (max(time, begins[rank]), -rates[rank]))
