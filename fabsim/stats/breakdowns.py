"""A run broken down by machine and by time."""

import numpy as np
import pandas as pd

from fabsim.engine import ACTIVITIES, Trace
from fabsim.model import Floats, Instance
from fabsim.stats.downtime import machines_down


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
    names = pd.Index(trace.log.instance.machines, name="machine")
    return pd.DataFrame(machine_time_columns(trace), index=names)


def machine_time_columns(trace: Trace) -> dict[str, Floats]:
    """The columns of `machine_times`, which are much quicker to make than the frame."""
    instance = trace.log.instance
    times = dict(zip(ACTIVITIES, time_by_activity(trace).T, strict=True))
    if not instance.is_disturbed:
        del times["repair"], times["maintenance"]
    is_down = np.array([start.is_down for start in instance.starts])
    # The log has nothing on a machine until it is first free.
    free = np.array([start.free for start in instance.starts])
    held_up = free.clip(trace.start, trace.end) - trace.start
    if has_downtime(instance):
        times["downtime"] += np.where(is_down, held_up, 0.0)
    else:
        del times["downtime"]
    if held_up[~is_down].any():
        times["not_yet_free"] = np.where(is_down, 0.0, held_up)
    times["idle"] = (trace.length - np.sum(list(times.values()), axis=0)).clip(min=0)
    return times


def has_downtime(instance: Instance) -> bool:
    """Whether any machine has planned downtime, or is down when the run starts."""
    return any(start.planned for start in instance.starts) or bool(machines_down(instance))


def downtime_share(trace: Trace) -> float:
    """The share of all the machines' time in planned downtime, or down since the start."""
    if not has_downtime(trace.log.instance):
        return 0.0
    return float(machine_time_columns(trace)["downtime"].mean()) / trace.length


def work_in_progress(trace: Trace) -> pd.DataFrame:
    """The number of lots that are ready and not complete, from each time at which it changes."""
    return lots_in_system(trace.log.column("ready"), trace.log.completion, trace.start)


def lots_in_system(ready: Floats, completion: Floats, start: float) -> pd.DataFrame:
    """As `work_in_progress`, from `start` on, for lots with these `ready` and `completion` times."""
    ready = np.sort(ready).clip(min=start)
    completion = np.sort(completion)
    times = np.unique(np.concatenate([[start], ready, completion]))
    arrived = np.searchsorted(ready, times, side="right")
    completed = np.searchsorted(completion, times, side="right")
    return pd.DataFrame({"time": times, "wip": arrived - completed})
