"""A run broken down by machine, by time, by family or by weight."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.engine import ACTIVITIES, NO_LOT, Trace
from fabsim.errors import InputError, suggest
from fabsim.model import Floats

MOST_WEIGHT_CLASSES = 20
WEIGHT_RANGES = 10  # if there are more weights than that
_NO_GROUP = -1


def time_by_activity(trace: Trace) -> Floats:
    """The time spent, with a row for each machine and a column for each of `ACTIVITIES`."""
    rows = trace.log.rows
    machines = len(trace.log.instance.machines)
    activities = len(ACTIVITIES)
    cell = rows["machine"] * activities + rows["activity"]
    times = np.bincount(cell, weights=rows["end"] - rows["start"], minlength=machines * activities)
    return times.reshape(machines, activities).astype(np.float64)


def machine_times(trace: Trace) -> pd.DataFrame:
    """The time that each machine spent on each activity, still busy at the start, and idle."""
    instance = trace.log.instance
    names = pd.Index(instance.machines, name="machine")
    times = pd.DataFrame(time_by_activity(trace), index=names, columns=list(ACTIVITIES))
    if not instance.is_disturbed:
        times = times.drop(columns=["repair", "maintenance"])
    if not any(start.planned for start in instance.starts):
        times = times.drop(columns="downtime")
    not_yet_free = [min(start.free, trace.end) for start in instance.starts]
    if any(not_yet_free):
        times["not_yet_free"] = not_yet_free
    times["idle"] = (trace.end - times.sum(axis="columns")).clip(lower=0)
    return times


def work_in_progress(trace: Trace) -> pd.DataFrame:
    """The number of lots that are ready and not complete, from each time at which it changes."""
    ready = np.sort(trace.log.column("ready"))
    completion = np.sort(trace.log.completion)
    times = np.unique(np.concatenate([[0.0], ready, completion]))
    arrived = np.searchsorted(ready, times, side="right")
    completed = np.searchsorted(completion, times, side="right")
    return pd.DataFrame({"time": times, "wip": arrived - completed})


def groups(trace: Trace, by: str) -> Iterator[tuple[Any, Trace]]:
    """The name and the trace of each group of lots, `by` "family" or "weight".

    A setup goes with the lot that it serves.
    """
    log = trace.log
    names: list[Any]
    if by == "family":
        names = [family.name for family in log.instance.families]
        lot_groups = log.column("family")
        row_groups = log.rows["family"]
    elif by == "weight":
        lot_groups, names = _weight_classes(log.column("weight"))
        served = log.rows["lot"]
        row_groups = np.where(served == NO_LOT, _NO_GROUP, lot_groups[served])
    else:
        raise InputError(f'Cannot group by "{by}". {suggest(by, ["family", "weight"])}')
    for group in np.union1d(lot_groups, row_groups[row_groups >= 0]).tolist():
        yield names[group], Trace(log.part(lot_groups == group, row_groups == group))


def _weight_classes(weights: Floats) -> tuple[NDArray[Any], list[Any]]:
    """Each lot's class, and the classes' names.

    A class is one weight or, if there are many, a range. The ranges have about as many lots each.
    """
    distinct, classes = np.unique(weights, return_inverse=True)
    if len(distinct) <= MOST_WEIGHT_CLASSES:
        return classes, distinct.tolist()
    edges = np.unique(np.quantile(weights, np.linspace(0, 1, WEIGHT_RANGES + 1)))
    names = [f"{low:.4g} to {high:.4g}" for low, high in pairwise(edges)]
    return np.searchsorted(edges[1:-1], weights), names
