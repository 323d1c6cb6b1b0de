"""Keeping a plan small enough to improve, however many lots are in view."""

from heapq import heappop, heappush

from fabsim import Lot, Plan, State

LEAST_PER_MACHINE = 4  # lots in the window, so that no machine idles while lots are held back


class Backlog:
    """Lets lots into a `plan` as they come, up to `window` of them, and holds the rest back.

    Once it holds any, it refills the plan only when that is half empty, so that overload costs one
    re-planning for many lots. Lots that were ready go first, by p / w, then the others as they come.
    """

    def __init__(self, plan: Plan, state: State, window: int) -> None:
        self._plan = plan
        self._state = state
        self._held: list[tuple[float, float, int, Lot]] = []
        self._latest_rank = -1
        self.restart(window)

    def restart(self, window: int) -> None:
        """Takes every lot back out of the plan, to let them in again through another `window`."""
        self._window = max(window, LEAST_PER_MACHINE * len(self._plan.sequences))
        for sequence in self._plan.sequences:
            self._hold(sequence)
            sequence.clear()

    def admit(self) -> list[Lot]:
        """The lots to add to the plan now."""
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
        return [heappop(held)[-1] for _ in range(min(room, len(held)))]

    def _hold(self, lots: list[Lot]) -> None:
        state = self._state
        for lot in lots:
            arrival = lot.ready if lot.ready > state.now else 0.0
            ratio = state.milliseconds(lot.processing) / lot.weight
            heappush(self._held, (arrival, ratio, lot.rank, lot))
