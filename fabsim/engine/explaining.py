"""Running a policy with a journal open."""

from collections.abc import Iterator

from fabsim.engine.journal import Decision, Journal
from fabsim.engine.policy import Action, Commit, Policy, Qualify, decider
from fabsim.engine.state import State, board_of


class Explaining(Policy):
    """Acts as the `policy` does, and writes its decisions in the `journal`."""

    def __init__(self, policy: Policy, journal: Journal) -> None:
        self._decide = decider(policy)
        self._journal = journal

    def decide(self, state: State) -> Iterator[Action]:
        """Yields the policy's actions, and closes a decision after each that gives work."""
        journal = self._journal
        is_open = journal.start <= state.now <= journal.end
        board_of(state).journal = journal if is_open else None
        for action in self._decide(state):
            waiting = len(state.waiting)
            yield action  # first, so that the engine refuses it if it is nonsense
            if is_open and isinstance(action, Commit):
                lot = action.lot
                journal.close(Decision(state.now, waiting, lot, lot.family, action.machine.id))
            elif is_open and isinstance(action, Qualify):
                journal.close(Decision(state.now, waiting, None, action.family, action.machine.id))
        if journal.steps:
            journal.close(Decision(state.now, len(state.waiting)))
