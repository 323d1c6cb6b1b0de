"""Worker processes on this machine."""

from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, wait
from itertools import islice
from math import inf
from typing import Any

from fabsim.workers.packing import pack
from fabsim.workers.tasks import Key, Pool, Task
from fabsim.workers.worker import POLL_SECONDS, Worker


def usable_cores() -> int:
    """The number of cores, allowing for CPU affinity and for a container's quota."""
    from loky import cpu_count

    return int(cpu_count())


class LocalPool(Pool):
    """Runs tasks on up to `jobs` processes. A task fails after `time_limit` seconds."""

    def __init__(self, jobs: int, time_limit: float = inf) -> None:
        self.size = jobs
        self._workers = [Worker(time_limit) for _ in range(jobs)]

    def run(self, tasks: Iterable[tuple[Key, Task]]) -> Generator[tuple[Key, Any]]:
        """Yields each task's key with its result or its Failure, in the order in which they end."""
        waiting = iter(tasks)
        running: dict[Worker, Key] = {}

        def give_next_task(worker: Worker) -> None:
            for key, task in islice(waiting, 1):
                worker.submit(pack(task))
                running[worker] = key

        for worker in self._workers:
            give_next_task(worker)
        while running:
            wait([worker.reply for worker in running], POLL_SECONDS, FIRST_COMPLETED)
            for worker in [worker for worker in running if worker.has_ended()]:
                key = running.pop(worker)
                outcome = worker.outcome()
                give_next_task(worker)  # first, so that it works while the caller saves the result
                yield key, outcome

    def close(self) -> None:
        """Kills every worker process."""
        for worker in self._workers:
            worker.stop()
