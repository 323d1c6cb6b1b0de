"""What experiments share: checks on their options, and where their runs go."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from math import inf
from numbers import Integral, Real
from os import PathLike
from typing import Any

from fabsim.errors import InputError, PolicyError
from fabsim.report import progress_bar
from fabsim.workers import ClusterPool, Failure, Key, LocalPool, Pool, Task, usable_cores

Folder = str | PathLike[str]
MOST_JOBS = 1_024
LARGEST_SEED = 2**63 - 1


def whole(name: str, value: object, least: int, most: int = LARGEST_SEED) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} should be a whole number, {least} or more, not {value!r}.")
    if int(value) > most:
        raise InputError(f"{name} should be at most {most:,}, not {value!r}.")
    return int(value)


def seconds(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < inf:
        raise InputError(f"{name} should be a number of seconds above 0, not {value!r}.")
    return float(value)


def open_pool(
    jobs: int | None,
    scheduler: str | None,
    time_limit: float | None = None,
    in_this_process: bool = False,
) -> closing[Pool]:
    """Where an experiment runs. Leaving the context ends every worker."""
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
    """Each task's result as it ends, for an experiment that a single failure spoils."""
    with progress_bar(title, total, progress) as show:
        for done, (key, outcome) in enumerate(pool.run(tasks), 1):
            if isinstance(outcome, Failure):
                raise PolicyError(f"{outcome.cause} [in the run {key}]")
            yield key, outcome
            show(done)
