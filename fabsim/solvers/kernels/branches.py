"""The ways to make a beam's schedules one lot longer, and choosing the most promising."""

from typing import NamedTuple

import numpy as np

from fabsim.jit import inlined, inner
from fabsim.model import Floats, Integers

HALVINGS = 14  # in looking for the cutoff


class Branches(NamedTuple):
    """Each adds a lot to the schedule in some row of the beam.

    Attributes:
        estimates: Of the whole schedule's cost, less a constant.
        keys: Are equal for branches that leave much the same problem.
        by_key: A hash table of branches.
    """

    rows: Integers
    lots: Integers
    estimates: Floats
    keys: Integers
    by_key: Integers


@inlined
def new_branches(room: int) -> Branches:
    """Has `room` for so many."""
    return Branches(
        np.empty(room, np.int64),
        np.empty(room, np.int64),
        np.empty(room),
        np.empty(room, np.int64),
        np.zeros(room, np.int64),
    )


@inner
def add_branch(
    branches: Branches, found: int, row: int, lot: int, estimate: float, key: int
) -> int:
    """Adds one to those `found`, and gives how many there are now.

    Of two with the same key only the better stays, or the beam would fill with near copies.
    """
    slot = np.uintp(key) % np.uintp(len(branches.by_key))
    branch = branches.by_key[slot]
    if branch >= found or branches.keys[branch] != key:
        branch = found
        found += 1
    elif branches.estimates[branch] <= estimate:
        return found
    branches.by_key[slot] = branch
    branches.rows[branch] = row
    branches.lots[branch] = lot
    branches.estimates[branch] = estimate
    branches.keys[branch] = key
    return found


@inlined  # so that it counts in vectors
def cutoff(estimates: Floats, width: int) -> float:
    """A value that about `width` of the `estimates` do not exceed. The least never does."""
    low = np.inf
    high = -np.inf
    for estimate in estimates:
        low = min(low, estimate)
        high = max(high, estimate)
    if len(estimates) <= width:
        return high
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        within = 0
        for index in range(len(estimates)):
            within += estimates[np.uintp(index)] <= middle
        if within > width:
            high = middle
        else:
            low = middle
    return low
