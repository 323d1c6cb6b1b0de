"""Worker processes on this machine."""

import os
import signal
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from fabsim.parallel.tasks import Failure, Task, pack, perform

Key = TypeVar("Key")
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def usable_cores() -> int:
    """Allows for CPU affinity and for a container's quota."""
    from loky import cpu_count

    return int(cpu_count())


def in_this_process(tasks: Iterable[tuple[Key, Task]]) -> Generator[tuple[Key, Any]]:
    for key, task in tasks:
        yield key, perform(pack(task))


def on_workers(tasks: Iterable[tuple[Key, Task]], jobs: int) -> Generator[tuple[Key, Any]]:
    """Each task's result or Failure, as they end. Closing the iterator ends every worker."""
    tasks = iter(tasks)
    workers: list[Worker] = []
    running: dict[Future[Any], tuple[Key, Worker]] = {}
    try:
        for key, task in islice(tasks, jobs):
            workers.append(Worker())
            running[workers[-1].submit(task)] = key, workers[-1]
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                key, worker = running.pop(future)
                outcome = worker.outcome(future)
                for next_key, task in islice(tasks, 1):
                    running[worker.submit(task)] = next_key, worker
                yield key, outcome
    finally:
        for worker in workers:
            worker.stop()


class Worker:
    """A pool of one process, so that its death takes no other run with it."""

    def __init__(self) -> None:
        self._pool: Any = None

    def submit(self, task: Task) -> Future[Any]:
        from loky import ProcessPoolExecutor

        packed = pack(task)
        if self._pool is None:
            self._pool = ProcessPoolExecutor(
                1, initializer=_settle_in, initargs=(os.getpid(),), env=ONE_THREAD
            )
        with _interrupts_held():
            future: Future[Any] = self._pool.submit(perform, packed)
        return future

    def outcome(self, future: Future[Any]) -> Any:
        try:
            return future.result()
        except BrokenExecutor:
            self.stop()
            return Failure("Its worker process died: it crashed, ran out of memory or was killed.")

    def stop(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
            self._pool = None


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
