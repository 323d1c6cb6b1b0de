"""Why a mean may mislead, and what longer runs showed, in the same words for every command."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from math import ceil, floor, log, log10
from typing import NamedTuple

from fabsim.errors import counted
from fabsim.report.words import number, some
from fabsim.scenario import LOTS_PER_WARMUP_LOT, MOST_LOTS, SHORTEST_RUN
from fabsim.stats import Diagnosis, Ranking, verdict

WARMUP_PER_START_UP = 2  # a start-up seems shorter than it is, since its end is lost in the noise


class Case(NamedTuple):
    """A policy's diagnosis.

    Attributes:
        policy: Its label.
        diagnosis: What its runs show.
        point: In a sweep, where, as in "at load 0.6".
        unit: Its own unit of time, where cases may differ in that.
    """

    policy: str
    diagnosis: Diagnosis
    point: str = ""
    unit: str = ""


def cases_in(ranking: Ranking) -> list[Case]:
    """The policies in a `ranking` of which there is something to say, best first."""
    ranked = (row["policy"] for row in ranking.rows if row["policy"] in ranking.diagnoses)
    cases = (Case(policy, ranking.diagnoses[policy]) for policy in ranked)
    return [_light(case) for case in cases if case.diagnosis.faults or case.diagnosis.longer]


def _light(case: Case) -> Case:
    """Without its runs' segments, which no words need, and of which a sweep would keep millions."""
    courses = [course._replace(segments=()) for course in case.diagnosis.courses]
    return case._replace(diagnosis=replace(case.diagnosis, courses=courses))


def short_run_caveats(lengths: Iterable[float]) -> list[str]:
    """A sentence for the finding, if any of these `lengths` of overloaded runs is too few lots."""
    if all(lots >= SHORTEST_RUN for lots in lengths):
        return []
    return [
        f"But a run of under {SHORTEST_RUN} lots can look overloaded when it is not, so raise "
        "lots.count first."
    ]


def warnings(cases: Sequence[Case], unit: str) -> list[str]:
    """At most one warning for each kind of fault, however many `cases` have it.

    Args:
        cases: Every policy, at every point.
        unit: The unit of time, of the cases that have none of their own.
    """
    faulty: dict[str, list[Case]] = {}
    for case in cases:
        for fault in case.diagnosis.faults:
            faulty.setdefault(fault, []).append(case)
    return [word(faulty[fault], unit) for fault, word in _WORDS.items() if fault in faulty]


def notes(cases: Sequence[Case]) -> list[str]:
    """A sentence on what the longer runs of these `cases` showed, if any were made."""
    outcomes: dict[str, list[Case]] = {}
    sizes = []
    for case in cases:
        if longer := case.diagnosis.longer:
            outcomes.setdefault(_outcome(case.diagnosis), []).append(case)
            sizes.append(longer.lots)
    if not sizes:
        return []
    if len(sizes) == 1:
        runs = f"A longer run, of {sizes[0]:,} other lots,"
    else:
        runs = f"{len(sizes):,} longer runs, of up to {max(sizes):,} other lots,"
    clauses = [outcome.format(_who(its_cases)) for outcome, its_cases in outcomes.items()]
    if len(sizes) > 1 and cases[0].point:  # a sweep has too many to name
        runs += " each checked one policy at one point:"
        clauses = [f"{len(each):,} {_of_it(outcome)}" for outcome, each in outcomes.items()]
    if len(clauses) > 1:
        clauses[-1] = f"and {clauses[-1]}"
    return [f"{runs} {', '.join(clauses)}."]


def _of_it(outcome: str) -> str:
    return outcome.replace("the interval of {}", "its interval").format("it")


def _outcome(diagnosis: Diagnosis) -> str:
    if diagnosis.verdict == "overloaded":
        return "found {} overloaded" if diagnosis.side > 0 else "did not find {} calm"
    if diagnosis.side:
        return "gave another mean for {}"
    if set(diagnosis.faults) - {"starvation"}:
        return "left {} in doubt"
    if verdict([course.growth for course in diagnosis.courses]) != "stable":
        return "found {} calm"
    return "fell within the interval of {}"


def _who(cases: Sequence[Case]) -> str:
    """As in "FIFO and WSPT", or in a sweep "FIFO and WSPT at load 0.6"."""
    return _names(cases) + _where(cases)


def _names(cases: Sequence[Case]) -> str:
    return some(list(dict.fromkeys(case.policy for case in cases)))


