"""Drawing the lots that two machines exchange: those of a family, over some stretch of time."""

from math import inf
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fabsim.model import Integers
from fabsim.solvers.lines import Line
from fabsim.solvers.problem import FAMILY, Problem

# The stretch of time, around a random lot. A uniform draw picks the first kind whose limit it is under.
ALL_TIME = 0.15
UP_TO_THE_LOT = 0.45
FROM_THE_LOT = 0.59
ALL_FAMILIES_FROM_THE_LOT = 0.65
REACH = 20.0  # mean lots; any higher draw picks up to so long either side, which suits one record

IN_RETURN = 0.67  # the chance that the other machine gives a family back
NEXT_FEW = 3  # lots; that is the family of one of these, at the same time

# A transfer is not worth trying if one machine gains more lots than this.
IMBALANCE = 2
IMBALANCE_SHARE = 0.04  # of its lots, besides

Mask = NDArray[np.bool_]


class Transfer(NamedTuple):
    """An exchange of lots between two machines.

    Attributes:
        lines: As they are before it.
        lots: For each machine, the lots that it keeps in their order, and then those that it gains.
        begin: When the first lot that moves now finishes.
    """

    lines: list[Line]
    lots: list[Integers]
    begin: float


def random_transfer(
    problem: Problem, lines: list[Line], mean_time: float, random: Random
) -> Transfer | None:
    """A transfer between two of the `lines`, or None if the one drawn is not worth trying."""
    one, other = random.sample(lines, 2)
    if not len(one.lots):
        return None
    position = random.randrange(len(one.lots))
    time = one.finishes[position]
    kind = random.random()
    begin, end = _stretch(kind, time, REACH * mean_time, random)
    leaves = (begin <= one.finishes) & (one.finishes <= end)
    returns = (begin <= other.finishes) & (other.finishes <= end)
    if not FROM_THE_LOT <= kind < ALL_FAMILIES_FROM_THE_LOT:
        leaves &= _of_same_family(problem, one, position)
        if len(other.lots) and random.random() < IN_RETURN:
            counterpart = other.finishes.searchsorted(time) + random.randrange(NEXT_FEW)
            returns &= _of_same_family(problem, other, min(int(counterpart), len(other.lots) - 1))
        else:
            returns[:] = False

    given = one.lots[leaves]
    taken = other.lots[returns]
    if abs(len(given) - len(taken)) > IMBALANCE + IMBALANCE_SHARE * len(one.lots):
        return None
    if not (_may_run(problem, given, other.machine) and _may_run(problem, taken, one.machine)):
        return None
    return Transfer(
        lines=[one, other],
        lots=[np.append(one.lots[~leaves], taken), np.append(other.lots[~returns], given)],
        begin=min([one.finishes[leaves][0], *other.finishes[returns][:1]]),
    )


def _stretch(kind: float, time: float, reach: float, random: Random) -> tuple[float, float]:
    if kind < ALL_TIME:
        return -inf, inf
    if kind < UP_TO_THE_LOT:
        return -inf, time
    if kind < ALL_FAMILIES_FROM_THE_LOT:
        return time, inf
    return time - reach * random.random(), time + reach * random.random()


def _of_same_family(problem: Problem, line: Line, position: int) -> Mask:
    families = problem.lots[line.lots, FAMILY]
    is_same: Mask = families == families[position]
    return is_same


def _may_run(problem: Problem, lots: Integers, machine: int) -> bool:
    return problem.group is None or bool((problem.group.durations[lots, machine] < inf).all())
