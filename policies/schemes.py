"""The three ways in which a list rule uses its priority functions.

Each decides while some machine is free and some lot is waiting.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from fabsim import Commit, Lot, Machine, Policy, State

from .shortlists import FamilyPriority, Priority, best_machine, best_waiting_lot, contenders


@dataclass
class Greedy(Policy):
    """The lowest-numbered free machine takes the best lot, whatever setups that needs.

    Attributes:
        lot_priority: A function of (lot, machine, state). The smallest value wins.
    """

    lot_priority: Priority

    def decide(self, state: State) -> Iterator[Commit]:
        """Fills the free machines of the `state`."""
        while state.queues and (machine := state.first_free()):
            yield Commit(best_waiting_lot(self.lot_priority, machine, state), machine)


@dataclass
class MachineBased(Policy):
    """The lowest-numbered free machine takes the best lot that it is qualified for.

    If there is none, it qualifies for the best family. Lots that will be ready by the end of that
    record setup then compete too, as far as they are in view.

    Attributes:
        lot_priority: A function of (lot, machine, state). The smallest value wins.
        family_priority: A function of (family, machine, state). The smallest value wins.
    """

    lot_priority: Priority
    family_priority: FamilyPriority

    def decide(self, state: State) -> Iterator[Commit]:
        """Fills the free machines of the `state`."""
        while state.queues and (machine := state.first_free()):
            qualified = [family for family in state.queues if state.is_qualified(family, machine)]
            if qualified:
                lots = contenders(self.lot_priority, qualified, machine, state)
            else:
                lots = self._lots_of_best_family(machine, state)
            yield Commit(state.best_lot(self.lot_priority, lots, machine), machine)

    def _lots_of_best_family(self, machine: Machine, state: State) -> list[Lot]:
        families = sorted(state.queues, key=lambda family: state.queues[family].first().rank)
        family = state.best_family(self.family_priority, families, machine)
        horizon = state.milliseconds(state.now + state.record_setup(family))
        soon = takewhile(lambda lot: state.milliseconds(lot.ready) <= horizon, state.upcoming)
        waiting = contenders(self.lot_priority, [family], machine, state)
        return waiting + [lot for lot in soon if lot.family == family]


@dataclass
class LotBased(Policy):
    """The best lot joins the best machine, busy or not, so a free machine may stay idle.

    Attributes:
        lot_priority: A function of (lot, machine, state), which is given the lowest-numbered free
            machine. The smallest value wins.
        machine_priority: A function of (lot, machine, state). The smallest value wins.
    """

    lot_priority: Priority
    machine_priority: Priority

    def decide(self, state: State) -> Iterator[Commit]:
        """Commits lots for as long as a machine of the `state` is free."""
        while state.queues and (free := state.first_free()):
            lot = best_waiting_lot(self.lot_priority, free, state)
            yield Commit(lot, best_machine(self.machine_priority, lot, free, state))
