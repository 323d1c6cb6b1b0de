"""Telling whether a queue keeps growing.

The backlog is the processing time of the lots that are present. Over the last nine tenths of the
arrivals it is read at 20 even steps, and a run's score is the t statistic of those 20 changes.

In a stable queue the changes cancel out, so it scores near 0 however long it is. A queue at exactly
its capacity drifts at random, and scores about 0.6 on average. An overloaded one scores more, the
longer the run.
"""

from collections.abc import Sequence
from math import sqrt
from typing import Literal

import numpy as np

from fabsim.engine import Trace

Verdict = Literal["stable", "doubtful", "overloaded"]

STEPS = 20
HIGHEST_SCORE = 100.0  # also given to any run in which some machine's load must pass 1
_FULL_LOAD = 1 + 1e-9  # allowing for rounding

# A policy is overloaded if its mean score is above the first of these. It is doubtful if the root
# mean square of its scores is above the second: its queue is too slow to settle within the run.
OVERLOADED_ABOVE = 0.5
DOUBTFUL_ABOVE = 0.4
# These are added for a single replication, and shrink as there are more.
OVERLOADED_ALLOWANCE = 0.5
DOUBTFUL_ALLOWANCE = 0.3


def queue_growth(trace: Trace) -> float | None:
    """The run's score, or None for a finite list of lots."""
    instance = trace.log.instance
    load = instance.least_load or instance.load
    if load is None:
        return None
    return HIGHEST_SCORE if load > _FULL_LOAD else backlog_trend(trace)


def backlog_trend(trace: Trace) -> float:
    """The t statistic of the changes in the run's backlog."""
    lots = trace.log.instance.lots
    first_tenth = len(lots) // 10
    ranks = np.linspace(first_tenth, len(lots) - 1, STEPS + 1).astype(int)
    backlogs = []
    for time in lots.ready[ranks]:
        is_present = (lots.ready <= time) & (trace.log.completion > time)
        backlogs.append(lots.processing[is_present].sum())
    changes = np.diff(backlogs)
    # One lot more or less is always noise, even where nothing is random.
    noise = max(float(changes.std(ddof=1)), float(lots.processing.mean()))
    return min(float(changes.mean()) * sqrt(STEPS) / noise, HIGHEST_SCORE)


def verdict(scores: Sequence[float]) -> Verdict:
    """Judges a policy by the `queue_growth` of each of its replications."""
    count = len(scores)
    if np.mean(scores) > OVERLOADED_ABOVE + OVERLOADED_ALLOWANCE / sqrt(count):
        return "overloaded"
    root_mean_square = sqrt(np.mean(np.square(scores)))
    if root_mean_square > DOUBTFUL_ABOVE + DOUBTFUL_ALLOWANCE / count:
        return "doubtful"
    return "stable"
