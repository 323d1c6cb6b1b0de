"""What a live plan costs, with what it leaves for the lots that arrive after its horizon.

Each machine offers each family two things. Its readiness is 1 if it is idle with a fresh record,
and less the longer it stays busy. Its stock is what is left of the record's life. A family pays for
lacking either, and less with each further machine that offers some.

A ledger keeps each machine's offers and their totals. So to judge a move, only the machines that it
changes are timed, however many there are.
"""

from typing import NamedTuple

import numpy as np

from fabsim.jit import inner, vectorised
from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.sequences import copy_into, slots_of, sum_of
from fabsim.solvers.kernels.timing import delay_price, may_run_family, run_lot
from fabsim.solvers.problem import (
    AGEING,
    BEGAN,
    EXPIRIES,
    FREE,
    FRESHNESS,
    HORIZON,
    IMPATIENCE,
    MEAN_TIME,
    NOW,
    PROCESSING,
    RATE,
    READINESS_PRICE,
    READY,
    RECORD_PRICE,
    SETUP_PRICE,
    TIME_PRICE,
    WANTED,
    WEIGHT,
    WORTH,
    Matrix,
    Problem,
    Sequences,
)

# A machine's time past the horizon, in mean lots. Since a new lot can go ahead of a queue, there is a
# most that counts. Without it, a plan would heap its lots on some machines to keep others idle.
MOST_BUSY = 6.0
HALF_READY = 0.7  # a machine that is busy for so long has half the readiness
LEAST_READINESS = 0.2  # that a family has with no record at all, since any machine can get one

DRAFTS = 2  # a move changes at most so many machines
NO_MACHINE = -1


class Ledger(NamedTuple):
    """The parts of a plan's cost. `solvers.problem` describes `outlook` and `traffic`.

    Attributes:
        costs: What each machine's lots and time cost. Entries for the drafts follow.
        readiness: A row for each machine, then for each draft, and last the machines' total.
        stock: With the same rows.
        family_costs: What each family pays.
        rises: Room for a number for each family.
        state: Room for one machine's state.
    """

    outlook: Floats
    traffic: Matrix
    costs: Floats
    readiness: Matrix
    stock: Matrix
    family_costs: Floats
    rises: Floats
    state: Floats


@inner
def queue_of(problem: Problem, sequences: Sequences, now: float) -> tuple[float, float]:
    """For each machine, how many of the planned lots are waiting, and what a delay costs them."""
    lots = problem.lots
    count = weight = 0.0
    for lot in sequences.order[: sequences.bounds[-1]]:
        if lots[lot, READY] <= now:
            count += 1
            weight += delay_price(problem.group, lots, lot, now, now + lots[lot, PROCESSING])
    return count / len(problem.machines), weight / len(problem.machines)


@inner
def press_old_lots(lots: Matrix, outlook: Floats, queue: float) -> None:
    """Raises the weight of any lot that has waited far longer than this `queue` explains.

    A plan takes a lot's wait to be nearly over, so it could put a light lot off again and again.
    """
    for lot in range(len(lots)):
        wait = max(0.0, outlook[NOW] - max(lots[lot, READY], outlook[BEGAN]))
        overdue = wait * outlook[IMPATIENCE] / (1 + queue)
        squared = overdue * overdue  # ** compiles slowly
        lots[lot, WEIGHT] *= 1 + squared * squared


@vectorised
def enter_plan(problem: Problem, sequences: Sequences, ledger: Ledger) -> float:
    """Fills in the ledger afresh, and gives the plan's cost."""
    machines = len(problem.machines)
    families = len(problem.families)
    for family in range(families):
        ledger.readiness[-1, family] = 0.0
        ledger.stock[-1, family] = 0.0
    for machine in range(machines):
        _appraise(problem, machine, sequences.order[slots_of(sequences, machine)], ledger, machine)
        for family in range(families):
            ledger.readiness[-1, family] += ledger.readiness[machine, family]
            ledger.stock[-1, family] += ledger.stock[machine, family]
    for family in range(families):
        ledger.family_costs[family] = _family_cost(
            ledger, family, ledger.readiness[-1, family], ledger.stock[-1, family]
        )
    return sum_of(ledger.costs[:machines]) + sum_of(ledger.family_costs)


