"""The rule of apparent tardiness cost with setups. It counts milliseconds, so ties hold in any unit."""

from collections.abc import Callable, Iterator
from functools import partial
from math import inf, log
from numbers import Real

from fabsim import Commit, InputError, Lot, Machine, Policy, State, compilable

from .terms import needed_record_setup, showing

Scales = tuple[float, float, float]


def _time(lot: Lot, machine: Machine, state: State) -> float:
    return state.milliseconds(state.processing(lot, machine))


def _setup(lot: Lot, machine: Machine, state: State) -> float:
    record_setup = needed_record_setup(lot.family, machine, state)
    return state.milliseconds(state.changeover(lot.family, machine) + record_setup)


def _slack(lot: Lot, time: float, state: State, if_undated: float) -> float:
    if lot.due == inf:
        return if_undated
    return max(0.0, state.milliseconds(lot.due - state.now) - time)


def scales(machine: Machine, state: State, k1: float, k2: float) -> Scales:
    """Of the machine's candidates: k1 × their mean time, k2 × their mean setup, and their most slack."""
    count = 0
    total_time = 0.0
    total_setup = 0.0
    greatest_slack = 0.0
    for lot in state.candidates(machine):
        time = _time(lot, machine, state)
        count += 1
        total_time += time
        total_setup += _setup(lot, machine, state)
        greatest_slack = max(greatest_slack, _slack(lot, time, state, 0.0))
    return k1 * (total_time / count), k2 * (total_setup / count), greatest_slack


def _shown_slack(lot: Lot, machine: Machine, state: State) -> float:
    greatest = scales(machine, state, 1, 1)[2] if lot.due == inf else 0.0
    return _slack(lot, _time(lot, machine, state), state, greatest) / state.milliseconds(1.0)


@showing("processing", "weight", "due", "changeover", "record_setup", slack=_shown_slack)
@compilable
def atcs(
    lot: Lot,
    machine: Machine,
    state: State,
    slack_scale: float,
    setup_scale: float,
    greatest_slack: float,
) -> float:
    """ln(p / w) + slack / (k1 mean p) + s / (k2 mean s), where s is e + E S."""
    time = _time(lot, machine, state)
    value = log(time / lot.weight / state.milliseconds(1.0))
    value += _slack(lot, time, state, greatest_slack) / slack_scale
    if setup_scale:
        value += _setup(lot, machine, state) / setup_scale
    return value


class ATCS(Policy):
    """WSPT, putting off lots that have time to spare or that need setups.

    The name stands for apparent tardiness cost with setups. A lot's slack is the time left until
    it is due, less its processing time.

    Args:
        k1: Slack is counted in this many mean processing times. The larger it is, the less a
            lot's slack matters.
        k2: Setups are counted in this many mean setup times. The larger it is, the less a lot's
            setups matter.
    """

    scheme = "Greedy"

    def __init__(self, k1: float = 2, k2: float = 0.5) -> None:
        for name, value in (("k1", k1), ("k2", k2)):
            if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
                raise InputError(f"ATCS: {name} should be a number above 0, not {value!r}.")
        self.k1 = k1
        self.k2 = k2

    @property
    def lot_priority(self) -> Callable[..., float]:
        """The priority function, for the compiled engine."""
        return atcs

    @property
    def survey(self) -> Callable[[Machine, State], Scales]:
        """A function of (machine, state) that gives the priority its scales for one decision."""
        return partial(scales, k1=float(self.k1), k2=float(self.k2))

    def decide(self, state: State) -> Iterator[Commit]:
        """Fills the free machines of the `state`."""
        while machine := state.first_taker():
            slack_scale, setup_scale, greatest_slack = self.survey(machine, state)
            priority = partial(
                atcs,
                slack_scale=slack_scale,
                setup_scale=setup_scale,
                greatest_slack=greatest_slack,
            )
            yield Commit(state.best_lot(priority, state.candidates(machine), machine), machine)
