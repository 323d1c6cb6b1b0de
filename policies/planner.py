"""A live policy that plans its qualifications."""

from collections.abc import Iterator
from math import inf

from fabsim import Action, Plan, Policy, State

from .backlog import Backlog

# How many lots a plan holds, and how many moves it tries for each, when more may come and when not.
LIVE_WINDOW, LIVE_MOVES = 80, 200
WHOLE_WINDOW, WHOLE_MOVES = 1_000, 2_000


class Planner(Policy):
    """Re-plans on any news, minding the records that it leaves behind.

    An idle machine qualifies ahead of need when that is worth its time.
    """

    def __init__(self) -> None:
        self._plan: Plan | None = None
        self._surprises = 0
        Plan.warm_up("anticipate", "iip", "search")

    def decide(self, state: State) -> Iterator[Action]:
        plan, sees_all = self._plan, state.lookahead == inf
        if plan is None:
            plan = self._plan = Plan(state)
            self._backlog = Backlog(plan, WHOLE_WINDOW if sees_all else LIVE_WINDOW)
        elif sees_all and state.surprises and not self._surprises:
            self._backlog.restart(LIVE_WINDOW, state.now)  # a long plan will not survive surprises

        lots = self._backlog.admit(state.now)
        for lot in lots:
            plan.add(lot)
        is_news, self._surprises = lots or state.surprises != self._surprises, state.surprises
        if not sees_all:
            if is_news or any(
                not plan.sequences[machine.index] for machine in state.free_machines()
            ):
                yield from plan.anticipate(
                    iterations=LIVE_MOVES * (len(lots) + 1) if is_news else 0
                )
        elif 3 * len(lots) > len(plan):  # much of the plan is new
            plan.search(iterations=WHOLE_MOVES * len(plan))
        elif is_news:
            plan.iip()
        yield from plan.due()
