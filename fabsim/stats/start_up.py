"""Checking that the start-up ends within the warm-up.

An empty queue flatters the first lots. Machines with no records delay them, and the queue that
builds up meanwhile can last for thousands of lots. Either way, the first segments stand apart from
the last half. This only leads to advice: cutting each run where it seems to settle would bias the
mean, since it would drop any long queue that happened to come early.
"""

from collections.abc import Sequence
from itertools import takewhile
from math import sqrt
from typing import NamedTuple

import numpy as np

from fabsim.stats.course import SEGMENTS, Course
from fabsim.stats.overload import is_draining

LATE = SEGMENTS // 2  # the last so many segments stand for the long run
STANDARD_ERRORS = 2.5  # by which the first segment must differ from them
ALLOWANCE = 1.5  # added to that for a single replication, whose noise is less well known
# A smaller shift of the mean than either of these is not worth a warning.
SMALLEST_SHIFT = 0.01  # as a share of the mean
SMALLEST_IN_INTERVAL = 0.25  # as a share of its interval's half-width
MOST_UNSEEN_RENEWALS = 0.01  # of a machine's time


class StartUp(NamedTuple):
    """A start-up that outlasts the warm-up.

    Attributes:
        raises: Whether it raises the mean. Otherwise it lowers it.
        lots: About how many lots it lasts, from the first.
    """

    raises: bool
    lots: int


def start_up(courses: Sequence[Course], error: float) -> StartUp | None:
    """The start-up, if it shifts the mean of these runs, whose interval has the half-width `error`."""
    first = courses[0]
    if not all(course.segments for course in courses):
        drains = is_draining([course.growth for course in courses])
        return StartUp(raises=True, lots=first.lots // 2) if drains else None

    segments = np.array([course.segments for course in courses])
    logarithms = np.log(segments)  # these are far less skewed
    difference = logarithms[:, 0].mean() - logarithms[:, -LATE:].mean()
    noise = sqrt(logarithms[:, -LATE:].var(axis=1, ddof=1).mean() / len(courses))
    if abs(difference) <= (STANDARD_ERRORS + ALLOWANCE / sqrt(len(courses))) * noise:
        return None

    means = segments.mean(axis=0)
    level = means[-LATE:].mean()
    apart = list(takewhile(lambda gap: gap * difference > 0, means - level))
    shift = abs(sum(apart)) / SEGMENTS
    if shift <= max(SMALLEST_SHIFT * level, SMALLEST_IN_INTERVAL * error):
        return None
    return StartUp(raises=bool(difference > 0), lots=first.warmup + len(apart) * first.segment_lots)


def records_outlast(course: Course) -> bool:
    """Whether the records from the start last so long that the run misses the work of renewing them."""
    return course.unseen_renewals > MOST_UNSEEN_RENEWALS
