"""Signs that a queue which keeps up is still not calm: starvation, collapse and slow swings."""

from collections.abc import Sequence
from itertools import dropwhile
from math import sqrt

import numpy as np

from fabsim.model import Floats
from fabsim.stats.course import Course

# A lot starves if this share of the run's lots pass it, within these limits on their number.
STARVING_SHARE = 0.5
FEWEST_PASSING = 250
MOST_PASSING = 10_000

# A queue collapses if so many lots take so many times as long as those of its calm segments.
COLLAPSED_LOTS = 1_000
COLLAPSED_TIMES = 10

# Beyond either limit, the means of runs are so skewed that Student's interval is too narrow.
WIDEST_SWING = 0.4  # the standard deviation of the segments' logarithms
SLOWEST_SWING = 0.04  # the same, times the correlation of each segment with the next
USUAL_REPLICATIONS = 10  # more than these even out the skew, so the limits rise

# Correlations of each segment with the next. Independent ones reach the first in 1 run of 100.
DRIFTING = 0.5
BARELY_MOVING = 0.7
_ROUNDING_ERROR = 1e-12


def starves(course: Course) -> bool:
    """Whether a lot waited while much of the run went by."""
    limit = min(max(STARVING_SHARE * course.lots, FEWEST_PASSING), MOST_PASSING)
    return course.passed_by >= limit


def collapse(course: Course) -> float:
    """How many times its calm level the flowtime reached, if the queue collapsed, and else 0."""
    if not course.segments:
        return 0.0
    calm = sorted(course.segments)[len(course.segments) // 4]
    # A queue that is long from the start has not collapsed: that is a matter of the warm-up.
    later = dropwhile(lambda mean: mean >= COLLAPSED_TIMES * calm / 2, course.segments)
    high = [mean for mean in later if mean >= COLLAPSED_TIMES * calm]
    return max(high) / calm if len(high) * course.segment_lots >= COLLAPSED_LOTS else 0.0


def swings_widely(courses: Sequence[Course]) -> bool:
    """Whether a few long queues make up so much of the mean that these runs may have missed them.

    It goes by the segments, since the spread of the runs' means is least just when they did.
    """
    logarithms = np.log([course.segments for course in courses])
    swing = sqrt(logarithms.var(axis=1, ddof=1).mean())
    swing /= sqrt(max(1, len(courses) / USUAL_REPLICATIONS))
    return swing > WIDEST_SWING or swing * _correlation(logarithms) > SLOWEST_SWING


def drifts(longer: Course) -> bool:
    """Whether the queue moves so slowly that even a `longer` run's segments are not independent."""
    return _correlation(np.log([longer.segments])) > DRIFTING


def barely_moves(courses: Sequence[Course]) -> bool:
    """Whether a run sees only one swing or so, which leaves even a longer run too few."""
    return _correlation(np.log([course.segments for course in courses])) > BARELY_MOVING


def _correlation(runs: Floats) -> float:
    """That of each segment with the next, given a row of segments for each of the `runs`."""
    deviations = runs - runs.mean(axis=1, keepdims=True)  # each run may have its own families
    variance = deviations.var()
    if variance < _ROUNDING_ERROR:
        return 0.0
    return float((deviations[:, 1:] * deviations[:, :-1]).mean() / variance)
