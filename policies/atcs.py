"""The rule of apparent tardiness cost with setups."""

from collections.abc import Iterator
from math import inf, log
from numbers import Real
from statistics import fmean

from fabsim import Commit, InputError, Lot, Machine, Policy, State

from .shortlists import Priority
from .terms import needed_record_setup, showing


class ATCS(Policy):
    """WSPT, putting off lots that have time to spare or that need setups.

    Args:
        k1: The larger it is, the less a lot's slack counts.
        k2: The larger it is, the less a lot's setups count.
    """

    def __init__(self, k1: float = 2, k2: float = 0.5) -> None:
        for name, value in (("k1", k1), ("k2", k2)):
            if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
                raise InputError(f"ATCS: {name} should be a number above 0, not {value!r}.")
        self.k1 = k1
        self.k2 = k2

    def decide(self, state: State) -> Iterator[Commit]:
        """Fills the free machines of the `state`."""
        while machine := state.first_taker():
            lots = state.candidates(machine)
            priority = self._priority_among(lots, machine, state)
            yield Commit(state.best_lot(priority, lots, machine), machine)

    def _priority_among(self, lots: list[Lot], machine: Machine, state: State) -> Priority:
        """The priority is scaled by means over the candidates, so each decision has its own."""
        unit = state.milliseconds(1.0)  # it counts milliseconds, so that ties hold in any unit
        now = state.now
        setups = {
            family: state.milliseconds(
                state.changeover(family, machine) + needed_record_setup(family, machine, state)
            )
            for family in state.queues
        }
        times = {lot.rank: state.milliseconds(state.processing(lot, machine)) for lot in lots}
        slacks = {
            lot.rank: max(0.0, state.milliseconds(lot.due - now) - times[lot.rank])
            for lot in lots
            if lot.due < inf
        }
        greatest_slack = max(slacks.values(), default=0.0)
        slack_scale = self.k1 * fmean(times.values())
        setup_scale = self.k2 * fmean([setups[lot.family] for lot in lots])

        def slack(lot: Lot, machine: Machine, state: State) -> float:
            return slacks.get(lot.rank, greatest_slack) / unit

        @showing("processing", "weight", "due", "changeover", "record_setup", slack=slack)
        def atcs(lot: Lot, machine: Machine, state: State) -> float:
            """ln(p / w) + slack / (k1 mean p) + s / (k2 mean s), where s is e + E S."""
            value = log(times[lot.rank] / lot.weight / unit)
            value += slacks.get(lot.rank, greatest_slack) / slack_scale
            if setup := setups[lot.family]:
                value += setup / setup_scale
            return value

        return atcs
