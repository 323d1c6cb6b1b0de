"""The three ways in which a list rule uses its priority functions.

Each decides while some machine can take some waiting lot. The lowest-numbered such machine is the
taker, and the lots that it can take are the candidates.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from fabsim import Commit, Lot, Machine, Policy, State

from .shortlists import (
    CLEARLY_LESS,
    SHORT_QUEUE,
    BestOfFamily,
    FamilyPriority,
    Priority,
    best_candidate,
    best_machine,
    contenders,
    is_by_soonest_start,
    order_of,
)


@dataclass
class _Scheme(Policy):
    """The compiled engine knows a scheme by its name in `scheme`, and reads its parts."""

    short_queue = SHORT_QUEUE
    clearly_less = CLEARLY_LESS

    lot_priority: Priority

    @property
    def lot_order(self) -> BestOfFamily | None:
        """The order that the lot priority declares among a family's lots, if any. It aids speed."""
        return order_of(self.lot_priority)


@dataclass
class Greedy(_Scheme):
    """A list rule in which a free machine takes the best waiting lot, whatever setups that needs.

    Free machines choose in the order of their numbers, each among the lots that it can take.

    Attributes:
        lot_priority: A function of (lot, machine, state). The smallest value wins.
    """

    scheme = "Greedy"

    def decide(self, state: State) -> Iterator[Commit]:
        """Fills the free machines of the `state`."""
        while machine := state.first_taker():
            yield Commit(best_candidate(self.lot_priority, machine, state), machine)


@dataclass
class MachineBased(_Scheme):
    """A list rule in which a free machine takes the best waiting lot that it is qualified for.

    If there is none, it chooses the best family, and takes that family's best lot after a record
    setup. The choice includes lots in view that will be ready by the end of that setup.
    This is the scheme of MBLS, the machine-based list scheduling of Choi, Lim and Kim (2010).

    Attributes:
        lot_priority: A function of (lot, machine, state). The smallest value wins.
        family_priority: A function of (family, machine, state). The smallest value wins.
    """

    scheme = "MachineBased"

    family_priority: FamilyPriority

    def decide(self, state: State) -> Iterator[Commit]:
        """Fills the free machines of the `state`."""
        while machine := state.first_taker():
            qualified = [family for family in state.queues if state.is_qualified(family, machine)]
            lots = contenders(self.lot_priority, qualified, machine, state) if qualified else []
            if not lots:
                lots = self._lots_of_best_family(machine, state)
            yield Commit(state.best_lot(self.lot_priority, lots, machine), machine)

    def _lots_of_best_family(self, machine: Machine, state: State) -> list[Lot]:
        queues = state.queues
        families = sorted(queues, key=lambda family: queues[family].first().rank)
        if not state.is_uniform:
            families = [family for family in families if _has_candidate(family, machine, state)]
        family = state.best_family(self.family_priority, families, machine)
        horizon = state.milliseconds(state.now + state.record_setup(family))
        soon = takewhile(lambda lot: state.milliseconds(lot.ready) <= horizon, state.upcoming)
        waiting = contenders(self.lot_priority, [family], machine, state)
        coming = [lot for lot in soon if lot.family == family and state.can_take(lot, machine)]
        return waiting + coming


def _has_candidate(family: str, machine: Machine, state: State) -> bool:
    lots = state.queues[family]
    return state.may_run(family, machine) and any(state.can_take(lot, machine) for lot in lots)


@dataclass
class LotBased(_Scheme):
    """A list rule in which the best waiting lot joins the best machine for it, busy or not.

    Lots are chosen while some machine is free, but that machine may be left idle.
    This is the scheme of LBLS, the lot-based list scheduling of Choi, Lim and Kim (2010).

    Attributes:
        lot_priority: A function of (lot, machine, state). Its machine is the first free one that
            can take a waiting lot. The smallest value wins.
        machine_priority: A function of (lot, machine, state). The smallest value wins.
    """

    scheme = "LotBased"

    machine_priority: Priority

    @property
    def machine_order(self) -> bool:
        """Whether the machine priority declares that it prefers the soonest start. It aids speed."""
        return is_by_soonest_start(self.machine_priority)

    def decide(self, state: State) -> Iterator[Commit]:
        """Commits lots for as long as a machine of the `state` can take one."""
        while taker := state.first_taker():
            lot = best_candidate(self.lot_priority, taker, state)
            yield Commit(lot, best_machine(self.machine_priority, lot, taker, state))
