"""Whether a policy's mean can be trusted, by its replications and by any longer run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import sqrt
from statistics import fmean

import numpy as np

from fabsim.stats.course import Course
from fabsim.stats.intervals import half_width
from fabsim.stats.overload import Verdict, verdict
from fabsim.stats.start_up import StartUp, start_up
from fabsim.stats.swings import barely_moves, collapse, drifts, starves, swings_widely

PLAINLY_GROWING = 1.5  # a queue growth that no longer run need confirm
ONE_RUNS_ERROR = 0.25  # as a share of its mean, in place of the interval that one run lacks
# A longer run can judge the verdict if it has so many times the lots of one replication,
# and can bear out the interval if it has so many times the lots of them all.
TIMES_ONE = 4
TIMES_ALL = 2


@dataclass(frozen=True)
class Diagnosis:
    """What is known of one policy's queue. An overloaded one has no other fault.

    Attributes:
        verdict: Whether it keeps up.
        courses: Those of its replications.
        start_up: One that shifts the mean.
        swings: Whether the queue swings so widely that the interval may be too narrow.
        starving: The run in which a lot starved longest, if any did.
        collapse: How many times its calm level the flowtime reached, if the queue collapsed.
        longer: The longer run, if one was made.
        side: 1 if that run's mean lies above the interval, -1 if below, and else 0.
    """

    verdict: Verdict
    courses: Sequence[Course]
    start_up: StartUp | None = None
    swings: bool = False
    starving: Course | None = None
    collapse: float = 0.0
    longer: Course | None = None
    side: int = 0

    @property
    def mean(self) -> float:
        """The replications' weighted mean flowtime."""
        return fmean(course.mean for course in self.courses)

    @property
    def faults(self) -> list[str]:
        """The name of each reason to distrust the mean. Swings are named only if nothing else is."""
        found = {
            "doubtful": self.verdict == "doubtful",
            "start-up": self.start_up,
            "longer run": self.side and self.verdict != "overloaded",
            "collapse": self.collapse,
        }
        names = [name for name, holds in found.items() if holds]
        if self.swings and not names:
            names.append("swings")
        if self.starving:
            names.append("starvation")
        return names

    @property
    def lots_to_settle(self) -> int:
        """The fewest lots with which a longer run could settle a doubt, or 0 if there is none."""
        lots = self.courses[0].lots
        if self.verdict != "stable":
            is_plain = fmean(course.growth for course in self.courses) > PLAINLY_GROWING
            return 0 if is_plain else TIMES_ONE * lots
        if len(self.courses) > 1 and (self.start_up or self.swings):
            return TIMES_ALL * len(self.courses) * lots
        return 0


def diagnose(courses: Sequence[Course], longer: Course | None = None) -> Diagnosis:
    """Judges a policy by the `courses` of its replications, and by that of a `longer` run."""
    found = verdict([course.growth for course in courses])
    side = 0
    if longer:
        side = _side(courses, longer)
        found = _settled(found, longer, side)
    if found == "overloaded":
        return Diagnosis(found, courses, longer=longer, side=side)

    runs = [*courses, longer] if longer else courses
    has_segments = all(course.segments for course in courses)
    diagnosis = Diagnosis(
        verdict=found,
        courses=courses,
        start_up=start_up(courses, _error(courses)),
        swings=len(courses) > 1 and has_segments and swings_widely(courses),
        starving=max(filter(starves, runs), key=lambda run: run.longest_wait, default=None),
        collapse=max(map(collapse, runs)),
        longer=longer,
        side=side,
    )
    if longer and (side or _can_bear_out(courses, longer)):
        return _without_refuted_doubts(diagnosis)
    return diagnosis


def _error(courses: Sequence[Course]) -> float:
    """The half-width of the interval for the mean."""
    if len(courses) == 1:
        return ONE_RUNS_ERROR * courses[0].mean
    return half_width(np.array([course.mean for course in courses]))


def _coarseness(courses: Sequence[Course], longer: Course) -> float:
    """The error of the longer run's mean, as a multiple of the most that can bear an interval out."""
    return sqrt(TIMES_ALL * len(courses) * courses[0].lots / longer.lots)


def _can_bear_out(courses: Sequence[Course], longer: Course) -> bool:
    return _coarseness(courses, longer) <= 1 and not (drifts(longer) or barely_moves(courses))


def _side(courses: Sequence[Course], longer: Course) -> int:
    gap = longer.mean - fmean(course.mean for course in courses)
    allowed = _error(courses) * max(1, _coarseness(courses, longer))
    return int(np.sign(gap)) if abs(gap) > allowed else 0


def _settled(found: Verdict, longer: Course, side: int) -> Verdict:
    """The verdict that the replications `found` changes only if both growth and mean say so."""
    is_level = verdict([longer.growth]) == "stable"
    is_calm = is_level and not drifts(longer)
    if side < 0:
        return "stable" if is_level else found
    if side == 0:
        return "stable" if is_calm else found
    if longer.growth > PLAINLY_GROWING:
        return "overloaded"
    return "doubtful" if found == "stable" and not is_calm else found


def _without_refuted_doubts(diagnosis: Diagnosis) -> Diagnosis:
    """Once the longer run has judged the interval, a start-up counts only if it explains a miss."""
    start = diagnosis.start_up
    explains = start is not None and diagnosis.side == (-1 if start.raises else 1)
    return replace(diagnosis, swings=False, start_up=start if explains else None)
