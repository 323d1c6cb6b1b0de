"""Telling whether a queue keeps growing.

The backlog is the processing time of the lots that are present. Over the last nine tenths of the
arrivals it is read at 20 even steps, and a run's score is the t statistic of those 20 changes.

In a stable queue the changes cancel out, so it scores near 0 however long it is. A queue at exactly
its capacity drifts at random, and scores about 0.6 on average. An overloaded one scores more, the
longer the run.
"""

from collections.abc import Iterable, Mapping, Sequence
from math import sqrt
from statistics import fmean
from typing import Any, Literal

import numpy as np

from fabsim.engine import Trace
from fabsim.model import Floats

Verdict = Literal["stable", "doubtful", "overloaded"]

STEPS = 20
HIGHEST_SCORE = 100.0  # also given to any run in which some machine's load must pass 1
_FULL_LOAD = 1 + 1e-9  # allowing for rounding

# A policy is overloaded, or doubtful, if its mean score is above these.
OVERLOADED_ABOVE = 0.5
DOUBTFUL_ABOVE = 0.15
ALLOWANCE = 0.5  # added to both for a single replication; it shrinks as there are more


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
    times = lots.ready[ranks]
    # Only the few lots that are present at some reading matter.
    arrived = np.searchsorted(lots.ready, times, side="right")
    next_reading = np.repeat(times, np.diff(arrived, prepend=0))
    seen = np.flatnonzero(trace.log.completion[: arrived[-1]] > next_reading)
    came = _work_between(times, lots.ready[seen], lots.processing[seen])
    went = _work_between(times, trace.log.completion[seen], lots.processing[seen])
    changes = came - went
    # One lot more or less is always noise, even where nothing is random.
    noise = max(float(changes.std(ddof=1)), float(lots.processing.mean()))
    return min(float(changes.mean()) * sqrt(STEPS) / noise, HIGHEST_SCORE)


def _work_between(times: Floats, moments: Floats, processing: Floats) -> Floats:
    """For each step between the `times`, the `processing` of the lots whose moment lies in it."""
    steps = np.searchsorted(times, moments)
    return np.bincount(steps, processing, minlength=len(times))[1 : len(times)].astype(float)


def verdict(scores: Sequence[float]) -> Verdict:
    """Judges a policy by the `queue_growth` of each of its replications."""
    growth = fmean(scores) - ALLOWANCE / sqrt(len(scores))
    if growth > OVERLOADED_ABOVE:
        return "overloaded"
    return "doubtful" if growth > DOUBTFUL_ABOVE else "stable"


def lots_behind_overloads(rows: Iterable[Mapping[Any, Any]]) -> list[float]:
    """The run length of each of these `rows` of figures that is overloaded by its queue alone.

    A load above 1 is an overload whatever the length, so such a row is left out.
    """
    overloaded = (row for row in rows if row["stable"] is False)
    return [row["lots"] for row in overloaded if row["queue_growth"] < HIGHEST_SCORE]


def is_draining(scores: Sequence[float]) -> bool:
    """Whether the backlog falls as plainly as an overloaded one grows, so the start built it up."""
    return verdict([-score for score in scores]) == "overloaded"
