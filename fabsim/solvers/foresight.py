"""What a plan should pay for the state that it leaves, judged by the lots seen so far."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from math import inf
from statistics import fmean

import numpy as np

from fabsim.engine import State, board_of
from fabsim.model import Floats, Lot, lot_cost, to_milliseconds
from fabsim.solvers.problem import (
    BUSY,
    CROWDING,
    HORIZON,
    LOAD,
    NOW,
    PRICES,
    REACH,
    RELIANCE,
    SETUP_TIME,
    SHARED,
    TRAFFIC_ROWS,
    UNASKED,
    WARMTH,
    WORTH,
)


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """Factors on the prices. They have no unit, so that one set serves every scenario.

    docs/planner.md says how they were found.

    Attributes:
        setup_time: On the price of the time that a setup takes.
        unasked: The same, for a record setup on an idle machine that no lot has asked for.
        record_worth: On what a record is worth for the machine time that it saves.
        record_saves: On what it is worth for the wait that it spares its family's next lot.
        reliance: The share of a family's need that a fresh record on one machine meets.
        reach: How long a record must still last to count as fresh, in mean processing times.
        crowding: On the price of one machine holding the records for much of the load.
        busy: On what a busy machine costs the lots that its records draw to it.
        shared: On what a busy machine costs all lots.
        warmth: The annealing's first temperature, in mean weighted processing times.
    """

    setup_time: float
    unasked: float
    record_worth: float
    record_saves: float
    reliance: float
    reach: float
    crowding: float
    busy: float
    shared: float
    warmth: float

    def blended(self, other: "Tuning", share: float) -> "Tuning":
        """The geometric mean of each factor and that of `other`, which counts for this `share`."""
        factors = {
            name: factor ** (1 - share) * getattr(other, name) ** share
            for name, factor in vars(self).items()
        }
        return Tuning(**factors)


# For records that expire soon, so that their setups must be repeated often.
SHORT_LIVED = Tuning(
    setup_time=2.2,
    unasked=0.1,
    record_worth=0.45,
    record_saves=3.5,
    reliance=0.73,
    reach=35,
    crowding=0.25,
    busy=0.09,
    shared=0.65,
    warmth=0.06,
)
# For records that last long, or that each use renews.
LONG_LIVED = Tuning(
    setup_time=0.25,
    unasked=0.07,
    record_worth=1.4,
    record_saves=1.4,
    reliance=0.68,
    reach=4.3,
    crowding=0.95,
    busy=0.33,
    shared=0.033,
    warmth=0.1,
)
# A record's validity in mean processing times. Between these two, the tunings are blended.
SHORT_LIFE = 15
LONG_LIFE = 150

MEMORY = 2_000  # lots. An estimate gives a lot this far back 1/e of the weight of a new one.
UPDATE_EVERY = 25  # lots
EARLY_UPDATE_SHARE = 0.25  # or sooner, when the new lots are this share of those already counted
HIGHEST_LOAD = 0.9  # a higher load is priced as this one, so that the price stays finite
PRESSED_SHARE = (
    0.25  # of the lots with a due date or a queue limit, which a delay would take past it
)
LEAST_REACH = 1e-9  # in mean processing times, so that a validity of 0 can be divided by


class Foresight:
    """Estimates each family's arrival rate, and the prices that follow from the rates.

    It reads the state and the lots in the scenario's unit, and counts in milliseconds.

    Args:
        state: The policy's view, which it follows for the whole run.

    Attributes:
        traffic: The table of traffic that `solvers.problem` describes. `prices_now` updates it.
    """

    def __init__(self, state: State) -> None:
        families = state.families.values()
        in_milliseconds = partial(to_milliseconds, unit=state.time_unit)
        self.traffic = np.zeros((TRAFFIC_ROWS, len(families)))
        self._prices = np.zeros(PRICES)
        self._state = state
        self._board = board_of(state)  # for the time, which `state.now` shows rounded
        self._in_milliseconds = in_milliseconds
        self._lookahead = in_milliseconds(state.lookahead)
        self._position = {name: index for index, name in enumerate(state.families)}
        self._setups = np.array([in_milliseconds(family.record_setup) for family in families])
        self._validities = np.array(
            [in_milliseconds(family.record_validity) for family in families]
        )
        self._uncounted: deque[Lot] = deque(maxlen=MEMORY)
        self._latest_rank = -1
        self._counted_until = in_milliseconds(min(machine.free_at for machine in state.machines))

        # Sums over the lots counted so far, in which older lots count for less.
        self._counts = np.zeros(len(families))
        self._work = np.zeros(len(families))
        self._weight = 0.0
        self._span = 0.0  # the time over which they arrived

    def observe(self, lots: Iterable[Lot]) -> None:
        """Takes note of `lots` that have come into view, in order of arrival."""
        if self._lookahead == inf:
            return  # no unseen lot will come, so every price stays 0
        for lot in lots:
            if lot.rank > self._latest_rank:  # else an outage sent it back, and it is not new
                self._latest_rank = lot.rank
                self._uncounted.append(lot)

    def prices_now(self) -> Floats:
        """The array of prices that `solvers.problem` describes, for the present time."""
        enough = min(UPDATE_EVERY, EARLY_UPDATE_SHARE * self._counts.sum())
        if self._uncounted and len(self._uncounted) >= enough:
            self._update_estimates()
            self._update_prices()
        now = self._board.now
        self._prices[NOW] = now
        self._prices[HORIZON] = now + self._lookahead if self._lookahead < inf else now
        return self._prices

    def _update_estimates(self) -> None:
        lots = list(self._uncounted)
        self._uncounted.clear()
        families = [self._position[lot.family] for lot in lots]
        processing = [self._in_milliseconds(self._mean_time(lot)) for lot in lots]
        new_counts = np.bincount(families, minlength=len(self._position))
        new_work = np.bincount(families, weights=processing, minlength=len(self._position))
        horizon = self._board.now + self._lookahead
        seen_until = max(self._counted_until, horizon)

        kept = (1 - 1 / MEMORY) ** len(lots)
        self._counts = kept * self._counts + new_counts
        self._work = kept * self._work + new_work
        self._weight = kept * self._weight + sum(map(self._delay_price, lots))
        self._span = kept * self._span + seen_until - self._counted_until
        self._counted_until = seen_until

    def _mean_time(self, lot: Lot) -> float:
        """Over the machines that may run it."""
        state = self._state
        if state.is_uniform:
            return lot.processing
        return fmean(state.processing(lot, machine) for machine in state.machines_for(lot))

    def _delay_price(self, lot: Lot) -> float:
        """What a unit of delay will cost a lot like this one. By default that is its weight."""
        late = PRESSED_SHARE if lot.due < inf else 0.0
        overrun = PRESSED_SHARE if lot.queue_limit < inf else 0.0
        return float(lot_cost(self._state.objective, lot.weight, 1.0, late, overrun))

    def _update_prices(self) -> None:
        machines = len(self._state.machines)
        mean_weight = self._weight / self._counts.sum()
        mean_processing = self._work.sum() / self._counts.sum()
        tuning = self._tuning(mean_processing)

        # The span is stretched to keep the load below 1, since a run may begin with a burst of lots.
        span = max(self._span, self._work.sum() / machines) + mean_processing
        load = self._work.sum() / span / machines
        # Time lost on a machine delays the lots that are there: load / (1 - load), as in M/M/1.
        priced_load = min(load, HIGHEST_LOAD)
        time_price = mean_weight * priced_load / (1 - priced_load)

        reach = np.minimum(self._validities, tuning.reach * mean_processing)
        reach += LEAST_REACH * mean_processing
        chance_of_need = 1 - np.exp(-self._counts / span * reach)  # that a lot comes within reach
        record_price = tuning.record_worth * time_price + tuning.record_saves * mean_weight
        self.traffic[LOAD] = self._work / span
        self.traffic[REACH] = 1 / reach
        self.traffic[WORTH] = self._setups * chance_of_need * record_price

        prices = self._prices
        prices[SETUP_TIME] = tuning.setup_time * time_price
        prices[UNASKED] = tuning.unasked * time_price
        prices[RELIANCE] = tuning.reliance
        prices[CROWDING] = tuning.crowding * time_price * mean_processing
        prices[BUSY] = tuning.busy * mean_weight / mean_processing
        prices[SHARED] = tuning.shared * load * mean_weight / mean_processing
        prices[WARMTH] = tuning.warmth * mean_weight * mean_processing

    def _tuning(self, mean_processing: float) -> Tuning:
        if self._state.record_clock == "since-last-use":
            return LONG_LIVED
        life = np.clip(np.median(self._validities) / mean_processing, SHORT_LIFE, LONG_LIFE)
        share = np.log(life / SHORT_LIFE) / np.log(LONG_LIFE / SHORT_LIFE)
        return SHORT_LIVED.blended(LONG_LIVED, share)
