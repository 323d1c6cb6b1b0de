"""The wake-ups that a policy has asked for."""

import simpy

from fabsim.engine.clock import at
from fabsim.model import to_milliseconds


class Alarms:
    """Each rings at an exact instant, and remembers the time as the policy wrote it.

    A policy that asks for 0.1 + 0.2 h is woken at the instant 0.3 h. But it may test for the very
    number that it gave, which is a rounding error later, so `state.now` must be able to show that.

    Attributes:
        rung: That number, if an alarm has rung since the last decision.
    """

    def __init__(self, env: simpy.Environment, time_unit: str) -> None:
        self.rung: float | None = None
        self._env = env
        self._time_unit = time_unit
        self._pending: dict[float, float] = {}

    def __len__(self) -> int:
        return len(self._pending)

    def set(self, time: float) -> None:
        """Sets an alarm for a `time` in the scenario's unit."""
        instant = max(to_milliseconds(time, self._time_unit), self._env.now)
        if instant not in self._pending:
            at(self._env, instant).callbacks.append(self._ring)
        self._pending[instant] = max(time, self._pending.get(instant, time))

    def _ring(self, alarm: simpy.Event) -> None:
        self.rung = self._pending.pop(self._env.now)
