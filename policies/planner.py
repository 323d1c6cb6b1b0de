"""A live policy that plans its qualifications."""

from collections.abc import Iterator
from math import inf

from fabsim import Action, Plan, Policy, Qualify, State

from .backlog import Backlog

# While more lots may come into view.
LIVE_WINDOW = 80  # lots in the plan
LIVE_MOVES = 200  # tried for each new lot
# With every lot in view.
WHOLE_WINDOW = 1_000  # lots in the plan
WHOLE_MOVES = 2_000  # tried for each of them


class Planner(Policy):
    """Re-plans on any news, minding the records that it leaves behind.

    An idle machine qualifies ahead of need when that is worth its time.
    """

    def __init__(self) -> None:
        self._plan: Plan | None = None
        self._surprises = 0

    def decide(self, state: State) -> Iterator[Action]:
        """Plans the new lots of the `state`, improves the plan, and commits the lots that are due."""
        sees_all = state.lookahead == inf
        is_first_surprise = state.surprises and not self._surprises
        plan = self._plan
        if plan is None:
            plan = self._plan = Plan(state)
            self._backlog = Backlog(plan, state, WHOLE_WINDOW if sees_all else LIVE_WINDOW)
        elif sees_all and is_first_surprise:
            self._backlog.restart(LIVE_WINDOW)  # a long plan will not survive surprises

        lots = self._backlog.admit()
        for lot in lots:
            plan.add(lot)
        is_news = bool(lots) or state.surprises != self._surprises
        self._surprises = state.surprises
        if sees_all:
            _improve_whole_plan(plan, len(lots), is_news)
        else:
            yield from _improve_live_plan(plan, state, len(lots), is_news)
        yield from plan.due()


def _improve_whole_plan(plan: Plan, new_lots: int, is_news: bool) -> None:
    if 3 * new_lots > len(plan):  # over a third of the plan is new
        plan.search(iterations=WHOLE_MOVES * len(plan))
    elif is_news:
        plan.iip()


def _improve_live_plan(plan: Plan, state: State, new_lots: int, is_news: bool) -> Iterator[Qualify]:
    if is_news:
        yield from plan.anticipate(iterations=LIVE_MOVES * (new_lots + 1))
    elif any(not plan.sequences[machine.index] for machine in state.free_machines()):
        yield from plan.anticipate(iterations=0)  # only to qualify an idle machine
