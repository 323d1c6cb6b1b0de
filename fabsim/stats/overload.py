"""Telling whether a queue keeps growing.

The backlog is the processing time of the lots present. Over the last nine tenths of the arrivals it
is read at 20 even steps, and `queue_growth` is the t statistic of its 20 changes. A stable queue
gives back what it gains, so it scores near 0 however long it is. A queue at exactly its capacity
wanders, and scores about 0.6 on average. An overloaded one scores more, the longer the run.
"""

from collections.abc import Sequence
from math import sqrt
from typing import Literal

import numpy as np

from fabsim.engine import Trace

Verdict = Literal["stable", "doubtful", "overloaded"]

STEPS = 20
SURE = 100.0  # the highest score, which a load that no rule could bear always gets
WANDERING = 0.4  # a root mean square above this shows a queue too slow to settle within the run


def queue_growth(trace: Trace) -> float | None:
    """The run's score, or None for a finite list of lots."""
    load = trace.log.instance.load
    if load is None:
        return None
    return SURE if load > 1 + 1e-9 else backlog_trend(trace)


def backlog_trend(trace: Trace) -> float:
    lots = trace.log.instance.lots
    times = lots.ready[np.linspace(len(lots) // 10, len(lots) - 1, STEPS + 1).astype(int)]
    backlog = [lots.processing[(lots.ready <= t) & (trace.log.completion > t)].sum() for t in times]
    changes = np.diff(backlog)
    # One lot more or less is always noise, even where nothing is random.
    noise = max(float(changes.std(ddof=1)), float(lots.processing.mean()))
    return min(float(changes.mean()) * sqrt(STEPS) / noise, SURE)


def verdict(scores: Sequence[float]) -> Verdict:
    """Judges a policy on all of its replications. More of them need less evidence from each."""
    if np.mean(scores) > 0.5 + 0.5 / sqrt(len(scores)):
        return "overloaded"
    return (
        "doubtful" if sqrt(np.mean(np.square(scores))) > WANDERING + 0.3 / len(scores) else "stable"
    )
