"""A start for `search`: dispatching in batches, with a home machine for each family."""

from typing import NamedTuple

import numpy as np

from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.chance import Dice, below, offset, uniform
from fabsim.solvers.kernels.compiler import inner, kernel
from fabsim.solvers.kernels.timing import copy_into, run_lot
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

# A recipe is these prices, each a factor on a time, and then each family's home.
RECORD, AWAY, IDLE, CHANGE, SPREAD, HOMES = range(6)
FIRST_PRICES = (2.0, 4.0, 6.0, 3.0, 1.0)
IN_VIEW = 24  # lots that are not ready yet


class Scratch(NamedTuple):
    states: Matrix
    pool: Integers
    gains: Floats
    order: Integers
    machine_of: Integers


@kernel
def find_homes(
    problem: Problem, sequences: Sequences, tries: int, signals: Floats, seed: int
) -> None:
    """Climbs on the recipe, one small change at a time, and leaves its best schedule in `sequences`."""
    count, machines, families = len(problem.lots), len(problem.machines), len(problem.families)
    dice = np.full(1, seed, np.uint64)
    scratch = Scratch(
        np.empty_like(problem.machines),
        np.empty(count, np.int64),
        np.empty(families),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
    )
    recipe, trial = np.empty(HOMES + families), np.empty(HOMES + families)
    for price in range(HOMES):
        recipe[price] = FIRST_PRICES[price]
    _share_out(problem, recipe[HOMES:], np.zeros(families), np.zeros(machines))
    least = np.inf
    while signals[STEPS] < tries and not signals[STOP]:
        copy_into(trial, recipe)
        if signals[STEPS]:
            _vary(trial, machines, dice)
        cost = _dispatch(problem, trial, scratch, least, signals)
        if cost < least:
            least = cost
            copy_into(recipe, trial)
            slot = 0
            for machine in range(machines):
                for lot in scratch.order:
                    if scratch.machine_of[lot] == machine:
                        sequences.order[slot] = lot
                        slot += 1
                sequences.bounds[machine + 1] = slot
        signals[STEPS] += 1


@inner
def _share_out(problem: Problem, homes: Floats, work: Floats, loads: Floats) -> None:
    """The family with most work first, each to the machine with least."""
    for lot in problem.lots:
        work[int(lot[FAMILY])] += lot[PROCESSING]
    for _ in range(len(work)):
        family, machine = work.argmax(), loads.argmin()
        homes[family] = machine
        loads[machine] += work[family]
        work[family] = -1.0


@inner
def _vary(recipe: Floats, machines: int, dice: Dice) -> None:
    kind, families = uniform(dice), len(recipe) - HOMES
    one, other = HOMES + below(dice, families), HOMES + below(dice, families)
    if kind < 0.4:
        recipe[below(dice, HOMES)] *= np.exp(offset(dice, 1.2))
    elif kind < 0.55:
        recipe[one] = below(dice, machines)
    else:
        recipe[one], recipe[other] = recipe[other], recipe[one]


@inner
def _dispatch(
    problem: Problem, recipe: Floats, scratch: Scratch, give_up_at: float, signals: Floats
) -> float:
    """The machine that is free first takes its best lot, until none is left. Gives the cost."""
    lots, states, pool = problem.lots, scratch.states, scratch.pool
    for machine in range(len(states)):
        copy_into(states[machine], problem.machines[machine])
    cost, size, seen, ready = 0.0, 0, 0, 0
    for step in range(len(lots)):
        machine = 0
        for other in range(len(states)):
            machine = other if states[other, FREE] < states[machine, FREE] else machine
        while ready < len(lots) and lots[ready, READY] <= states[machine, FREE]:
            ready += 1
        while seen < len(lots) and (seen < ready + IN_VIEW or not size):
            pool[size], size, seen = seen, size + 1, seen + 1
        place = _choose(problem, recipe, machine, states[machine], pool[:size], scratch.gains)
        lot, size = pool[place], size - 1
        pool[place] = pool[size]
        cost += run_lot(problem, lot, states[machine])
        scratch.order[step], scratch.machine_of[lot] = lot, machine
        if cost >= give_up_at or signals[STOP]:
            return np.inf
    return cost


@inner
def _choose(
    problem: Problem, recipe: Floats, machine: int, state: Floats, pool: Integers, shares: Floats
) -> int:
    """The lot with the least priced time for its weight. A record setup is spread over the family's batch."""
    lots, free = problem.lots, state[FREE]
    for family in range(len(shares)):
        shares[family] = 0.0
    for lot in pool:
        if lots[lot, READY] <= free + problem.families[int(lots[lot, FAMILY]), SETUP]:
            shares[int(lots[lot, FAMILY])] += lots[lot, WEIGHT] ** 2
    best, least, best_weight = 0, np.inf, 1.0
    for place, lot in enumerate(pool):
        family, weight = int(lots[lot, FAMILY]), lots[lot, WEIGHT]
        change = 0.0 if state[LAST] == family else problem.family_setup
        time, start = lots[lot, PROCESSING] + recipe[CHANGE] * change, free + change
        if max(start, lots[lot, READY]) > state[EXPIRIES + family]:
            setup, start = problem.families[family, SETUP], start + problem.families[family, SETUP]
            price = recipe[RECORD] * (1.0 if recipe[HOMES + family] == machine else recipe[AWAY])
            time += (
                price
                * setup
                * weight**2
                / (weight**2 + recipe[SPREAD] * max(0.0, shares[family] - weight**2))
            )
        time += recipe[IDLE] * max(0.0, lots[lot, READY] - start)
        if time * best_weight < least * weight:
            best, least, best_weight = place, time, weight
    return best
