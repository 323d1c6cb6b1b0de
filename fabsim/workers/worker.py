"""One worker process, which can be timed, killed and replaced without harm to any other run."""

import os
import re
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from math import inf
from typing import Any

from fabsim.workers.tasks import Failure, perform

ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
GLANCE = 0.2  # seconds between looks at the time limit


class Worker:
    """It runs one task at a time. The time limit does not count the start of its process."""

    future: Future[Any]

    def __init__(self, time_limit: float = inf) -> None:
        self._time_limit = time_limit
        self._pool: Any = None
        self._began = inf

    def submit(self, packed: bytes) -> None:
        try:
            self.future = (self._pool or self._start()).submit(perform, packed)
        except BrokenExecutor:  # it died while idle, which is no fault of this task
            self.stop()
            self.future = self._start().submit(perform, packed)
        self._began = time.monotonic()

    def has_ended(self) -> bool:
        if not self._started.done():
            self._began = time.monotonic()
        return self.future.done() or time.monotonic() - self._began > self._time_limit

    def outcome(self) -> Any:
        """Of a task that has ended."""
        if not self.future.done():
            self.stop()
            return Failure(f"It passed the time limit of {self._time_limit:g} s.")
        try:
            return self.future.result()
        except BrokenExecutor as error:
            self.stop()
            code = re.search(r"\{(.+)\}", str(error))
            how = f" with {code[1]}" if code else ""
            return Failure(
                f"Its worker process died{how}: it crashed, ran out of memory or was killed."
            )

    def stop(self) -> None:
        pool, self._pool = self._pool, None
        if pool:
            pool.shutdown(kill_workers=True)

    def _start(self) -> Any:
        from loky import ProcessPoolExecutor

        self._pool = ProcessPoolExecutor(
            1, initializer=_settle_in, initargs=(os.getpid(),), env=ONE_THREAD
        )
        with _interrupts_held():
            self._started: Future[int] = self._pool.submit(int)
        return self._pool


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process started here inherits the hold, so Ctrl-C cannot catch it half started."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from loky.backend.resource_tracker import ensure_running

    ensure_running()  # starting it would lift the hold
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _settle_in(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    os.dup2(2, 1)  # what a policy prints must not spoil --json
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    """Leaves no worker behind, even if the parent is killed outright."""
    while os.getppid() == parent or os.name == "nt":  # Windows does not tell an orphan so
        time.sleep(0.5)
    os._exit(1)
