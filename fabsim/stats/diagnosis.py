"""Whether a policy's mean can be trusted, by its replications and by any longer run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import sqrt
from statistics import fmean

import numpy as np

from fabsim.stats.course import Course
from fabsim.stats.intervals import half_width, standard_error
from fabsim.stats.overload import Verdict, verdict
from fabsim.stats.start_up import StartUp, records_outlast, start_up
from fabsim.stats.swings import barely_moves, collapse, drifts, starves, swings_widely

PLAINLY_GROWING = 1.5  # a queue growth that no longer run need confirm
ONE_RUNS_ERROR = 0.25  # as a share of its mean, in place of the interval that one run lacks
# A longer run can judge the verdict if it has so many times the lots of one replication,
# and can bear out the interval if it has so many times the lots of them all.
TIMES_ONE = 4
TIMES_ALL = 2
CONFIRMING = 0.75  # how far a longer run must go towards the interval's end, to confirm a start-up
ROOM_TO_SPARE = 1.28  # standard errors, by which a longer run's mean is off one way in 1 case of 10


@dataclass(frozen=True)
class Diagnosis:
    """What is known of one policy's queue. An overloaded one has no other fault.

    Attributes:
        verdict: Whether it keeps up.
        courses: Those of its replications.
        start_up: One that shifts the mean.
        long_records: Whether the runs are too short to see records expire as they would later.
        swings: Whether the queue swings so widely that the interval may be too narrow.
        starving: The run in which a lot starved longest, if any did.
        collapse: How many times its calm level the flowtime reached, if the queue collapsed.
        longer: The longer run, if one was made.
        side: 1 if that run's mean lies above the interval, -1 if below, and else 0.
    """

    verdict: Verdict
    courses: Sequence[Course]
    start_up: StartUp | None = None
    long_records: bool = False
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
        """The name of each reason to distrust the mean. A mere risk is named only if nothing is known."""
        found = {
            "doubtful": self.verdict == "doubtful",
            "start-up": self.start_up,
            "longer run": self.side and self.verdict != "overloaded",
            "collapse": self.collapse,
        }
        names = [name for name, holds in found.items() if holds]
        if not names:
            risks = {"long records": self.long_records, "swings": self.swings}
            names = [name for name, holds in risks.items() if holds]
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
        if len(self.courses) == 1:
            return 0
        if self.start_up or self.long_records or self.swings:
            return TIMES_ALL * len(self.courses) * lots
        # Either may be the first sign of an overload.
        return TIMES_ONE * lots if self.starving or self.collapse else 0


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
        long_records=len(courses) > 1 and any(map(records_outlast, courses)),
        swings=len(courses) > 1 and has_segments and swings_widely(courses),
        starving=max(filter(starves, runs), key=lambda run: run.longest_wait, default=None),
        collapse=max(map(collapse, runs)),
        longer=longer,
        side=side,
    )
    if longer and (side or _can_bear_out(courses, longer)):
        return _without_refuted_doubts(diagnosis, longer)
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
    is_unsettled = drifts(longer) or barely_moves(courses) or records_outlast(longer)
    return _coarseness(courses, longer) <= 1 and not is_unsettled


def _gap(courses: Sequence[Course], longer: Course) -> float:
    return longer.mean - fmean(course.mean for course in courses)


def _is_well_within(courses: Sequence[Course], longer: Course) -> bool:
    """The longer run is one sample too, so its mean must be in the interval with room to spare."""
    room = _error(courses) - abs(_gap(courses, longer))
    return room >= ROOM_TO_SPARE * standard_error(np.array(longer.segments))


def _side(courses: Sequence[Course], longer: Course, share: float = 1) -> int:
    """1 or -1 if the `longer` run's mean lies above or below this `share` of the interval, else 0."""
    gap = _gap(courses, longer)
    allowed = share * _error(courses) * max(1, _coarseness(courses, longer))
    return int(np.sign(gap)) if abs(gap) > allowed else 0


def _settled(found: Verdict, longer: Course, side: int) -> Verdict:
    """The verdict after a `longer` run, given the one that the replications `found`."""
    is_level = verdict([longer.growth]) == "stable"
    is_calm = is_level and not drifts(longer)
    if side < 0:
        return "stable" if is_level else found
    if side == 0:
        return "stable" if is_calm else found
    if found == "overloaded" or longer.growth > PLAINLY_GROWING:
        return "overloaded"
    if is_calm:
        return "stable"
    return found if is_level else "doubtful"


def _without_refuted_doubts(diagnosis: Diagnosis, longer: Course) -> Diagnosis:
    """Once the longer run has judged the interval, a start-up counts only if that run confirms it."""
    start = diagnosis.start_up
    side = _side(diagnosis.courses, longer, CONFIRMING)
    if start and side != (-1 if start.raises else 1):
        start = None
    if diagnosis.side or _is_well_within(diagnosis.courses, longer):
        diagnosis = replace(diagnosis, long_records=False, swings=False)
    return replace(diagnosis, start_up=start)
