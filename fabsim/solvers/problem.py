"""A scheduling problem and its solution, as arrays."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, chain, pairwise
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fabsim.model import Integers, Objective

Matrix = NDArray[np.float64]

# The columns of `Problem.lots`. FAMILY holds the number of a row in `Problem.families`.
FAMILY, READY, PROCESSING, WEIGHT = range(4)

# The columns of `Problem.families`: the time that a record setup takes, and how long it lasts.
SETUP, VALIDITY = range(2)

# The columns of `Problem.machines`. Such a row is called a machine's state.
FREE = 0  # when the machine has done its work
LAST = 1  # the family that it ran last, or NO_FAMILY
EXPIRIES = 2  # from here on, for each family, when its record runs out

# The columns of `Group.dates`.
DUE, QUEUE_LIMIT, TAIL = range(3)

NO_FAMILY = -1.0
MINUTE = 60_000.0  # in milliseconds


class Group(NamedTuple):
    """What a real tool group adds to a problem.

    Attributes:
        durations: Each lot's time on each machine, or inf where it may not run.
        dates: A row for each lot.
        time_factors: For each machine and family. It is inf if the machine may not run it.
        changeovers: By the last family and the new one. The last row is for NO_FAMILY.
        calendars: The machines' calendars of planned downtime, one below another.
        calendar_bounds: Machine k's calendar is `calendars[bounds[k]:bounds[k + 1]]`.
    """

    durations: Matrix
    dates: Matrix
    time_factors: Matrix
    changeovers: Matrix
    calendars: Matrix
    calendar_bounds: Integers
    objective: Objective


class Problem(NamedTuple):
    """Lots in order of arrival, and machines in the state that they start from.

    Times are in milliseconds, and so costs are in weighted milliseconds.
    A family that needs no record has one that never expires. Any other record expires
    no later than the next downtime that voids it.

    With uniform machines, and weighted flowtime as the cost, there is no `group`. numba compiles
    each kernel apart for that case, which so pays nothing for what it does not use.
    """

    lots: Matrix
    families: Matrix
    machines: Matrix
    family_setup: float
    use_renews: bool
    group: Group | None = None


class Sequences(NamedTuple):
    """Machine k runs the lots `order[bounds[k]:bounds[k + 1]]`, each as early as it can.

    A lot is the number of its row in `Problem.lots`. Its slot is its index in `order`, and its
    position is its index in its own machine's sequence.
    """

    order: NDArray[np.int64]
    bounds: NDArray[np.int64]

    @classmethod
    def of(cls, sequences: Sequence[Iterable[int]]) -> "Sequences":
        """From `sequences` that hold each machine's lots, in the order in which it runs them."""
        lists = [list(sequence) for sequence in sequences]
        bounds = list(accumulate(map(len, lists), initial=0))
        return cls(np.array(list(chain(*lists)), dtype=np.int64), np.array(bounds, dtype=np.int64))

    def lists(self) -> list[list[int]]:
        """Each machine's lots, in the order in which it runs them."""
        order = self.order.tolist()
        return [order[start:end] for start, end in pairwise(self.bounds.tolist())]

    def copy(self) -> "Sequences":
        """A copy that shares no array with this one."""
        return Sequences(self.order.copy(), self.bounds.copy())

    def overwrite(self, other: "Sequences") -> None:
        """Makes this schedule the same as `other`, in place."""
        self.order[:] = other.order
        self.bounds[:] = other.bounds


class BeamFactors(NamedTuple):
    """How a beam search weighs the parts of its estimate. See `kernels.estimates`.

    Attributes:
        time_price: On the price of machine time.
        setup_share: On the setup time that a remaining lot is charged.
        cover: How much of that a valid record takes off.
        record_worth: The share of its setup time that a valid record is worth to later lots.
    """

    time_price: float
    setup_share: float
    cover: float
    record_worth: float


def smallest_problem(with_group: bool = False) -> tuple[Problem, Sequences]:
    """One lot on one machine: enough to make a kernel compile, for problems `with_group` or without."""
    group = Group(
        durations=np.ones((1, 1)),
        dates=np.zeros((1, 3)),
        time_factors=np.ones((1, 1)),
        changeovers=np.zeros((2, 1)),
        calendars=np.full((1, 3), inf),
        calendar_bounds=np.array([0, 1], np.int64),
        objective=Objective(),
    )
    problem = Problem(
        lots=np.array([[0.0, 0.0, 1.0, 1.0]]),
        families=np.zeros((1, 2)),
        machines=np.zeros((1, EXPIRIES + 1)),
        family_setup=0.0,
        use_renews=False,
        group=group if with_group else None,
    )
    return problem, Sequences.of([[0]])


# The signals: numbers that a running kernel shares with the thread that watches it.
STOP = 0  # the watcher sets this to end the kernel
SPENT = 1  # the share of the kernel's time that has gone
STEPS = 2  # the steps that the kernel has taken


def new_signals() -> Matrix:
    """The signals for a kernel that has yet to start."""
    return np.zeros(3)


# The array that says how a live plan is judged, in `kernels.future`. Times are in milliseconds.
NOW = 0  # the present time
HORIZON = 1  # lots that arrive after this time are not in the plan
BEGAN = 2  # when the policy took over
MEAN_TIME = 3  # of a lot
TIME_PRICE = 4  # of keeping a machine busy past the horizon
SETUP_PRICE = 5  # is added to that, for as much of the time as the plan's setups take
RECORD_PRICE = 6  # the factor on WORTH
READINESS_PRICE = 7  # the factor on RATE
IMPATIENCE = 8  # 1 / the wait at which a lot counts double, if no other is waiting
WARMTH = 9  # the first temperature of the annealing
OUTLOOK = 10  # the length of the array

# The rows of a live plan's table of traffic, which has a column for each family.
RATE = 0  # the family's lots a millisecond
FRESHNESS = 1  # 1 / the time that a record must still last to serve its next lots in full
AGEING = 2  # 1 / the time for which a new record is of use
WANTED = 3  # how many records the family can make good use of
WORTH = 4  # the machine time that it will cost the family to have none
TRAFFIC_ROWS = 5
