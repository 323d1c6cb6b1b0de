"""Turning the traffic and the prices into the arrays by which a live plan is judged."""

from math import inf

import numpy as np

from fabsim.engine import State, board_of
from fabsim.model import Floats
from fabsim.solvers.prices import Prices
from fabsim.solvers.problem import (
    AGEING,
    BEGAN,
    FRESHNESS,
    HORIZON,
    IMPATIENCE,
    MEAN_TIME,
    NOW,
    OUTLOOK,
    RATE,
    READINESS_PRICE,
    RECORD_PRICE,
    SETUP_PRICE,
    TIME_PRICE,
    TRAFFIC_ROWS,
    WANTED,
    WARMTH,
    WORTH,
    Matrix,
)
from fabsim.solvers.traffic import Traffic

LEAST_SPARE_TIME = 0.05  # the share of the machines' time, however high the load
RECORDS_PER_LOAD = 5.0  # more that a family wants, beside its first, for each machine that it fills
TRUST = 5.0  # traffic is taken to go on for so many times as long as it has been watched
LEAST_QUEUE = 0.2  # mean lots for each machine, so that time has a price even if none waits
HEAT = 0.08  # the annealing's first temperature, as a share of what a mean setup costs a mean lot
LEAST_SETUP = 0.05  # for that temperature, in mean lots
TINY = 1e-9  # so that a validity or a rate of 0 can be divided by


class Foresight:
    """What a plan should pay for the state that it leaves. It counts in milliseconds.

    Args:
        state: The policy's view, which it follows for the whole run.

    Attributes:
        traffic: To be told of each lot that comes into view.
    """

    def __init__(self, state: State) -> None:
        self.traffic = Traffic(state)
        self._state = state
        self._board = board = board_of(state)
        self._setups = np.array([family.record_setup for family in board.families.values()])
        self._validities = np.array([family.record_validity for family in board.families.values()])
        self._has_records = bool(self._setups.any())
        self._use_renews = board.forecasts[0].use_renews
        changeovers = board.forecasts[0].setups
        first_setups = [changeovers.changeover(None, family) for family in board.families]
        self._mean_setup = float(np.mean(self._setups + first_setups))
        self._outlook, self._table = without_future(len(self._setups))
        self._spares: float | None = None  # of the prices that the table was made for
        self._mean_weight = 0.0

    def arrays(self, prices: Prices, planned: int, last_rank: int) -> tuple[Floats, Matrix]:
        """The outlook and the table of traffic that `solvers.problem` describes, as of now.

        Args:
            prices: How to weigh the future.
            planned: How many lots the plan holds.
            last_rank: That of its latest lot.
        """
        board = self._board
        horizon = self.traffic.horizon(board.now, last_rank)
        in_view = len(board.waiting.lots) + len(board.upcoming.lots)
        has_future = horizon < inf or planned < in_view
        if horizon == inf:
            horizon = board.now
        is_stale = self.traffic.update(horizon) or prices.spares != self._spares
        if is_stale and self.traffic.is_known:
            self._follow_traffic(prices.spares)

        outlook = self._outlook.copy()
        outlook[NOW] = board.now
        outlook[HORIZON] = horizon
        if has_future:
            self._set_prices(outlook, prices)
        return outlook, self._table

    def _set_prices(self, outlook: Floats, prices: Prices) -> None:
        time = float(outlook[MEAN_TIME])
        # Time that a machine loses delays the lots that will be waiting for it.
        delayed = LEAST_QUEUE * self._mean_weight + self.traffic.queue
        outlook[TIME_PRICE] = prices.time_price * delayed
        outlook[SETUP_PRICE] = prices.setup_price * delayed
        outlook[RECORD_PRICE] = prices.record_worth * delayed
        outlook[READINESS_PRICE] = prices.readiness * self._mean_weight * time * time
        if self._has_records:  # else nothing tempts a plan to put a lot off
            outlook[IMPATIENCE] = 1 / (prices.patience * time)

    def _follow_traffic(self, spares: float) -> None:
        traffic = self.traffic
        time = traffic.mean_time
        rates = traffic.rates
        loads = traffic.loads
        setups = self._setups
        self._spares = spares
        self._mean_weight = traffic.mean_weight
        self._outlook[BEGAN] = traffic.began
        self._outlook[MEAN_TIME] = time
        self._outlook[WARMTH] = HEAT * self._mean_weight * (self._mean_setup + LEAST_SETUP * time)

        life = np.minimum(self._validities, TRUST * traffic.span) + TINY * time
        chance_of_use = 1 - np.exp(-rates * life)
        usual_records = 1 + RECORDS_PER_LOAD * loads
        lifetime = life
        if self._use_renews:  # each lot that it serves in time gives it a new life
            lifetime = life * (1 + rates * life / usual_records)
        lifetime_in_setups = lifetime / np.where(setups, setups, inf)
        spare_time = max(LEAST_SPARE_TIME, 1 - loads.sum() / len(self._state.machines))
        wanted = spares * chance_of_use * usual_records * spare_time * np.sqrt(lifetime_in_setups)

        table = self._table
        table[RATE] = rates
        table[FRESHNESS] = 1 / (time + setups)
        table[AGEING] = 1 / life
        table[WANTED] = wanted + TINY
        table[WORTH] = wanted * (setups + time)  # a setup on demand also holds up a lot


def without_future(families: int) -> tuple[Floats, Matrix]:
    """The outlook and the table for so many `families`, with no price on later lots."""
    outlook = np.zeros(OUTLOOK)
    outlook[MEAN_TIME] = 1.0
    table = np.zeros((TRAFFIC_ROWS, families))
    table[[FRESHNESS, AGEING, WANTED]] = 1.0
    return outlook, table
