"""Estimating the traffic to come from the lots seen so far."""

from collections import deque
from collections.abc import Iterable
from math import inf
from statistics import fmean

import numpy as np

from fabsim.engine import State
from fabsim.model import Floats, Lot, lot_cost

MEMORY = 2_000  # lots. An estimate gives a lot this far back 1/e of the weight of a new one.
QUEUE_MEMORY = 100  # the same for the queue, in decisions for each machine
UPDATE_EVERY = 25  # lots
EARLY_UPDATE_SHARE = 0.25  # or sooner, after this share of the lots or the time already counted
# The share of the lots with a due date or a queue limit that a delay would take past it.
PRESSED_SHARE = 0.25


class Traffic:
    """Each family's rate of lots and of work. It counts in milliseconds.

    Args:
        state: The policy's view, which it follows for the whole run.

    Attributes:
        began: When the first machine was free.
        queue: The weight of the lots that usually wait, for each machine.
    """

    def __init__(self, state: State) -> None:
        self.began = state.milliseconds(min(machine.free_at for machine in state.machines))
        self.queue = 0.0
        self._decisions = 0
        self._state = state
        self._position = {name: index for index, name in enumerate(state.families)}
        self._beyond: deque[Lot] = deque()  # in view, but past the plan's horizon
        self._uncounted: deque[Lot] = deque(maxlen=MEMORY)
        self._latest_rank = -1
        self._counted_until = self.began

        # Sums over the lots counted so far, in which older lots count for less.
        self._counts = np.zeros(len(self._position))
        self._work = np.zeros(len(self._position))
        self._lots = 0.0
        self._weight = 0.0
        self._span = 0.0  # the time over which they arrived

    def observe(self, lots: Iterable[Lot]) -> None:
        """Takes note of `lots` that have come into view, in order of arrival."""
        for lot in lots:
            if lot.rank > self._latest_rank:  # else an outage sent it back, and it is not new
                self._latest_rank = lot.rank
                self._beyond.append(lot)
        self._pass_lots(up_to_rank=-1)

    def note_queue(self, weight: float) -> None:
        """Takes note of the `weight` that is waiting for each machine at a decision."""
        self._decisions = min(self._decisions + 1, QUEUE_MEMORY * len(self._state.machines))
        self.queue += (weight - self.queue) / self._decisions

    def horizon(self, now: float, last_rank: int) -> float:
        """Up to when a plan knows of every arrival, `now` that its latest lot has this `last_rank`."""
        self._pass_lots(last_rank)
        if self._beyond:
            return self._state.milliseconds(self._beyond[0].ready)
        return now + self._state.milliseconds(self._state.lookahead)

    def update(self, horizon: float) -> bool:
        """Counts the lots before the `horizon`, if enough has happened. Gives whether it did."""
        enough = min(UPDATE_EVERY, EARLY_UPDATE_SHARE * self._lots)
        has_news = len(self._uncounted) >= max(1, enough)
        is_quiet = self.is_known and horizon > self._counted_until + EARLY_UPDATE_SHARE * self._span
        if not has_news and not is_quiet:
            return False
        lots = list(self._uncounted)
        self._uncounted.clear()
        families = np.array([self._position[lot.family] for lot in lots], np.int64)
        times = [self._state.milliseconds(self._time_of(lot)) for lot in lots]
        seen_until = max(self._counted_until, horizon)

        kept = (1 - 1 / MEMORY) ** len(lots)
        size = len(self._position)
        self._counts = kept * self._counts + np.bincount(families, minlength=size)
        self._work = kept * self._work + np.bincount(families, weights=times, minlength=size)
        self._lots = kept * self._lots + len(lots)
        self._weight = kept * self._weight + sum(map(self._delay_price, lots))
        self._span = kept * self._span + seen_until - self._counted_until
        self._counted_until = seen_until
        return True

    @property
    def is_known(self) -> bool:
        """Whether any lot has been counted. The figures below need that."""
        return self._lots > 0

    @property
    def mean_time(self) -> float:
        """Of a lot."""
        return float(self._work.sum() / self._lots)

    @property
    def mean_weight(self) -> float:
        """What a unit of delay costs a lot."""
        return self._weight / self._lots

    @property
    def span(self) -> float:
        """The time that the lots came in. A burst is taken to last until the machines can do it."""
        least = self._work.sum() / len(self._state.machines)
        return float(max(self._span, least) + self.mean_time)

    @property
    def rates(self) -> Floats:
        """Each family's lots a millisecond."""
        return self._counts / self.span

    @property
    def loads(self) -> Floats:
        """How many machines each family keeps busy."""
        return self._work / self.span

    def _pass_lots(self, up_to_rank: int) -> None:
        beyond = self._beyond
        now = self._state.now
        while beyond and (beyond[0].rank <= up_to_rank or beyond[0].ready <= now):
            self._uncounted.append(beyond.popleft())

    def _time_of(self, lot: Lot) -> float:
        """The mean over the machines that may run it."""
        state = self._state
        if state.is_uniform:
            return lot.processing
        return fmean(state.processing(lot, machine) for machine in state.machines_for(lot))

    def _delay_price(self, lot: Lot) -> float:
        """What a unit of delay will cost a lot like this one. By default that is its weight."""
        late = PRESSED_SHARE if lot.due < inf else 0.0
        overrun = PRESSED_SHARE if lot.queue_limit < inf else 0.0
        return float(lot_cost(self._state.objective, lot.weight, 1.0, late, overrun))
