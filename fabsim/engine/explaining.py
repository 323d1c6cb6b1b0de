"""Running a policy with a journal open."""

from collections.abc import Iterator

from fabsim.engine.forecaster import Forecaster
from fabsim.engine.journal import Decision, Journal
from fabsim.engine.policy import Action, Commit, Policy, Qualify, decider
from fabsim.engine.state import State, board_of


class Explaining(Policy):
    """Acts as the `policy` does, and writes its decisions in the `journal`."""

    def __init__(self, policy: Policy, journal: Journal) -> None:
        self._decide = decider(policy)
        self._journal = journal
        self._forecaster: Forecaster | None = None

    def decide(self, state: State) -> Iterator[Action]:
        """Yields the policy's actions, and closes a decision after each that gives work."""
        journal = self._journal
        is_open = journal.start <= state.now <= journal.end
        board_of(state).journal = journal if is_open else None
        self._catch_up(state)
        for action in self._decide(state):
            waiting = len(state.waiting)
            yield action  # first, so that the engine refuses it if it is nonsense
            if isinstance(action, Commit):
                lot = action.lot
                self._close(Decision(state.now, waiting, lot, lot.family, action.machine.id))
            elif isinstance(action, Qualify):
                self._close(Decision(state.now, waiting, None, action.family, action.machine.id))
        self._close(Decision(state.now, len(state.waiting)))

    def _catch_up(self, state: State) -> None:
        journal = self._journal
        if journal.forecasts is None:
            return
        if state.now > journal.end:
            if self._forecaster:
                self._forecaster.open()  # in case no decision fell within the journal's time
            self._forecaster = None
            return
        if self._forecaster is None:
            self._forecaster = Forecaster(state, journal.forecasts, journal.start)
        self._forecaster.catch_up()

    def _close(self, decision: Decision) -> None:
        """Records a decision, unless it lies outside the journal's time or there is nothing to it."""
        journal = self._journal
        if self._forecaster:
            decision.plan = self._forecaster.follow(decision)
        has_changed_plan = decision.plan is not None and not decision.plan.is_empty
        has_news = decision.machine is not None or journal.steps or has_changed_plan
        if has_news and journal.start <= decision.time <= journal.end:
            journal.close(decision)
        if self._forecaster:
            self._forecaster.close_moment(len(journal.decisions))
