"""SimPy's event loop, with events at exact times."""

from collections.abc import Callable
from heapq import heappush

import simpy
from simpy.events import NORMAL


class Moment(simpy.Event):
    """An event that has succeeded from birth, as a timeout has."""

    _ok = True
    _value = None
    __init__ = object.__init__  # `Clock.at` fills it in: a run makes two for every lot


class Clock(simpy.Environment):
    def at(self, time: float, then: Callable[[simpy.Event], None] | None = None) -> simpy.Event:
        """An event at exactly `time`.

        `timeout(time - now)` can land a rounding error away, which would split one instant in
        two and change the decisions taken in it.
        """
        event: simpy.Event = Moment()
        event.env = self
        event.callbacks = [then] if then else []
        heappush(self._queue, (time, NORMAL, next(self._eid), event))
        return event
