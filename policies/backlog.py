"""Keeping a plan small enough to improve, however many lots are in view."""

from heapq import heappop, heappush

from fabsim import Lot, Plan

LEAST_PER_MACHINE = 4  # lots in the window, lest machines idle while lots are held back


class Backlog:
    """Lets lots into a plan as they come, up to `window` of them, and holds the rest back.

    Once it holds any, it refills the plan only when that is half empty, so that overload costs one
    re-planning for many lots. Lots that were ready go first, by p / w, then the others as they come.
    """

    def __init__(self, plan: Plan, window: int) -> None:
        self._plan = plan
        self._held: list[tuple[float, float, int, Lot]] = []
        self._latest = -1
        self.restart(window, 0.0)

    def restart(self, window: int, now: float) -> None:
        """Takes every lot back out of the plan, to let them in again through another window."""
        self._window = max(window, LEAST_PER_MACHINE * len(self._plan.sequences))
        for sequence in self._plan.sequences:
            self._hold(sequence, now)
            sequence.clear()

    def admit(self, now: float) -> list[Lot]:
        """The lots to add to the plan now."""
        held, new = self._held, self._plan.new_lots()
        if not (held or new):
            return new
        room, latest = self._window - len(self._plan), self._latest
        self._latest = max(latest, new[-1].rank) if new else latest
        if not held and len(new) <= room:
            return new
        if (
            held and 2 * room < self._window
        ):  # a lot that an outage sent back is due, so it cannot wait
            self._hold([lot for lot in new if lot.rank > latest], now)
            return [lot for lot in new if lot.rank <= latest]
        self._hold(new, now)
        return [heappop(held)[-1] for _ in range(min(room, len(held)))]

    def _hold(self, lots: list[Lot], now: float) -> None:
        for lot in lots:
            heappush(
                self._held,
                (lot.ready if lot.ready > now else 0, lot.processing / lot.weight, lot.rank, lot),
            )
