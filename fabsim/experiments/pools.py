"""Choosing where an experiment's runs go, and waiting for them."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from math import inf
from typing import Any

from fabsim.errors import InputError, PolicyError
from fabsim.experiments.options import whole
from fabsim.report import progress_bar
from fabsim.workers import ClusterPool, Failure, Key, LocalPool, Pool, Task, usable_cores

MOST_JOBS = 1_024


def open_pool(
    jobs: int | None,
    scheduler: str | None,
    time_limit: float | None = None,
    in_this_process: bool = False,
) -> closing[Pool]:
    """Where an experiment runs. Leaving the context ends every worker.

    Args:
        jobs: The number of local workers, or None for one on each usable core.
        scheduler: The address of a Dask scheduler to use instead.
        time_limit: The seconds after which a worker's run fails.
        in_this_process: Whether to do without local workers.
    """
    if scheduler is not None:
        if jobs is not None:
            raise InputError("Give a number of jobs or a scheduler, not both.")
        return closing(ClusterPool(scheduler, time_limit or inf))
    if in_this_process:
        return closing(Pool())
    jobs = usable_cores() if jobs is None else whole("jobs", jobs, 1, MOST_JOBS)
    return closing(LocalPool(jobs, time_limit or inf))


def run_all(
    pool: Pool, tasks: Iterable[tuple[Key, Task]], total: int, title: str, progress: bool
) -> Iterator[tuple[Key, Any]]:
    """Yields each task's key and result as it ends. The first failure raises a PolicyError.

    Args:
        pool: Where to run them.
        tasks: Each task, with a key that tells it from the others.
        total: Their number.
        title: What the progress bar calls them.
        progress: Whether to show that bar.
    """
    with progress_bar(title, total, progress) as show:
        for done, (key, outcome) in enumerate(pool.run(tasks), 1):
            if isinstance(outcome, Failure):
                raise PolicyError(f"{outcome.cause} [in the run {key}]")
            yield key, outcome
            show(done)
