"""The clock that a time limit reads. It stands still while numba compiles.

A worker process sends signals, and its parent keeps the time, since it must end a run that hangs.
"""

import threading
from collections.abc import Callable
from enum import Enum, auto
from time import monotonic


class Signal(Enum):
    """What a worker process tells the clock."""

    RESTART = auto()
    PAUSE = auto()
    RESUME = auto()


class Clock:
    """One task's clock, in the parent. It reads 0 until the first RESTART."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._has_started = False
        self._pauses = 0  # they nest, as one function's compilation sets off another's
        self._seconds = 0.0
        self._updated = monotonic()

    def receive(self, signal: Signal) -> None:
        """Acts on a signal from the worker process."""
        with self._lock:
            self._update()
            if signal is Signal.RESTART:
                self._has_started = True
                self._seconds = 0.0
            elif signal is Signal.PAUSE:
                self._pauses += 1
            else:
                self._pauses -= 1

    def seconds(self) -> float:
        """The time that counts against the limit so far."""
        with self._lock:
            self._update()
            return self._seconds

    def _update(self) -> None:
        now = monotonic()
        if self._has_started and not self._pauses:
            self._seconds += now - self._updated
        self._updated = now


# The rest runs in the worker process.
_senders: list[Callable[[Signal], None]] = []


def restart_clock() -> None:
    """Gives the current task its whole time limit from now on. With no limit, it does nothing."""
    for send in _senders:
        send(Signal.RESTART)


def connect_clock(send: Callable[[Signal], None]) -> None:
    """Makes this process signal to its parent's clock, through `send`."""
    from numba.core import event

    class PauseWhileCompiling(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            send(Signal.PAUSE)

        def on_end(self, _: object) -> None:
            send(Signal.RESUME)

    # numba holds this lock to compile a function, and also to load one from its cache.
    event.register("numba:compiler_lock", PauseWhileCompiling())
    _senders.append(send)
