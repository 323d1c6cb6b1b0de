"""Stopping a run that would never end."""

from fabsim.engine.state import State
from fabsim.errors import PolicyError

MOST_IDLE_ACTIONS = 500_000  # while no lot arrives, is committed or is completed
MOST_FRUITLESS_OUTAGES = 100_000  # while lots wait, and none is completed
SPARE_WAKE_UPS = 200  # that may be pending, besides one for each record and each lot in view


class Watchdog:
    """Wake-ups, record setups and outages can go on for ever, and so hide that no lot gets done."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._idle_actions = 0
        self._at_last_action = (0, 0, 0)
        self._fruitless_outages = 0
        self._at_last_outage = 0

    def note_action_without_a_lot(self, uncommitted: int, completed: int) -> None:
        """Takes the numbers of lots that are `uncommitted` and `completed`, as signs of progress."""
        progress = (uncommitted, completed, len(self._state.waiting))
        if progress != self._at_last_action:
            self._at_last_action = progress
            self._idle_actions = 0
        self._idle_actions += 1
        if self._idle_actions > MOST_IDLE_ACTIONS:
            raise PolicyError(
                f"it took {MOST_IDLE_ACTIONS:,} actions in a row without committing a lot, and "
                f"would leave {uncommitted:,} lots waiting for ever."
            )

    def note_outage(self, completed: int) -> None:
        """Takes the number of lots that are `completed`, as the sign of progress."""
        if completed != self._at_last_outage or not self._state.waiting:
            self._at_last_outage = completed
            self._fruitless_outages = 0
        self._fruitless_outages += 1
        if self._fruitless_outages > MOST_FRUITLESS_OUTAGES:
            raise PolicyError(
                f"no lot was completed in {MOST_FRUITLESS_OUTAGES:,} outages. It leaves lots "
                "waiting for ever, or the machines are never up for long enough."
            )

    def note_wake_ups(self, pending: int) -> None:
        """Takes the number of wake-ups that are `pending`."""
        state = self._state
        records = len(state.machines) * len(state.families)
        if pending > SPARE_WAKE_UPS + records + len(state.waiting) + len(state.upcoming):
            raise PolicyError(
                f"it has {pending:,} wake-ups pending, and each asks for more. "
                "Yield a new WakeAt only once the last one has come."
            )
