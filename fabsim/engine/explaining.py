"""Running a policy with a journal open."""

from collections.abc import Iterator

from fabsim.engine.journal import Decision, Journal
from fabsim.engine.policy import Action, Commit, Policy, Qualify
from fabsim.engine.simulation import as_actions
from fabsim.engine.state import State, write


class Explaining(Policy):
    def __init__(self, policy: Policy, journal: Journal) -> None:
        self._policy, self._journal = policy, journal

    def decide(self, state: State) -> Iterator[Action]:
        journal = self._journal if self._journal.start <= state.now <= self._journal.end else None
        write(state, "_journal", journal)
        write(state, "explaining", journal is not None)
        for action in as_actions(self._policy.decide(state)):
            decision = Decision(state.now, len(state.waiting))
            yield action  # first, so that the engine refuses it if it is nonsense
            if journal and isinstance(action, Commit | Qualify):
                decision.lot = action.lot if isinstance(action, Commit) else None
                decision.family = action.lot.family if isinstance(action, Commit) else action.family
                decision.machine = action.machine.id
                journal.close(decision)
        if journal and journal.steps:
            journal.close(Decision(state.now, len(state.waiting)))
