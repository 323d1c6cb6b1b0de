"""A live policy that plans its qualifications."""

from collections.abc import Iterator
from math import inf

from fabsim import Action, InputError, Machine, Plan, Policy, Prices, State

from .backlog import UrgentFirst

# The moves tried for each pair of a new lot and a planned one.
BLIND_MOVES = 18  # with no lookahead, when the next arrival will upset the plan anyway
SIGHTED_MOVES = 54
MOST_PAIRS = 16  # for one new lot, since it can change only the lots around it
LEAST_NEWS = 0.3  # in new lots: what it counts for that a machine has fallen free

# A list of lots that is planned as a whole.
LONGEST_LIST = 1_000  # lots
LEAST_LIST_LOAD = 0.9
LIST_MOVES = 2_000  # tried for each lot


class Planner(Policy):
    """Keeps a plan, and minds what it leaves for the lots still to come.

    It re-plans whenever a machine is free. An idle machine qualifies ahead of need if the record is
    worth its setup time. A short, busy list of lots that is all in view is planned as a whole.

    `fabsim.Prices` explains its parameters: `readiness`, `record_worth`, `spares`, `setup_price`,
    `time_price` and `patience`.
    """

    def __init__(
        self,
        readiness: float = Prices.readiness,
        record_worth: float = Prices.record_worth,
        spares: float = Prices.spares,
        setup_price: float = Prices.setup_price,
        time_price: float = Prices.time_price,
        patience: float = Prices.patience,
    ) -> None:
        try:
            self.prices = Prices(
                readiness=readiness,
                record_worth=record_worth,
                spares=spares,
                setup_price=setup_price,
                time_price=time_price,
                patience=patience,
            )
        except InputError as error:
            raise InputError(f"Planner: {error}") from None
        self._whole: Plan | None = None
        self._rolling: _RollingPlan | None = None

    def decide(self, state: State) -> Iterator[Action]:
        """Plans the new lots of the `state`, improves the plan, and commits the lots that are due."""
        is_first = self._whole is None and self._rolling is None
        if is_first and _is_full_list(state):
            self._whole = _planned_whole(state)
        if self._whole is not None and not state.surprises:  # which no long plan survives
            yield from self._whole.due()
            return
        if self._rolling is None:
            self._give_up_whole()
            self._rolling = _RollingPlan(state, self.prices)
        yield from self._rolling.decide(state)

    def _give_up_whole(self) -> None:
        """Empties the plan for the whole list, or else a replay would go on drawing it."""
        if self._whole is not None:
            for sequence in self._whole.sequences:
                sequence.clear()


class _RollingPlan:
    """A plan for the waiting lots and the next few to arrive, with prices on all later ones."""

    def __init__(self, state: State, prices: Prices) -> None:
        self._plan = Plan(state)
        self._backlog = UrgentFirst(self._plan, state)
        self._prices = prices
        self._moves = SIGHTED_MOVES if state.lookahead else BLIND_MOVES
        self._surprises = 0
        self._left_free: list[Machine] = []

    def decide(self, state: State) -> Iterator[Action]:
        free = state.free_machines()
        if free:  # else nothing is at stake yet
            plan = self._plan
            lots = self._backlog.admit()
            news = len(lots) + (state.surprises != self._surprises)
            self._surprises = state.surprises
            if news or free != self._left_free:
                pairs = max(news, LEAST_NEWS) * min(len(plan) + len(lots), MOST_PAIRS)
                yield from plan.anticipate(round(self._moves * pairs), lots, self._prices)
            yield from plan.due()
        self._left_free = state.free_machines()


def _is_full_list(state: State) -> bool:
    """Whether every lot is in view, and they come about as fast as the machines can run them.

    Then a queue lasts to the end, and a lot's place depends on lots that come much later.
    """
    if state.lookahead < inf or state.surprises:
        return False
    if not 0 < len(state.waiting) + len(state.upcoming) <= LONGEST_LIST:
        return False
    lots = [*state.waiting, *state.upcoming]
    work = sum(state.least_processing(lot) for lot in lots)
    span = lots[-1].ready - max(lots[0].ready, state.now)
    return bool(work >= LEAST_LIST_LOAD * len(state.machines) * span)


def _planned_whole(state: State) -> Plan:
    plan = Plan(state)
    for lot in plan.new_lots():
        plan.add(lot)
    plan.search(iterations=LIST_MOVES * len(plan))
    return plan
