"""How a run went, in the few numbers from which its mean is judged."""

from collections.abc import Mapping, Sequence
from math import fsum
from typing import Any, NamedTuple

import numpy as np

from fabsim.engine import PROCESSING, Trace

SEGMENTS = 20
FEWEST_IN_SEGMENT = 5  # lots
RECORD_LIVES = 5  # a shorter run sees too few expiries, as its records all date from its start


class Course(NamedTuple):
    """One run of a stream of lots. All of it is plain JSON, so that a sweep can store it.

    Attributes:
        lots: How many arrived.
        growth: The run's `queue_growth`.
        mean: Its weighted mean flowtime.
        median: Its median flowtime.
        warmup: How many lots those two, and all that follows, leave out.
        segments: The weighted mean flowtime in each of SEGMENTS equal parts, in order of arrival.
            There are none if the run is too short.
        longest_wait: That of any lot.
        passed_by: How many later lots were complete before that lot started.
        unseen_renewals: The share of a machine's time that it would take to keep renewing the
            records that last too long for the run.
    """

    lots: int
    growth: float
    mean: float
    median: float
    warmup: int = 0
    segments: Sequence[float] = ()
    longest_wait: float = 0.0
    passed_by: int = 0
    unseen_renewals: float = 0.0

    @classmethod
    def of_figures(cls, figures: Mapping[str, Any]) -> "Course":
        """As much as a run's `figures` tell. The first release stored no more."""
        return cls(
            lots=figures["lots"],
            growth=figures["queue_growth"],
            mean=figures["weighted_mean_flowtime"],
            median=figures["p50_flowtime"],
        )

    @property
    def segment_lots(self) -> int:
        """The number of lots in a segment."""
        return (self.lots - self.warmup) // SEGMENTS


def course_of(trace: Trace, figures: Mapping[str, Any]) -> Course | None:
    """The course of a run with these `figures`, or None for a finite list of lots."""
    if figures["queue_growth"] is None:
        return None
    longest_wait, passed_by = _longest_wait(trace)
    return Course.of_figures(figures)._replace(
        warmup=trace.log.instance.warmup,
        segments=_segments(trace),
        longest_wait=longest_wait,
        passed_by=passed_by,
        unseen_renewals=_unseen_renewals(trace),
    )


def _segments(trace: Trace) -> list[float]:
    log = trace.log
    warmup = log.instance.warmup
    weight = log.instance.lots.weight[warmup:]
    if len(weight) < SEGMENTS * FEWEST_IN_SEGMENT:
        return []
    firsts = np.arange(SEGMENTS) * len(weight) // SEGMENTS
    weighted = np.add.reduceat(weight * log.flowtime[warmup:], firsts)
    means: list[float] = (weighted / np.add.reduceat(weight, firsts)).tolist()
    return means


def _longest_wait(trace: Trace) -> tuple[float, int]:
    """The wait of the lot that lost the most time, and the number of later lots that passed it."""
    log = trace.log
    lots = log.instance.lots
    warmup = log.instance.warmup
    lost = log.flowtime - lots.processing
    rank = warmup + int(lost[warmup:].argmax())
    rows = log.rows[np.flatnonzero(log.rows["lot"] == rank)]
    start = rows["start"][rows["activity"] == PROCESSING].min()
    passed_by = np.count_nonzero(log.completion[rank + 1 :] <= start)
    return float(start - lots.ready[rank]), int(passed_by)


def _unseen_renewals(trace: Trace) -> float:
    return fsum(
        family.record_setup / family.record_validity
        for family in trace.log.instance.families
        if RECORD_LIVES * family.record_validity > trace.length
    )
