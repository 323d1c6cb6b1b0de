"""Keeping a plan small enough to improve, however many lots are in view."""

from heapq import heappop, heappush

from fabsim import Lot, Plan


class Backlog:
    """Lets lots into a plan as they come, up to `window` of them, and holds the rest back.

    Once it holds any, it refills the plan only when that is half empty, so that overload costs one
    re-planning for many lots. Lots that were ready go first, by p / w, then the others as they come.
    """

    def __init__(self, plan: Plan, window: int) -> None:
        self._plan, self._window = plan, window
        self._held: list[tuple[float, float, int, Lot]] = []

    def admit(self, now: float) -> list[Lot]:
        """The lots to add to the plan now."""
        held, new = self._held, self._plan.new_lots()
        if not (held or new):
            return new
        room = self._window - len(self._plan)
        if not held and len(new) <= room:
            return new
        must_wait = bool(held) and 2 * room < self._window
        for lot in new:
            heappush(
                held,
                (lot.ready if lot.ready > now else 0, lot.processing / lot.weight, lot.rank, lot),
            )
        return [] if must_wait else [heappop(held)[-1] for _ in range(min(room, len(held)))]
