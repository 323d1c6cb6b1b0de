"""A run broken down by machine, by time, by family or by weight."""

from collections.abc import Iterator
from itertools import pairwise
from math import inf
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.engine import ACTIVITIES, NO_LOT, Trace
from fabsim.errors import InputError, suggest
from fabsim.model import Floats, Instance

MOST_WEIGHT_CLASSES = 20
WEIGHT_RANGES = 10  # if there are more weights than that
_NO_GROUP = -1


def time_by_activity(trace: Trace) -> Floats:
    """The time spent, with a row for each machine and a column for each of `ACTIVITIES`."""
    rows = trace.log.rows
    machines = len(trace.log.instance.machines)
    activities = len(ACTIVITIES)
    cell = rows["machine"] * activities + rows["activity"]
    durations = (rows["end"] - np.maximum(rows["start"], trace.start)).clip(min=0)
    times = np.bincount(cell, weights=durations, minlength=machines * activities)
    return times.reshape(machines, activities).astype(np.float64)


def machine_times(trace: Trace) -> pd.DataFrame:
    """The time that each machine spent on each activity, still busy at the start, and idle."""
    instance = trace.log.instance
    names = pd.Index(instance.machines, name="machine")
    times = pd.DataFrame(time_by_activity(trace), index=names, columns=list(ACTIVITIES))
    if not instance.is_disturbed:
        times = times.drop(columns=["repair", "maintenance"])
    is_down = _is_down(instance)
    held_up = _time_until_free(trace)
    if has_downtime(instance):
        times["downtime"] += np.where(is_down, held_up, 0.0)
    else:
        times = times.drop(columns="downtime")
    if held_up[~is_down].any():
        times["not_yet_free"] = np.where(is_down, 0.0, held_up)
    times["idle"] = (trace.length - times.sum(axis="columns")).clip(lower=0)
    return times


def has_downtime(instance: Instance) -> bool:
    """Whether any machine has planned downtime, or is down when the run starts."""
    return any(start.planned for start in instance.starts) or bool(_is_down(instance).any())


def downtime_share(trace: Trace) -> float:
    """The share of all the machines' time in planned downtime, or down since the start."""
    if not has_downtime(trace.log.instance):
        return 0.0
    return float(machine_times(trace)["downtime"].mean()) / trace.length


def _is_down(instance: Instance) -> NDArray[np.bool_]:
    return np.array([start.is_down or start.free == inf for start in instance.starts])


def _time_until_free(trace: Trace) -> Floats:
    """How much of the run passes before each machine is first free, but for outages in the log."""
    free = np.clip([start.free for start in trace.log.instance.starts], trace.start, trace.end)
    rows = trace.log.rows
    early = rows[rows["start"] < free[rows["machine"]]]
    logged = np.minimum(early["end"], free[early["machine"]]) - early["start"].clip(min=trace.start)
    outages = np.bincount(early["machine"], weights=logged.clip(min=0), minlength=len(free))
    unlogged: Floats = free - trace.start - outages
    return unlogged.clip(min=0)


def work_in_progress(trace: Trace) -> pd.DataFrame:
    """The number of lots that are ready and not complete, from each time at which it changes."""
    ready = np.sort(trace.log.column("ready")).clip(min=trace.start)
    completion = np.sort(trace.log.completion)
    times = np.unique(np.concatenate([[trace.start], ready, completion]))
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