def _where(cases: Sequence[Case]) -> str:
    """In a sweep, their one point, or the number of points if all the policies have the same."""
    points = {case.point for case in cases}
    if len(points) == 1:
        return f" {cases[0].point}".rstrip()
    has_each_all = len(cases) == len(points) * len({case.policy for case in cases})
    return f" at {len(points):,} points" if has_each_all else " at some points"


def _worst(cases: Sequence[Case], size: Callable[[Diagnosis], float]) -> tuple[Case, str]:
    """The case of the greatest `size`, and a sentence that names the others, if there are any."""
    worst = max(cases, key=lambda case: size(case.diagnosis))
    others = [case for case in cases if case is not worst]
    if len(others) > 1 and all(case.policy == worst.policy for case in others):
        return worst, f" The same goes for {counted(len(others), 'other point')}."
    return worst, f" The same goes for {_who(others)}." if others else ""


def _doubtful(cases: Sequence[Case], unit: str) -> str:
    verb = "is" if len({case.policy for case in cases}) == 1 else "are"
    return (
        f"{_names(cases)} {verb} doubtful{_where(cases)}: near capacity, the queue does not settle "
        "within the run, so the long-run mean may be far from this one. Raise lots.count."
    )


def _start_up(cases: Sequence[Case], unit: str) -> str:
    starts = [(case, case.diagnosis.start_up) for case in cases if case.diagnosis.start_up]
    effects = []
    if raised := [case for case, start in starts if start.raises]:
        effects.append(
            f"raises the mean flowtime of {_who(raised)}, as a start with no records can"
        )
    if lowered := [case for case, start in starts if not start.raises]:
        effects.append(f"lowers the mean flowtime of {_who(lowered)}, as the queue starts empty")
    warmup = _rounded_up(WARMUP_PER_START_UP * max(start.lots for _, start in starts))
    count = min(LOTS_PER_WARMUP_LOT * warmup, MOST_LOTS)
    count = max(count, *(case.diagnosis.courses[0].lots for case in cases))
    return (
        f"The start-up outlasts the warm-up. It {', and '.join(effects)}. "
        f"Try --set run.warmup={min(warmup, count // 2)} --set lots.count={count}."
    )


def _rounded_up(lots: int) -> int:
    """To one significant digit."""
    step: int = 10 ** floor(log10(lots))
    return ceil(lots / step) * step


def _longer_run(cases: Sequence[Case], unit: str) -> str:
    def long_mean(diagnosis: Diagnosis) -> float:
        assert diagnosis.longer
        return diagnosis.longer.mean

    worst, others = _worst(cases, lambda each: abs(log(long_mean(each) / each.mean)))
    mean = long_mean(worst.diagnosis)
    missing = "The interval" if len(worst.diagnosis.courses) > 1 else "One run"
    return (
        f"{missing} of {_who([worst])} may miss the long-run mean: a longer run gives a weighted "
        f"mean flowtime of {number(mean)} {worst.unit or unit}, not "
        f"{number(worst.diagnosis.mean, like=mean)}.{others} Raise lots.count."
    )


def _collapse(cases: Sequence[Case], unit: str) -> str:
    worst, others = _worst(cases, lambda each: each.collapse)
    return (
        f"The queue of {_who([worst])} can collapse for a long stretch, in which flowtimes reach "
        f"{worst.diagnosis.collapse:,.0f} times their calm level.{others} The mean depends on how "
        "often that happens: raise lots.count."
    )


def _long_records(cases: Sequence[Case], unit: str) -> str:
    return (
        f"Records last so long that the runs of {_who(cases)} see few of them expire, so the "
        "long-run mean may lie beyond the interval. Raise lots.count."
    )


def _swings(cases: Sequence[Case], unit: str) -> str:
    return (
        f"Flowtimes swing so widely under {_who(cases)} that the 95% interval may be too narrow. "
        "Raise lots.count."
    )


def _starvation(cases: Sequence[Case], unit: str) -> str:
    worst, others = _worst(cases, lambda each: each.starving.longest_wait if each.starving else 0)
    run = worst.diagnosis.starving
    assert run
    where = "in the longer run, " if run is worst.diagnosis.longer else ""
    return (
        f"{worst.policy} starves lots{_where([worst])}: {where}one waited "
        f"{number(run.longest_wait)} {worst.unit or unit} while {run.passed_by:,} later lots passed "
        f"it, and the median flowtime is {number(run.median)}.{others}"
    )


_WORDS = {
    "doubtful": _doubtful,
    "start-up": _start_up,
    "longer run": _longer_run,
    "collapse": _collapse,
    "long records": _long_records,
    "swings": _swings,
    "starvation": _starvation,
}
