"""Worker processes on this machine."""

from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, wait
from itertools import islice
from math import inf
from typing import Any

from fabsim.workers.tasks import Key, Pool, Task, pack
from fabsim.workers.worker import GLANCE, Worker


def usable_cores() -> int:
    """Allows for CPU affinity and for a container's quota."""
    from loky import cpu_count

    return int(cpu_count())


class LocalPool(Pool):
    def __init__(self, jobs: int, time_limit: float = inf) -> None:
        self._workers = [Worker(time_limit) for _ in range(jobs)]

    def run(self, tasks: Iterable[tuple[Key, Task]]) -> Generator[tuple[Key, Any]]:
        packed = ((key, pack(task)) for key, task in tasks)
        running: dict[Worker, Key] = {}

        def feed(worker: Worker) -> None:
            for key, task in islice(packed, 1):
                worker.submit(task)
                running[worker] = key

        for worker in self._workers:
            feed(worker)
        while running:
            wait([worker.future for worker in running], GLANCE, FIRST_COMPLETED)
            for worker in [worker for worker in running if worker.has_ended()]:
                ended = running.pop(worker), worker.outcome()
                feed(worker)  # first, so that it works while the caller saves the result
                yield ended

    def close(self) -> None:
        for worker in self._workers:
            worker.stop()
