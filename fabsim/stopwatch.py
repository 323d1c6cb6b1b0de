"""The clock by which work is timed and budgeted. It stands still while kernels compile or load."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter


class Stopwatch:
    """A clock that any thread may pause."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0  # they may nest or overlap
        self._seconds = 0.0
        self._updated = perf_counter()

    def seconds(self) -> float:
        """The time since it was made, without the pauses."""
        return self._update(new_pauses=0)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stops it for the length of a `with` block, or of each call to a decorated function."""
        self._update(new_pauses=1)
        try:
            yield
        finally:
            self._update(new_pauses=-1)

    def _update(self, new_pauses: int) -> float:
        with self._lock:
            now = perf_counter()
            if not self._pauses:
                self._seconds += now - self._updated
            self._updated = now
            self._pauses += new_pauses
            return self._seconds


_stopwatch = Stopwatch()  # one for the whole process
working_seconds = _stopwatch.seconds
paused = _stopwatch.paused
