"""What a plan should pay for the state that it leaves, judged by the lots seen so far."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np

from fabsim.engine import State
from fabsim.model import Floats, Lot, to_milliseconds
from fabsim.solvers.problem import HORIZON, LOAD, NOW, PRICES, REACH, SETUP_TIME, WORTH


@dataclass(frozen=True)
class Tuning:
    """Pure numbers, so that one setting serves every scenario. docs/planner.md says how they were found."""

    setup_time: float  # the price of a setup's time
    unasked: float  # the same, for a record setup on an idle machine
    record_worth: float  # what a record is worth for the capacity that it saves
    record_saves: float  # and for the wait that it spares its next lot
    reliance: float  # how far one machine's record covers a family
    reach: float  # how far ahead records count, in mean processing times
    crowding: float  # the price of one machine holding much of the traffic
    busy: float  # of a busy machine, to the lots that its records draw
    shared: float  # of the same, to all lots
    warmth: float  # the annealer's first temperature


# A record that soon runs down is a cost to repeat. One that lasts, or that use renews, is an asset to keep.
FLEETING = Tuning(2.2, 0.1, 0.45, 3.5, 0.73, 35, 0.25, 0.09, 0.65, 0.06)
LASTING = Tuning(0.25, 0.07, 1.4, 1.4, 0.68, 4.3, 0.95, 0.33, 0.033, 0.1)
LIFETIMES = (15, 150)  # of a record, in lots, between which the one tuning gives way to the other
MEMORY = 2_000  # lots, over which the estimates forget
UPDATE_EVERY = 25  # lots, once that many have been seen


class Foresight:
    """Keeps each family's arrival rate, and the prices that follow from them.

    It reads the state and the lots in the scenario's unit, and counts in milliseconds.
    """

    def __init__(self, state: State) -> None:
        families = state.families.values()
        self._state = state
        self._in_milliseconds = partial(to_milliseconds, unit=state.time_unit)
        self._lookahead = self._in_milliseconds(state.lookahead)
        self._position = {name: index for index, name in enumerate(state.families)}
        self._setups = np.array([self._in_milliseconds(f.record_setup) for f in families])
        self._validities = np.array([self._in_milliseconds(f.record_validity) for f in families])
        self._unread: deque[Lot] = deque(maxlen=MEMORY)
        self._latest = -1
        self._counts, self._work = np.zeros(len(families)), np.zeros(len(families))
        self._weight = self._span = 0.0
        self._until = self._in_milliseconds(min(machine.free_at for machine in state.machines))
        self.prices, self.traffic = np.zeros(PRICES), np.zeros((3, len(families)))

    def observe(self, lots: Iterable[Lot]) -> None:
        """A lot that an outage sent back is no new arrival. With every lot in view, none will come."""
        for lot in lots if self._state.lookahead < inf else ():
            if lot.rank > self._latest:
                self._latest = lot.rank
                self._unread.append(lot)

    def prices_now(self) -> Floats:
        if self._unread and len(self._unread) >= min(UPDATE_EVERY, self._counts.sum() / 4):
            self._update_estimates()
            self._update_prices()
        now, lookahead = self._in_milliseconds(self._state.now), self._lookahead
        self.prices[NOW], self.prices[HORIZON] = now, now + lookahead if lookahead < inf else now
        return self.prices

    def _update_estimates(self) -> None:
        lots = list(self._unread)
        self._unread.clear()
        kept, seen_until = (
            (1 - 1 / MEMORY) ** len(lots),
            max(self._until, self._in_milliseconds(self._state.now) + self._lookahead),
        )
        families = [self._position[lot.family] for lot in lots]
        self._counts = kept * self._counts + np.bincount(families, minlength=len(self._counts))
        self._work = kept * self._work + np.bincount(
            families, [self._in_milliseconds(lot.processing) for lot in lots], len(self._counts)
        )
        self._weight = kept * self._weight + sum(lot.weight for lot in lots)
        self._span, self._until = kept * self._span + seen_until - self._until, seen_until

    def _update_prices(self) -> None:
        machines = len(self._state.machines)
        weight, processing = (
            self._weight / self._counts.sum(),
            self._work.sum() / self._counts.sum(),
        )
        tuning = self._tuning(processing)
        # A first burst of lots is no sign that more will come as fast.
        span = max(self._span, self._work.sum() / machines) + processing
        load = self._work.sum() / span / machines
        # A unit of a machine's time delays about as many lots as queue there.
        time = weight * min(load, 0.9) / (1 - min(load, 0.9))
        reach = np.minimum(self._validities, tuning.reach * processing) + 1e-9 * processing
        needed = 1 - np.exp(-self._counts / span * reach)
        self.traffic[LOAD] = self._work / span
        self.traffic[REACH] = 1 / reach
        self.traffic[WORTH] = (
            self._setups * needed * (tuning.record_worth * time + tuning.record_saves * weight)
        )
        self.prices[SETUP_TIME:] = (
            tuning.setup_time * time,
            tuning.unasked * time,
            tuning.reliance,
            tuning.crowding * time * processing,
            tuning.busy * weight / processing,
            tuning.shared * load * weight / processing,
            tuning.warmth * weight * processing,
        )

    def _tuning(self, processing: float) -> Tuning:
        if self._state.record_clock == "since-last-use":
            return LASTING
        lifetime = np.clip(np.median(self._validities) / processing, *LIFETIMES)
        share = np.log(lifetime / LIFETIMES[0]) / np.log(LIFETIMES[1] / LIFETIMES[0])
        pairs = zip(vars(FLEETING).values(), vars(LASTING).values(), strict=True)
        return Tuning(*(fleeting ** (1 - share) * lasting**share for fleeting, lasting in pairs))
