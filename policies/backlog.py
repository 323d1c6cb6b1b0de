"""Keeping a plan small enough to improve, however many lots are in view."""

from collections import deque
from collections.abc import Iterable
from heapq import heappop, heappush
from math import inf

from fabsim import Lot, Machine, Plan, State

LEAST_PER_MACHINE = 4  # lots in the window, so that no machine idles while lots are held back

# How far `UrgentFirst` looks, in lots to come. Seeing further gains nothing, and costs time.
SIGHT_PER_MACHINE = 6
LEAST_SIGHT = 40
WINDOW_IN_SIGHTS = 3

Machines = tuple[Machine, ...]


class Backlog:
    """Lets lots into a `plan` as they come, up to `window` of them, and holds the rest back.

    Once it holds any, it refills the plan only when that is half empty, so that overload costs one
    re-planning for many lots. Lots that were ready go first, by their time over what a delay can
    cost them, which by default is p / w. Then the others go as they come.
    """

    def __init__(self, plan: Plan, state: State, window: int) -> None:
        self._plan = plan
        self._state = state
        # A heap for each set of machines that may run some held lot.
        self._held: dict[Machines, list[tuple[float, float, int, Lot]]] = {}
        self._latest_rank = -1
        self._window = max(window, LEAST_PER_MACHINE * len(plan.sequences))

    def admit(self) -> list[Lot]:
        """The lots to add to the plan now."""
        lots = self._within_window()
        if self._held and not self._state.is_uniform:
            for machine in self._state.free_machines():
                lots += self._to_keep_busy(machine, admitted=lots)
        return lots

    def _within_window(self) -> list[Lot]:
        held = self._held
        new = self._plan.new_lots()
        if not held and not new:
            return []
        known_up_to = self._latest_rank
        if new:
            self._latest_rank = max(known_up_to, new[-1].rank)
        room = self._window - len(self._plan)
        if not held and len(new) <= room:
            return new
        if held and 2 * room < self._window:
            # A lot that was known before has been sent back by an outage. It is due, and cannot wait.
            self._hold([lot for lot in new if lot.rank > known_up_to])
            return [lot for lot in new if lot.rank <= known_up_to]
        self._hold(new)
        return self._release(room)

    def _to_keep_busy(self, machine: Machine, admitted: list[Lot]) -> list[Lot]:
        """The window may be full of lots that a free machine may not run. Then it gets some more."""
        if not any(machine in machines for machines in self._held):
            return []
        planned = [lot for lots in (admitted, *self._plan.sequences) for lot in lots]
        if any(self._keeps_busy(lot, machine) for lot in planned):
            return []
        return self._release(LEAST_PER_MACHINE, machine)

    def _keeps_busy(self, lot: Lot, machine: Machine) -> bool:
        return machine in self._state.machines_for(lot)

    def _hold(self, lots: Iterable[Lot]) -> None:
        state = self._state
        for lot in lots:
            price = _highest_price(lot, state)
            ratio = state.milliseconds(lot.processing) / price if price else inf
            heap = self._held.setdefault(state.machines_for(lot), [])
            heappush(heap, (self._turn(lot), ratio, lot.rank, lot))

    def _turn(self, lot: Lot) -> float:
        """What ranks a held lot before its time and its weight do."""
        return lot.ready if lot.ready > self._state.now else 0.0

    def _release(self, count: int, machine: Machine | None = None) -> list[Lot]:
        """Up to so many of the first held lots, or of those that a `machine` may run."""
        held = self._held
        lots = []
        for _ in range(count):
            choices = [machines for machines in held if machine is None or machine in machines]
            if not choices:
                break
            first = min(choices, key=lambda machines: held[machines][0])
            lots.append(heappop(held[first])[-1])
            if not held[first]:
                del held[first]
        return lots


class UrgentFirst(Backlog):
    """Lets every lot into a `plan` once it is among the next few to arrive.

    So beyond those few, a longer lookahead adds nothing to the plan. If that grows too big, its
    least urgent lots are taken out and held back.
    """

    def __init__(self, plan: Plan, state: State) -> None:
        self._sight = max(LEAST_SIGHT, SIGHT_PER_MACHINE * len(state.machines))
        super().__init__(plan, state, WINDOW_IN_SIGHTS * self._sight)
        self._far_off: deque[Lot] = deque()
        self._arrivals: deque[float] = deque()  # of the lots in sight that are not ready yet

    def _within_window(self) -> list[Lot]:
        new = self._come_into_sight()
        size = len(self._plan) + len(new)
        is_short = bool(self._held) and 2 * size < self._window
        if size <= self._window and not is_short:
            return new
        sequences = self._plan.sequences
        planned = [lot for sequence in sequences for lot in sequence]
        self._hold(planned + new)
        chosen = {lot.rank: lot for lot in self._release(3 * self._window // 4)}
        for sequence in sequences:
            sequence[:] = [chosen.pop(lot.rank) for lot in sequence if lot.rank in chosen]
        return list(chosen.values())

    def _come_into_sight(self) -> list[Lot]:
        lots = []
        for lot in self._plan.new_lots():
            if lot.rank > self._latest_rank:
                self._latest_rank = lot.rank
                self._far_off.append(lot)
            else:
                lots.append(lot)  # an outage has sent it back

        now = self._state.now
        arrivals = self._arrivals
        while arrivals and arrivals[0] <= now:
            arrivals.popleft()
        while self._far_off and len(arrivals) < self._sight:
            lot = self._far_off.popleft()
            lots.append(lot)
            if lot.ready > now:
                arrivals.append(lot.ready)
        return lots

    def _turn(self, lot: Lot) -> float:
        return 0.0

    def _keeps_busy(self, lot: Lot, machine: Machine) -> bool:
        """A lot that has yet to arrive does not, since it may have gone ahead of waiting ones."""
        return lot.ready <= self._state.now and super()._keeps_busy(lot, machine)


def _highest_price(lot: Lot, state: State) -> float:
    """What a unit of delay costs the lot, once it is past any due date and queue limit."""
    price = state.objective.flowtime
    if lot.due < inf:
        price += state.objective.tardiness
    if lot.queue_limit < inf:
        price += state.objective.queue_overrun
    return lot.weight * price
