"""IIP as a live policy."""

from collections.abc import Iterator
from math import ceil, inf

import numpy as np

from fabsim import Action, InputError, Lot, Machine, Plan, Policy, State, WakeAt

from . import rules
from .backlog import Backlog
from .schemes import Greedy, LotBased, MachineBased

ListRule = Greedy | MachineBased | LotBased


class PeriodicIIP(Policy):
    """Re-plans the lots in view by IIP, every `period` minutes.

    Between ticks, a new lot joins the end of the plan of the machine that the `base` rule chooses.
    A tick that brings no news is skipped, and `period=0` re-plans at once on any news. The plan
    holds at most `window` lots.
    """

    def __init__(
        self, period: float = 60, base: str | ListRule = "LBLS2", window: int = 200
    ) -> None:
        if (
            isinstance(period, bool)
            or not isinstance(period, int | float | np.number)
            or not 0 <= period < inf
        ):
            raise InputError(f"PeriodicIIP: period should be minutes, 0 or more, not {period!r}.")
        if not isinstance(window, int | np.integer) or window < 2:
            raise InputError(f"PeriodicIIP: window should be 2 or more lots, not {window!r}.")
        self.period, self.base, self.window = period, _list_rule(base), window
        self._plan: Plan | None = None
        self._next_tick = inf
        self._surprises = 0
        Plan.warm_up("iip")

    def decide(self, state: State) -> Iterator[Action]:
        plan = self._plan
        if plan is None:
            plan = self._plan = Plan(state)
            self._backlog = Backlog(plan, self.window)
            self._period = state.from_minutes(self.period)

        lots = self._backlog.admit(state.now)
        for lot in lots:
            plan.sequences[self._machine_for(lot, plan.outlook()).index].append(lot)
        if lots or state.surprises != self._surprises:
            self._surprises = state.surprises
            if self._next_tick == inf:
                self._next_tick = (
                    self._period * ceil(state.now / self._period) if self._period else state.now
                )
                if self._next_tick > state.now:
                    yield WakeAt(self._next_tick)
        if self._next_tick <= state.now:
            plan.iip()
            self._next_tick = inf
        if state.first_free():
            yield from plan.due()

    def _machine_for(self, lot: Lot, outlook: State) -> Machine:
        """Only a lot-based rule chooses a machine. The others take the first to fall free."""
        if isinstance(self.base, LotBased):
            return outlook.best_machine(self.base.machine_priority, lot, outlook.machines)
        return min(outlook.machines, key=outlook.busy_for)


def _list_rule(base: str | ListRule) -> ListRule:
    bundled = {name: rule for name, rule in vars(rules).items() if isinstance(rule, ListRule)}
    for name, rule in bundled.items():
        if name.casefold() == str(base).casefold():
            return rule
    if not isinstance(base, ListRule):
        raise InputError(f"PeriodicIIP: base should be one of {', '.join(bundled)}, not {base!r}.")
    return base
