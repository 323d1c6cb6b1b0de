"""Where each lot's wait goes: what its machine did between the lot's arrival and its start."""

import numpy as np

from fabsim.engine import ACTIVITIES, PROCESSING, Trace
from fabsim.model import Floats

# For each part of a wait, the machine's activities that count towards it.
_BUSY = {
    "other_lots": ("processing",),
    "family_setup": ("family_setup",),
    "record_setup": ("record_setup",),
    "down": ("repair", "maintenance", "downtime"),
}
WAIT_PARTS = (*_BUSY, "not_yet_free", "idle")
_PART_OF_ACTIVITY = np.array(
    [place for name in ACTIVITIES for place, names in enumerate(_BUSY.values()) if name in names]
)


def wait_parts(trace: Trace) -> Floats:
    """A row for each lot, and a column for each of `WAIT_PARTS`. A row adds up to the lot's wait.

    A setup counts whichever lot it was for, so a policy that sets up ahead is judged like any other.
    """
    log = trace.log
    ready = log.column("ready")
    # One timeline holds all the machines, each after the last, so that one search serves all lots.
    order = np.argsort(log.rows["machine"], kind="stable")
    machine, activity, lot, start, end = (
        log.rows[name][order] for name in ("machine", "activity", "lot", "start", "end")
    )
    place = machine * (trace.length + 1) + start
    lengths = end - start
    part = _PART_OF_ACTIVITY[activity]
    before = np.zeros((len(_BUSY), len(order) + 1))  # each part's time before each row
    before[part, np.arange(len(order)) + 1] = lengths
    before = before.cumsum(axis=1)

    # A wait runs from within the row `since` to the start of the row `until`.
    until = np.full(len(ready), len(order))
    pieces = np.flatnonzero(activity == PROCESSING)
    np.minimum.at(until, lot[pieces], pieces)
    first_free = np.array([max(each.free, trace.start) for each in log.instance.starts])
    begun = np.maximum(ready, first_free[machine[until]])
    since = np.searchsorted(place + lengths, machine[until] * (trace.length + 1) + begun)
    since = np.minimum(since, until)
    busy = before[:, until] - before[:, since]
    busy[part[since], np.arange(len(ready))] -= (begun - start[since]).clip(0, lengths[since])

    idle = start[until] - begun - busy.sum(axis=0)
    # The log has nothing on a machine until it is first free, even if it is down meanwhile.
    is_down = np.array([each.is_down for each in log.instance.starts])[machine[until]]
    down_at_first = is_down * (begun - np.maximum(ready, trace.start))
    busy[WAIT_PARTS.index("down")] += down_at_first
    parts: Floats = np.vstack([busy, begun - ready - down_at_first, idle]).clip(min=0).T
    return parts