@inner
def draft(problem: Problem, machine: int, sequence: Integers, ledger: Ledger, side: int) -> None:
    """Enters a sequence for a machine as the first draft, if `side` is 0, or as the second."""
    _appraise(problem, machine, sequence, ledger, len(problem.machines) + side)


@vectorised
def cost_of_drafts(ledger: Ledger, one: int, other: int) -> float:
    """By how much the cost rises if the drafts replace two machines. `other` may be NO_MACHINE."""
    first = len(ledger.costs) - DRAFTS
    second = first + 1
    if other == NO_MACHINE:
        other = second = one  # which so changes nothing
    rows = np.uintp(first), np.uintp(one), np.uintp(second), np.uintp(other)
    rise = float(_rise(ledger.costs, rows))
    for family in range(len(ledger.family_costs)):
        readiness = ledger.readiness[-1, family] + _rise(ledger.readiness[:, family], rows)
        stock = ledger.stock[-1, family] + _rise(ledger.stock[:, family], rows)
        ledger.rises[family] = _family_cost(ledger, family, readiness, stock)
        ledger.rises[family] -= ledger.family_costs[family]
    return rise + sum_of(ledger.rises)  # apart, so that the loop above can run in vector lanes


@vectorised
def book_draft(ledger: Ledger, machine: int, side: int) -> None:
    """Makes a draft the machine's entry."""
    row = len(ledger.costs) - DRAFTS + side
    readiness = ledger.readiness
    stock = ledger.stock
    ledger.costs[machine] = ledger.costs[row]
    for family in range(len(ledger.family_costs)):
        readiness[-1, family] += readiness[row, family] - readiness[machine, family]
        stock[-1, family] += stock[row, family] - stock[machine, family]
        readiness[machine, family] = readiness[row, family]
        stock[machine, family] = stock[row, family]
        ledger.family_costs[family] = _family_cost(
            ledger, family, readiness[-1, family], stock[-1, family]
        )


@inner
def _rise(entries: Floats, rows: tuple[np.uintp, np.uintp, np.uintp, np.uintp]) -> float:
    """By how much two drafts exceed the machines that they replace."""
    first, one, second, other = rows
    return float((entries[first] - entries[one]) + (entries[second] - entries[other]))


@inner
def _family_cost(ledger: Ledger, family: int, readiness: float, stock: float) -> float:
    """What a family's later lots will pay, with these totals over the machines."""
    outlook = ledger.outlook
    traffic = ledger.traffic
    waiting = outlook[READINESS_PRICE] * traffic[RATE, family] / (LEAST_READINESS + readiness)
    lacking = traffic[WANTED, family] / (traffic[WANTED, family] + stock)
    return float(waiting + outlook[RECORD_PRICE] * traffic[WORTH, family] * lacking * lacking)


@vectorised
def _appraise(problem: Problem, machine: int, sequence: Integers, ledger: Ledger, row: int) -> None:
    """Times a machine's sequence, and writes its cost and its offers in a row of the ledger."""
    horizon = ledger.outlook[HORIZON]
    mean_time = ledger.outlook[MEAN_TIME]
    state = ledger.state
    copy_into(state, problem.machines[machine])
    cost = setups = 0.0
    for lot in sequence:
        timing = run_lot(problem, lot, machine, state)
        cost += timing.cost
        setups += timing.family_setup + timing.record_setup
    # What ends before the horizon delays only planned lots, whose cost has allowed for it.
    busy = max(0.0, state[FREE] - horizon)
    cost += ledger.outlook[TIME_PRICE] * busy + ledger.outlook[SETUP_PRICE] * min(setups, busy)
    ledger.costs[row] = cost

    busy /= 1 + busy / (MOST_BUSY * mean_time)
    availability = 1 / (1 + busy / (HALF_READY * mean_time))
    for family in range(len(problem.families)):
        left = state[np.uintp(EXPIRIES + family)] - horizon
        if not may_run_family(problem.group, family, machine):
            left = 0.0
        freshness = _share((left - busy) * ledger.traffic[FRESHNESS, family])
        life = _share(left * ledger.traffic[AGEING, family])
        ledger.readiness[row, family] = availability * freshness
        ledger.stock[row, family] = life * (2 - life)  # the nearer part of a life counts for more


@inner
def _share(number: float) -> float:
    return min(1.0, max(0.0, number))
