"""Drawing the moves that `search` tries."""

from typing import NamedTuple

from fabsim.jit import inner
from fabsim.model import Integers
from fabsim.solvers.kernels.exchange import Stretch, random_machine, random_stretch, run_start
from fabsim.solvers.kernels.randomness import RandomState, random_index, random_offset, uniform
from fabsim.solvers.kernels.sequences import machine_at
from fabsim.solvers.kernels.timing import FINISH, is_group
from fabsim.solvers.problem import FAMILY, READY, Matrix, Problem, Sequences

# Where a lot goes. A uniform draw picks the first choice whose limit it is under.
# A sibling is a lot of the same family that arrives at a similar time.
SWAP_WITH_SIBLING = 0.1
BESIDE_SIBLING = 0.35
NEARBY = 0.7  # on the same machine
AT_SIMILAR_TIME = 0.92  # on any machine. Any higher draw picks any time after the lot is ready.

# How far off that place may be, in lots.
SIBLING_REACH = 25.0
NEARBY_REACH = 30.0
SIMILAR_TIME_REACH = 8.0

# What happens there, unless it is at a sibling. A second draw picks in the same way.
EXCHANGE_TAILS = 0.04  # the two machines exchange all their later lots
EXCHANGE_STRETCHES = 0.4
INSERT_BEFORE_RUN = 0.8  # any higher draw inserts at the very place, even if that splits a run


class Lookup(NamedTuple):
    """What finds a lot's neighbours, in time and in its family.

    Attributes:
        profile: Of the sequences as they stand.
        places: Each lot's machine × the number of lots + its position on that machine.
        by_family: The lots by family, and within each in order of arrival.
        family_rank: Each lot's index in `by_family`.
    """

    profile: Matrix
    places: Integers
    by_family: Integers
    family_rank: Integers


@inner
def random_move(
    problem: Problem, sequences: Sequences, lookup: Lookup, rng: RandomState
) -> tuple[Stretch, Stretch]:
    """A stretch around a random lot, and the stretch, often empty, whose place it would take."""
    order, bounds = sequences
    slot = random_index(rng, len(order))
    machine = machine_at(sequences, slot)

    where = uniform(rng)
    if where < BESIDE_SIBLING:
        target, to = _find_sibling(problem, sequences, order[slot], lookup, rng)
        if where < SWAP_WITH_SIBLING:
            return Stretch(machine, slot, slot + 1), Stretch(target, to, to + 1)
        to += random_index(rng, 2)  # before it or after it
        return random_stretch(problem, sequences, machine, slot, rng), Stretch(target, to, to)
    if where < NEARBY:
        target = machine
        to = slot + _random_step(rng, NEARBY_REACH)
    else:
        target = random_machine(problem, order[slot], rng)
        time = lookup.profile[order[slot], FINISH]
        if where > AT_SIMILAR_TIME and bounds[target + 1] > bounds[target]:
            ready = problem.lots[order[slot], READY]
            target_done = lookup.profile[order[bounds[target + 1] - 1], FINISH]
            time = ready + uniform(rng) * (target_done - ready)
        to = slot_at(sequences, target, time, lookup.profile)
        to += int(random_offset(rng, SIMILAR_TIME_REACH))
    to = min(bounds[target + 1], max(bounds[target], to))

    how = uniform(rng)
    if target != machine and how < EXCHANGE_TAILS:
        return Stretch(machine, slot, bounds[machine + 1]), Stretch(target, to, bounds[target + 1])
    stretch = random_stretch(problem, sequences, machine, slot, rng)
    if to < bounds[target + 1]:
        if how < EXCHANGE_STRETCHES:
            return stretch, random_stretch(problem, sequences, target, to, rng)
        if how < INSERT_BEFORE_RUN:
            to = run_start(problem, sequences, target, to)
    return stretch, Stretch(target, to, to)


@inner
def _find_sibling(
    problem: Problem, sequences: Sequences, lot: int, lookup: Lookup, rng: RandomState
) -> tuple[int, int]:
    """The machine and the slot of a random lot that is near this one in `by_family`."""
    count = len(sequences.order)
    rank = lookup.family_rank[lot] + _random_step(rng, SIBLING_REACH)
    sibling = lookup.by_family[min(count - 1, max(0, rank))]
    if is_group(problem.group) and problem.lots[sibling, FAMILY] != problem.lots[lot, FAMILY]:
        sibling = random_index(rng, count)  # with dates or a setup table, any lot may suit
    machine, position = divmod(lookup.places[sibling], count)
    return machine, sequences.bounds[machine] + position


@inner
def _random_step(rng: RandomState, reach: float) -> int:
    """A whole number up to `reach` either way. It is mostly small, but never 0."""
    offset = random_offset(rng, reach)
    return int(offset) + (1 if offset > 0 else -1)


@inner
def slot_at(sequences: Sequences, machine: int, time: float, profile: Matrix) -> int:
    """The slot of the machine's first lot that does not finish before `time`, by bisection."""
    low = sequences.bounds[machine]
    high = sequences.bounds[machine + 1]
    while low < high:
        middle = (low + high) >> 1
        if profile[sequences.order[middle], FINISH] < time:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inner
def sort_by_family(problem: Problem, lookup: Lookup, next_rank: Integers) -> None:
    """Fills in `by_family` and `family_rank` by a counting sort. `next_rank` starts as zeros."""
    for lot in range(len(problem.lots)):
        next_rank[int(problem.lots[lot, FAMILY]) + 1] += 1
    for family in range(1, len(next_rank)):
        next_rank[family] += next_rank[family - 1]
    for lot in range(len(problem.lots)):
        family = int(problem.lots[lot, FAMILY])
        lookup.by_family[next_rank[family]] = lot
        lookup.family_rank[lot] = next_rank[family]
        next_rank[family] += 1
