"""The wake-ups that a policy has asked for."""

from collections.abc import Iterator
from math import isclose

import simpy

from fabsim.engine.board import Board
from fabsim.engine.clock import at

ROUNDING_ERROR = 2e-15  # relative; what a few sums can lose. A larger difference is meant


class Alarms:
    """Each rings at an exact instant, and remembers the time as the policy wrote it.

    A policy that asks for 0.1 + 0.2 h is woken at the instant 0.3 h. But it may test for the very
    number that it gave, which is a rounding error later, so `state.now` must be able to show that.

    Attributes:
        rung: That number, if an alarm has rung since the last decision.
    """

    def __init__(self, env: simpy.Environment, board: Board, unit: float) -> None:
        self.rung: float | None = None
        self._env = env
        self._board = board
        self._unit = unit  # the scenario's unit of time, in milliseconds
        self._pending: dict[float, float] = {}

    def __len__(self) -> int:
        return len(self._pending)

    def set(self, time: float) -> None:
        """Sets an alarm for a `time` in the scenario's unit."""
        instant = max(self._instant_meant_by(time), self._env.now)
        if instant not in self._pending:
            at(self._env, instant).callbacks.append(self._ring)
        self._pending[instant] = max(time, self._pending.get(instant, time))

    def _ring(self, alarm: simpy.Event) -> None:
        self.rung = self._pending.pop(self._env.now)

    def _instant_meant_by(self, time: float) -> float:
        """The `time` in milliseconds, without the rounding error of the policy's arithmetic."""
        board = self._board
        asked = time * self._unit
        for instant in self._likely_instants(asked):
            if isclose(instant, asked, rel_tol=ROUNDING_ERROR):
                return instant

        # If each wake-up is a period after the last, errors add up in the time but not in the delay.
        shown_now = board.shown_now * self._unit
        delay = round(asked - shown_now, 0)
        if board.now.is_integer() and isclose(shown_now + delay, asked, rel_tol=ROUNDING_ERROR):
            return board.now + delay
        return asked

    def _likely_instants(self, asked: float) -> Iterator[float]:
        """A whole millisecond, or a time that the policy has read from a machine."""
        yield round(asked, 0)
        for forecast in self._board.forecasts:
            yield forecast.free
            yield from forecast.expiry.values()
