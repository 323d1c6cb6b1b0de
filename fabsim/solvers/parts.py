"""The parts of a problem as `exact` reads them, in the same form with a group and without."""

from math import inf

import numpy as np

from fabsim.model import FLOWTIME, Downtime, Floats, changeover_between
from fabsim.solvers.problem import (
    DUE,
    FAMILY,
    LAST,
    PROCESSING,
    QUEUE_LIMIT,
    READY,
    TAIL,
    WEIGHT,
    Matrix,
    Problem,
)


def durations_of(problem: Problem) -> Matrix:
    """Each of the `problem`'s lots' time on each machine, or inf where it may not run."""
    if problem.group:
        return problem.group.durations
    return np.repeat(problem.lots[:, [PROCESSING]], len(problem.machines), axis=1)


def changeovers_of(problem: Problem) -> Matrix:
    """The `problem`'s family setups, with a column for the lot that needs one.

    There is a row for each lot that might come before it, and then one for each machine, on which
    it might come first.
    """
    families = problem.lots[:, FAMILY].astype(int)
    last_families = np.concatenate([families, problem.machines[:, LAST].astype(int)])
    if problem.group:
        return problem.group.changeovers.take(last_families, axis=0).take(families, axis=1)
    return np.array(
        [
            [changeover_between(last_family, family, problem.family_setup) for family in families]
            for last_family in last_families
        ]
    )


def prices_of(problem: Problem) -> Matrix:
    """For each of the `problem`'s lots, the price of its flowtime, tardiness and queue overrun."""
    objective = problem.group.objective if problem.group else FLOWTIME
    return np.outer(problem.lots[:, WEIGHT], objective)


def tails_of(problem: Problem) -> Floats:
    """Each of the `problem`'s lots' tail."""
    return problem.group.dates[:, TAIL] if problem.group else np.zeros(len(problem.lots))


def deadlines_of(problem: Problem) -> Matrix:
    """For each of the `problem`'s lots, the latest end and start of processing that cost no extra."""
    deadlines = np.full((len(problem.lots), 2), inf)
    if group := problem.group:
        if group.objective.tardiness:
            deadlines[:, 0] = group.dates[:, DUE] - group.dates[:, TAIL]
        if group.objective.queue_overrun:
            deadlines[:, 1] = problem.lots[:, READY] + group.dates[:, QUEUE_LIMIT]
    return deadlines


def downtimes_of(problem: Problem) -> list[tuple[int, Downtime]]:
    """The `problem`'s planned downtimes with their machines, by machine and then in time order."""
    if not problem.group:
        return []
    calendars = np.split(problem.group.calendars, problem.group.calendar_bounds[1:-1])
    return [
        (machine, Downtime(start, end, voids_records=lapse == start))
        for machine, calendar in enumerate(calendars)
        for start, end, lapse in calendar.tolist()
        if 0 < end < inf
    ]
