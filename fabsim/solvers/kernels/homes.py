"""A start for `search`: a greedy dispatching rule whose parameters are fitted to the problem.

The rule gives each family a home machine. The machine that is free first takes the lot that needs
least time for its weight, where setups and idle time count at a price. A record setup is dearer
away from the family's home, and cheaper if other lots of the family will share it.
"""

from typing import NamedTuple

import numpy as np

from fabsim.jit import inner
from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.randomness import RandomState, random_index, random_offset, uniform
from fabsim.solvers.kernels.sequences import copy_into
from fabsim.solvers.kernels.sources import kernel
from fabsim.solvers.kernels.timing import job_of, may_run, run_lot, time_job
from fabsim.solvers.problem import (
    EXPIRIES,
    FAMILY,
    FREE,
    LAST,
    PROCESSING,
    READY,
    SETUP,
    STEPS,
    STOP,
    WEIGHT,
    Matrix,
    Problem,
    Sequences,
)

# The array of the rule's parameters. A price is a factor on a time.
RECORD_PRICE = 0  # of a record setup at home
AWAY_FACTOR = 1  # on that price, on any other machine
IDLE_PRICE = 2  # of waiting for a lot to arrive
CHANGEOVER_PRICE = 3  # of a family setup
SHARING_FACTOR = 4  # how much the family's other lots count in sharing a record setup
HOMES = 5  # from here on, each family's home machine

# Where the hill climbing starts.
FIRST_RECORD_PRICE = 2.0
FIRST_AWAY_FACTOR = 4.0
FIRST_IDLE_PRICE = 6.0
FIRST_CHANGEOVER_PRICE = 3.0
FIRST_SHARING_FACTOR = 1.0

# How a trial differs from the best parameters. A uniform draw picks the first limit it is under.
SCALE_A_PRICE = 0.4
MOVE_A_HOME = 0.55  # any higher draw swaps two families' homes
LARGEST_LOG_SCALE = 1.2

IN_VIEW = 24  # how many lots that are not ready yet the rule considers


class Scratch(NamedTuple):
    """The arrays that the rule works in.

    Attributes:
        states: Each machine's state.
        candidates: The lots in view that are not dispatched yet.
        batch_weights: For each family, the sum of the squared weights of its lots that could share
            a record setup now.
        dispatched: The lots, in the order in which the rule chose them.
        machine_of: Each lot's machine.
    """

    states: Matrix
    candidates: Integers
    batch_weights: Floats
    dispatched: Integers
    machine_of: Integers


@kernel
def find_homes(
    problem: Problem, sequences: Sequences, tries: int, signals: Floats, seed: int
) -> None:
    """Improves the rule's parameters by hill climbing, and puts its best schedule in `sequences`."""
    count = len(problem.lots)
    machines = len(problem.machines)
    families = len(problem.families)
    rng = np.full(1, seed, np.uint64)
    scratch = Scratch(
        states=np.empty_like(problem.machines),
        candidates=np.empty(count, np.int64),
        batch_weights=np.empty(families),
        dispatched=np.empty(count, np.int64),
        machine_of=np.empty(count, np.int64),
    )
    best = np.empty(HOMES + families)
    best[RECORD_PRICE] = FIRST_RECORD_PRICE
    best[AWAY_FACTOR] = FIRST_AWAY_FACTOR
    best[IDLE_PRICE] = FIRST_IDLE_PRICE
    best[CHANGEOVER_PRICE] = FIRST_CHANGEOVER_PRICE
    best[SHARING_FACTOR] = FIRST_SHARING_FACTOR
    _balance_homes(problem, best[HOMES:], np.zeros(families), np.zeros(machines))

    trial = np.empty(HOMES + families)
    least = np.inf
    while signals[STEPS] < tries and not signals[STOP]:
        copy_into(trial, best)
        if signals[STEPS]:
            _vary(trial, machines, rng)
        cost = _dispatch(problem, trial, scratch, least, signals)
        if cost < least:
            least = cost
            copy_into(best, trial)
            _write_sequences(scratch, sequences)
        signals[STEPS] += 1


@inner
def _balance_homes(problem: Problem, homes: Floats, work: Floats, loads: Floats) -> None:
    """Gives each family in turn, from the one with most work, to the machine with least so far.

    `work`, for each family, and `loads`, for each machine, start as zeros.
    """
    for lot in range(len(problem.lots)):
        work[int(problem.lots[lot, FAMILY])] += problem.lots[lot, PROCESSING]
    for _ in range(len(work)):
        family = work.argmax()
        machine = int(loads.argmin())
        homes[family] = machine
        loads[machine] += work[family]
        work[family] = -1.0  # so that it is not chosen again


