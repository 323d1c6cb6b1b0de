"""IIP as a live policy."""

from collections.abc import Iterator
from math import ceil, inf

import numpy as np

from fabsim import Action, InputError, Lot, Machine, Plan, Policy, State, WakeAt

from . import rules
from .backlog import Backlog
from .schemes import Greedy, LotBased, MachineBased

ListRule = Greedy | MachineBased | LotBased
MINUTE = 60_000  # milliseconds


class PeriodicIIP(Policy):
    """Re-plans the lots in view by IIP, every `period` minutes.

    Args:
        period: Minutes between ticks. A tick that brings no news is skipped. At 0, it re-plans at
            once on any news.
        base: A list rule, or its name. Between ticks, a new lot joins the end of the plan of the
            machine that this rule chooses.
        window: The most lots that the plan holds.
    """

    def __init__(
        self, period: float = 60, base: str | ListRule = "LBLS2", window: int = 200
    ) -> None:
        is_number = isinstance(period, int | float | np.number) and not isinstance(period, bool)
        if not is_number or not 0 <= period < inf:
            raise InputError(f"PeriodicIIP: period should be minutes, 0 or more, not {period!r}.")
        if not isinstance(window, int | np.integer) or window < 2:
            raise InputError(f"PeriodicIIP: window should be 2 or more lots, not {window!r}.")
        self.period = period
        self.base = _list_rule(base)
        self.window = window
        self._plan: Plan | None = None
        self._next_tick = inf
        self._surprises = 0

    def decide(self, state: State) -> Iterator[Action]:
        """Plans the new lots of the `state`, re-plans at a tick, and commits the lots that are due."""
        plan = self._plan
        if plan is None:
            plan = self._plan = Plan(state)
            self._backlog = Backlog(plan, state, self.window)

        lots = self._backlog.admit()
        for lot in lots:
            machine = self._machine_for(lot, plan.outlook())
            plan.sequences[machine.index].append(lot)
        is_news = bool(lots) or state.surprises != self._surprises
        self._surprises = state.surprises
        if is_news and self._next_tick == inf:
            self._next_tick = self._first_tick_from_now(state)
            if self._next_tick > state.now:
                yield WakeAt(self._next_tick)
        if self._next_tick <= state.now:
            plan.iip()
            self._next_tick = inf
        if state.first_free():
            yield from plan.due()

    def _first_tick_from_now(self, state: State) -> float:
        period = state.milliseconds(state.from_minutes(float(self.period)))
        if not period:
            return state.now
        tick = period * ceil(state.milliseconds(state.now) / period)
        return state.from_minutes(tick / MINUTE)

    def _machine_for(self, lot: Lot, outlook: State) -> Machine:
        """Only a lot-based rule chooses a machine. The others take the first to fall free."""
        machines = outlook.machines_for(lot)
        if isinstance(self.base, LotBased):
            return outlook.best_machine(self.base.machine_priority, lot, machines)
        return min(machines, key=outlook.busy_for)


def _list_rule(base: str | ListRule) -> ListRule:
    bundled = {name: rule for name, rule in vars(rules).items() if isinstance(rule, ListRule)}
    for name, rule in bundled.items():
        if name.casefold() == str(base).casefold():
            return rule
    if not isinstance(base, ListRule):
        raise InputError(f"PeriodicIIP: base should be one of {', '.join(bundled)}, not {base!r}.")
    return base
