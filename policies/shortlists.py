"""What keeps a decision quick: ranking only the lots and the machines that could win.

Within a family, a bundled priority orders the lots in a way that the queue can keep sorted.
A priority that declares no shortlist is simply tried on every lot, or every machine.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import inf
from operator import attrgetter
from typing import Any, TypeVar

from fabsim import Lot, Machine, State

Priority = Callable[[Lot, Machine, State], Any]
FamilyPriority = Callable[[str, Machine, State], Any]
BestOfFamily = Callable[[str, Machine, State], Lot]
Marked = TypeVar("Marked", bound=Priority)

SHORT_QUEUE = 12  # lots; up to here it is quicker to rank them all
CLEARLY_LESS = 0.999  # a factor that no rounding error can bridge

# Kept here and not on the function, where functools.wraps would pass it on to another formula.
_BEST_OF_FAMILY: dict[Priority, BestOfFamily] = {}
_BY_SOONEST_START: set[Priority] = set()
_by_arrival = attrgetter("rank")


def shortlist(best_of_family: BestOfFamily) -> Callable[[Marked], Marked]:
    """Declares which of a family's waiting lots a priority ranks first."""

    def mark(priority: Marked) -> Marked:
        _BEST_OF_FAMILY[priority] = best_of_family
        return priority

    return mark


def order_of(priority: Priority) -> BestOfFamily | None:
    """What `shortlist` has declared for a priority, if anything."""
    return _BEST_OF_FAMILY.get(priority)


def is_by_soonest_start(priority: Priority) -> bool:
    """Whether `soonest_start` has declared so."""
    return priority in _BY_SOONEST_START


def soonest_start(priority: Marked) -> Marked:
    """Declares that a priority ranks machines by how soon they could start the lot.

    It may favour the qualified ones further, by one factor for all of them.
    """
    _BY_SOONEST_START.add(priority)
    return priority


def best_candidate(priority: Priority, machine: Machine, state: State) -> Lot:
    """Of the waiting lots that the `machine` can take, the first with the smallest `priority`."""
    if not state.is_uniform:
        return state.best_lot(priority, contenders(priority, state.queues, machine, state), machine)
    count = len(state.waiting)
    if not state.explaining:
        if count == 1:
            return state.waiting.first()
        if len(state.queues) == 1 and priority in _BEST_OF_FAMILY:
            (family,) = state.queues
            return _BEST_OF_FAMILY[priority](family, machine, state)
    if count <= SHORT_QUEUE:
        return state.best_lot(priority, state.waiting, machine)
    return state.best_lot(priority, contenders(priority, state.queues, machine, state), machine)


def best_machine(priority: Priority, lot: Lot, first_free: Machine, state: State) -> Machine:
    """The first machine with the smallest `priority` for the `lot`."""
    if priority not in _BY_SOONEST_START or state.explaining or not state.is_uniform:
        return state.best_machine(priority, lot, state.machines_for(lot))
    machines = _machines_that_could_win(lot.family, first_free, state)
    if len(machines) == 1:
        return machines[0]
    return state.best_machine(priority, lot, machines)


def _machines_that_could_win(family: str, first_free: Machine, state: State) -> Sequence[Machine]:
    qualified = state.qualified_machines(family)
    for machine in qualified:
        wait = state.busy_for(machine) + state.family_setup
        if wait < CLEARLY_LESS * state.record_setup(family):
            return qualified  # this one could start before any record setup would end

    # A machine that needs both setups cannot beat the first free one, which needs at most both.
    machines = []
    for machine in state.machines:
        if machine is first_free or machine in qualified or machine.last_family == family:
            machines.append(machine)
    return machines


def contenders(
    priority: Priority, families: Iterable[str], machine: Machine, state: State
) -> list[Lot]:
    """The machine's candidates of these families that could win by the priority, in order of arrival."""
    best_of_family = _BEST_OF_FAMILY.get(priority) if len(state.waiting) > SHORT_QUEUE else None
    if not state.is_uniform:
        lots = [lot for name in families for lot in _takeable(name, best_of_family, machine, state)]
    elif best_of_family:
        lots = [best_of_family(family, machine, state) for family in families]
    else:
        lots = [lot for family in families for lot in state.queues[family]]
    lots.sort(key=_by_arrival)
    return lots


def _takeable(
    family: str, best_of_family: BestOfFamily | None, machine: Machine, state: State
) -> list[Lot]:
    """The family's best lot, if that is known and the machine can take it. Else all that it can."""
    if not state.may_run(family, machine):
        return []
    if best_of_family and state.can_take(best := best_of_family(family, machine, state), machine):
        return [best]
    return [lot for lot in state.queues[family] if state.can_take(lot, machine)]


@dataclass(frozen=True)
class SortedBy:
    """An order of a family's lots that its queue can keep: by `key(lot, term)`, and then by arrival.

    The `term` is one number, which may depend on the family, the machine and the state.
    """

    key: Callable[[Lot, float], float]
    term: FamilyPriority = lambda family, machine, state: 0.0

    def __call__(self, family: str, machine: Machine, state: State) -> Lot:
        """The family's first lot in this order."""
        return state.queues[family].least(_with_term(self.key, self.term(family, machine, state)))


class _SortedByArrival(SortedBy):
    is_by_arrival = True

    def __call__(self, family: str, machine: Machine, state: State) -> Lot:
        return state.queues[family].first()  # a queue is in that order already


@lru_cache(maxsize=16_384)
def _with_term(key: Callable[[Lot, float], float], term: float) -> Callable[[Lot], float]:
    """Cached, because a queue knows its orders by their function."""
    return lambda lot: key(lot, term)


def _ratio(lot: Lot, added: float) -> float:
    return (lot.processing + added) / lot.weight


def added_time(added: FamilyPriority) -> SortedBy:
    """For a priority that orders a family's lots by (p(k) + added) / w."""

    def term(family: str, machine: Machine, state: State) -> Any:
        time = added(family, machine, state)
        if not state.is_uniform:
            time /= state.time_factor(family, machine)  # which leaves the order as it is
        return time

    return SortedBy(_ratio, term)


earliest = _SortedByArrival(lambda lot, term: lot.rank)
heaviest = SortedBy(lambda lot, term: -lot.weight)
most_urgent = SortedBy(lambda lot, term: lot.due)


def most_critical(family: str, machine: Machine, state: State) -> Lot:
    """For a priority that orders a family's lots by (due − now) / p.

    That order changes with time, so the queue cannot keep it. A rough pass finds the few lots that
    need to be compared free of rounding errors.
    """
    now = state.now
    lots = list(state.queues[family])
    ratios = [(lot.due - now) / lot.processing for lot in lots]
    least = min(ratios)
    if least == inf:
        return lots[0]
    limit = least + (1 - CLEARLY_LESS) * (1 + abs(least))
    close = [lot for lot, ratio in zip(lots, ratios, strict=True) if ratio <= limit]
    exactly = state.milliseconds
    return min(close, key=lambda lot: exactly(lot.due - now) / exactly(lot.processing))
