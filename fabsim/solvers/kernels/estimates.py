"""Estimating what the remaining lots will cost, so as to compare half-built schedules.

A remaining lot is charged its own cost, and the price of its time and of its share of the setups.
So a heavy lot is cheapest as it arrives, and a light one once the price has fallen. A valid record
takes some of that share off. What all the machines' remaining time is worth is subtracted.

The estimates for a schedule's next lots are worked out side by side, in vector lanes.
"""

from typing import NamedTuple

import numpy as np

from fabsim.jit import inlined, inner
from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.time_prices import POINTS, TimePrices, price_at, time_prices
from fabsim.solvers.kernels.timing import Job, cost_from, delay_price, duration_of, job_of, time_job
from fabsim.solvers.problem import (
    EXPIRIES,
    FAMILY,
    FREE,
    LAST,
    READY,
    SETUP,
    BeamFactors,
    Matrix,
    Problem,
)

# A record counts for less once it has less time left than this, in mean lots:
FULL_COVER = 5.0  # for the lots in sight
FULL_WORTH = 1.5  # for later ones

# The columns of `Estimator.charges`.
CHARGED_TIME = 0  # the lot's own time, and its share of the setups
BEST_START = 1  # when its charge is least
LEAST_CHARGE = 2
CHARGE_ON_ARRIVAL = 3  # if it needs no setup
URGENCY = 4  # its weight for its time
COLUMNS = 5

# The array of lanes holds LANES copies of each of these. They say how things stand after a next lot.
LANES = 16
VECTOR = 8  # whole vectors of lanes are run, even if some are not in use
LANE_LOT = 0
LANE_FAMILY = LANES
LANE_FINISH = 2 * LANES
LANE_FREE = 3 * LANES  # when the first machine is free
LANE_PRICE = 4 * LANES  # of time, then
LANE_EXPIRY = 5 * LANES  # of the record for the lot's family
LANE_ESTIMATE = 6 * LANES


class Estimator(NamedTuple):
    """What is known of the lots before they are sequenced.

    Attributes:
        charges: A row for each of the problem's lots.
        last_arrivals: For each of the problem's families. It is -inf for one with no lot here.
        families: Those with a lot here.
    """

    machine: int
    mean_time: float
    factors: BeamFactors
    curve: TimePrices
    charges: Matrix
    last_arrivals: Floats
    families: Integers
    has_records: bool
    lanes: Floats


@inlined
def new_estimator(
    problem: Problem,
    machine: int,
    starts: Matrix,
    lots: Integers,
    overhead: float,
    factors: BeamFactors,
) -> Estimator:
    """The estimator for some `lots`. The parameters are those of `time_prices`."""
    last_arrivals = np.full(len(problem.families), -np.inf)
    families = np.empty(len(problem.families), np.int64)
    found = 0
    mean_time = 0.0
    mean_setup = 0.0
    for lot in lots:
        family = int(problem.lots[lot, FAMILY])
        if last_arrivals[family] == -np.inf:
            families[found] = family
            found += 1
        last_arrivals[family] = problem.lots[lot, READY]
        mean_time += duration_of(problem.group, problem.lots, lot, machine) / len(lots)
        mean_setup += problem.families[family, SETUP] / len(lots)
    estimator = Estimator(
        machine,
        mean_time,
        factors,
        time_prices(problem, machine, starts, lots, overhead, factors.time_price),
        np.empty((len(problem.lots), COLUMNS)),
        last_arrivals,
        families[:found],
        mean_setup > 0,
        np.zeros(LANE_ESTIMATE + LANES),
    )
    for lot in lots:
        job = job_of(problem, lot, machine)
        share = job.record_setup / mean_setup if mean_setup else 1.0
        _fill_charges(problem, job, factors.setup_share * share * overhead, estimator)
    return estimator


@inner
def _fill_charges(problem: Problem, job: Job, setups: float, estimator: Estimator) -> None:
    """Finds when a job is cheapest, if it is charged so much time for `setups`."""
    curve = estimator.curve
    time = job.duration + setups
    arrival = max(job.ready, curve.begin)
    price, _ = price_at(curve, arrival)
    own_cost = cost_from(problem.group, job, arrival)
    best_start = arrival
    least = own_cost + price * time
    for point in range(POINTS + 1):
        start = curve.begin + point * curve.step
        charge = cost_from(problem.group, job, start) + curve.prices[point] * time
        if start > arrival and charge < least:
            least = charge
            best_start = start
    finish = best_start + job.duration
    weight = delay_price(problem.group, problem.lots, job.lot, best_start, finish)

    row = estimator.charges[job.lot]
    row[CHARGED_TIME] = time
    row[BEST_START] = best_start
    row[LEAST_CHARGE] = least
    row[CHARGE_ON_ARRIVAL] = own_cost + price * job.duration
    row[URGENCY] = weight / job.duration