@inner
def _vary(parameters: Floats, machines: int, rng: RandomState) -> None:
    """Makes one small random change."""
    families = len(parameters) - HOMES
    kind = uniform(rng)
    one = HOMES + random_index(rng, families)
    other = HOMES + random_index(rng, families)
    if kind < SCALE_A_PRICE:
        price = random_index(rng, HOMES)
        parameters[price] *= np.exp(random_offset(rng, LARGEST_LOG_SCALE))
    elif kind < MOVE_A_HOME:
        parameters[one] = random_index(rng, machines)
    else:
        home = parameters[one]
        parameters[one] = parameters[other]
        parameters[other] = home


@inner
def _dispatch(
    problem: Problem, parameters: Floats, scratch: Scratch, give_up_at: float, signals: Floats
) -> float:
    """Dispatches every lot by the rule. Gives the cost, or inf once that reaches `give_up_at`."""
    lots = problem.lots
    states = scratch.states
    candidates = scratch.candidates
    for machine in range(len(states)):
        copy_into(states[machine], problem.machines[machine])
    cost = 0.0
    arrived = 0  # how many lots are ready
    seen = 0  # how many have come into view
    size = 0  # how many are candidates
    for step in range(len(lots)):
        if size == 0:
            candidates[0] = seen
            size = 1
            seen += 1
        machine = _first_free(problem, states, candidates[:size])
        while arrived < len(lots) and lots[arrived, READY] <= states[machine, FREE]:
            arrived += 1
        while seen < len(lots) and seen < arrived + IN_VIEW:
            candidates[size] = seen
            size += 1
            seen += 1

        chosen = _choose(
            problem, parameters, machine, states[machine], candidates[:size], scratch.batch_weights
        )
        lot = candidates[chosen]
        size -= 1
        candidates[chosen] = candidates[size]
        scratch.dispatched[step] = lot
        scratch.machine_of[lot] = machine
        cost += run_lot(problem, lot, machine, states[machine]).cost
        if cost >= give_up_at or signals[STOP]:
            return np.inf
    return cost


@inner
def _first_free(problem: Problem, states: Matrix, candidates: Integers) -> int:
    """Of the machines that may run some candidate, the one that is free first."""
    first = 0
    earliest = np.inf
    for machine in range(len(states)):
        if states[machine, FREE] >= earliest:
            continue
        for lot in candidates:
            if may_run(problem.group, lot, machine):
                first = machine
                earliest = states[machine, FREE]
                break
    return first


@inner
def _choose(
    problem: Problem,
    parameters: Floats,
    machine: int,
    state: Floats,
    candidates: Integers,
    batch_weights: Floats,
) -> int:
    """The index of the candidate with the least priced time for its weight."""
    lots = problem.lots
    free = state[FREE]
    for family in range(len(batch_weights)):
        batch_weights[family] = 0.0
    for lot in candidates:
        family = int(lots[lot, FAMILY])
        if lots[lot, READY] <= free + problem.families[family, SETUP]:
            batch_weights[family] += lots[lot, WEIGHT] ** 2

    best = 0
    best_time = np.inf
    best_weight = 1.0
    for index, lot in enumerate(candidates):
        if not may_run(problem.group, lot, machine):
            continue
        job = job_of(problem, lot, machine)
        family = int(job.family)
        timing = time_job(problem.group, job, free, state[LAST], state[EXPIRIES + family])
        time = job.duration + parameters[CHANGEOVER_PRICE] * timing.family_setup
        if timing.record_setup:
            price = parameters[RECORD_PRICE]
            if parameters[HOMES + family] != machine:
                price *= parameters[AWAY_FACTOR]
            own = job.weight**2
            others = parameters[SHARING_FACTOR] * max(0.0, batch_weights[family] - own)
            time += price * timing.record_setup * own / (own + others)
        idle = timing.start - (free + timing.record_setup + timing.family_setup)
        time += parameters[IDLE_PRICE] * idle
        if time * best_weight < best_time * job.weight:
            best = index
            best_time = time
            best_weight = job.weight
    return best


@inner
def _write_sequences(scratch: Scratch, sequences: Sequences) -> None:
    """Turns what the rule last dispatched into sequences."""
    slot = 0
    for machine in range(len(scratch.states)):
        for lot in scratch.dispatched:
            if scratch.machine_of[lot] == machine:
                sequences.order[slot] = lot
                slot += 1
        sequences.bounds[machine + 1] = slot