@inner
def start_lanes(
    problem: Problem, states: Matrix, taker: int, used: int, estimator: Estimator
) -> None:
    """Times the lot of each `used` lane as the next of the `taker`, a row of the machines' `states`."""
    others_free = np.inf
    others_time = 0.0
    for row in range(len(states)):
        if row != taker:
            others_free = min(others_free, states[row, FREE])
            others_time += price_at(estimator.curve, states[row, FREE])[1]

    state = states[taker]
    lanes = estimator.lanes
    for lane in range(used):
        job = job_of(problem, int(lanes[LANE_LOT + lane]), estimator.machine)
        expiry = state[np.uintp(EXPIRIES + job.family)]
        timing = time_job(problem.group, job, state[FREE], state[LAST], expiry)
        price, own_time = price_at(estimator.curve, timing.finish)
        if others_free < timing.finish:
            price, _ = price_at(estimator.curve, others_free)
        lanes[LANE_FAMILY + lane] = job.family
        lanes[LANE_FINISH + lane] = timing.finish
        lanes[LANE_FREE + lane] = min(timing.finish, others_free)
        lanes[LANE_PRICE + lane] = price
        lanes[LANE_EXPIRY + lane] = timing.expiry
        lanes[LANE_ESTIMATE + lane] = timing.cost - own_time - others_time


# These loops run in vectors only if they are pasted into the kernel.
@inlined
def finish_lanes(
    problem: Problem, state: Floats, remaining: Integers, used: int, estimator: Estimator
) -> None:
    """Makes each lane's estimate that of all the `remaining` lots, with its own as the next."""
    lanes = (used + VECTOR - 1) // VECTOR * VECTOR
    for family in estimator.families:
        _credit_record(problem, state, family, lanes, estimator)
    for lot in remaining:
        _charge_lot(problem, state, np.uintp(lot), lanes, estimator)


@inlined
def _credit_record(
    problem: Problem, state: Floats, family: int, count: int, estimator: Estimator
) -> None:
    """Subtracts what a family's record is worth to its lots that have yet to arrive."""
    lanes = estimator.lanes
    expiry = state[np.uintp(EXPIRIES + family)]
    last_arrival = estimator.last_arrivals[family]
    time_saved = estimator.factors.record_worth * problem.families[family, SETUP]
    scale = 1 / (FULL_WORTH * estimator.mean_time)
    for lane in range(count):
        free = lanes[np.uintp(LANE_FREE + lane)]
        life = _expiry_in(lanes, lane, family, expiry) - free
        worth = time_saved * lanes[np.uintp(LANE_PRICE + lane)] * min(1.0, max(0.0, life) * scale)
        lanes[np.uintp(LANE_ESTIMATE + lane)] -= worth if last_arrival > free else 0.0


@inlined
def _charge_lot(
    problem: Problem, state: Floats, lot: np.uintp, count: int, estimator: Estimator
) -> None:
    """Adds a remaining lot's charge, in each lane but its own."""
    lanes = estimator.lanes
    job = job_of(problem, int(lot), estimator.machine)
    old_expiry = state[np.uintp(EXPIRIES + job.family)]
    now = state[FREE]
    cost_now = cost_from(problem.group, job, now)
    weight = delay_price(problem.group, problem.lots, job.lot, now, now + job.duration)
    charged_time = estimator.charges[lot, CHARGED_TIME]
    best_start = estimator.charges[lot, BEST_START]
    least_charge = estimator.charges[lot, LEAST_CHARGE]
    on_arrival = estimator.charges[lot, CHARGE_ON_ARRIVAL]
    scale = 1 / (FULL_COVER * estimator.mean_time)
    for lane in range(count):
        free = lanes[np.uintp(LANE_FREE + lane)]
        price = lanes[np.uintp(LANE_PRICE + lane)]
        expiry = _expiry_in(lanes, lane, job.family, old_expiry)
        cost = cost_now + weight * (free - now)
        charge = least_charge if free < best_start else cost + price * charged_time
        with_record = on_arrival if free < job.ready else cost + price * job.duration
        cover = estimator.factors.cover * min(1.0, max(0.0, expiry - free) * scale)
        if job.ready <= expiry:
            charge -= cover * max(0.0, charge - with_record)
        is_own = lanes[np.uintp(LANE_LOT + lane)] == job.lot
        lanes[np.uintp(LANE_ESTIMATE + lane)] += 0.0 if is_own else charge


@inlined
def _expiry_in(lanes: Floats, lane: int, family: float, old_expiry: float) -> float:
    """When a family's record runs out, once the lane's lot has run."""
    new_expiry = float(lanes[np.uintp(LANE_EXPIRY + lane)])
    return new_expiry if lanes[np.uintp(LANE_FAMILY + lane)] == family else old_expiry
