"""Choosing the record setups that a live plan's idle machines do ahead of need."""

import numpy as np

from fabsim.jit import inner
from fabsim.model import Integers
from fabsim.solvers.kernels.future import NO_MACHINE, Ledger, cost_of_drafts, draft, enter_plan
from fabsim.solvers.kernels.randomness import RandomState, uniform
from fabsim.solvers.kernels.sequences import copy_into, slots_of
from fabsim.solvers.kernels.timing import run_lot, time_record_setup
from fabsim.solvers.problem import (
    AGEING,
    EXPIRIES,
    FREE,
    NOW,
    SETUP,
    WARMTH,
    Problem,
    Sequences,
)

NONE = -1
RENEW_BELOW = 0.5  # of a record's life. Until then, renewing it can wait.
MOST_TRIALS = 300  # for one choice. With more pairs of machine and family, it tries a random part.
ROUNDING = 0.5  # milliseconds
LEAST_GAIN = 1e-3  # as a share of the annealing's temperature, so that no rounding error counts


@inner
def choose_qualifications(
    problem: Problem,
    sequences: Sequences,
    ledger: Ledger,
    free: Integers,
    chosen: Integers,
    rng: RandomState,
) -> None:
    """Gives `free` machines a family each in `chosen`, or NONE, for as long as that lowers the cost.

    Each choice is written in `problem.machines`, so that the next allows for it.
    """
    for index in range(len(free)):
        chosen[index] = NONE
    chance = MOST_TRIALS / max(1, len(free) * len(problem.families))
    while True:
        enter_plan(problem, sequences, ledger)
        best_index = best_family = NONE
        least = -LEAST_GAIN * ledger.outlook[WARMTH]
        for index, machine in enumerate(free):
            if chosen[index] != NONE or not _has_time(problem, sequences, ledger, machine):
                continue
            for family in range(len(problem.families)):
                if _is_wanting(problem, ledger, machine, family) and uniform(rng) < chance:
                    rise = _try(problem, sequences, ledger, machine, family)
                    if rise < least:
                        least = rise
                        best_index = index
                        best_family = family
        if best_index == NONE:
            return
        chosen[best_index] = best_family
        _qualify(problem, free[best_index], best_family, ledger.outlook[NOW])


@inner
def _has_time(problem: Problem, sequences: Sequences, ledger: Ledger, machine: int) -> bool:
    """Whether none of the machine's planned work must begin now."""
    if sequences.bounds[machine] == sequences.bounds[machine + 1]:
        return True
    copy_into(ledger.state, problem.machines[machine])
    timing = run_lot(problem, sequences.order[sequences.bounds[machine]], machine, ledger.state)
    begin = timing.start - timing.family_setup - timing.record_setup
    return bool(begin - ledger.outlook[NOW] > ROUNDING)


@inner
def _is_wanting(problem: Problem, ledger: Ledger, machine: int, family: int) -> bool:
    """Whether the family needs a record, and the machine has none that is fresh."""
    left = problem.machines[machine, EXPIRIES + family] - ledger.outlook[NOW]
    is_old = left * ledger.traffic[AGEING, family] < RENEW_BELOW
    return bool(problem.families[family, SETUP] > 0 and is_old)


@inner
def _try(
    problem: Problem, sequences: Sequences, ledger: Ledger, machine: int, family: int
) -> float:
    """By how much the cost would rise if the machine first qualified for the family."""
    start = problem.machines[machine]
    before = start[FREE], start[EXPIRIES + family]
    _qualify(problem, machine, family, ledger.outlook[NOW])
    rise = np.inf
    if start[FREE] < np.inf:
        draft(problem, machine, sequences.order[slots_of(sequences, machine)], ledger, 0)
        rise = cost_of_drafts(ledger, machine, NO_MACHINE)
    start[FREE], start[EXPIRIES + family] = before
    return rise


@inner
def _qualify(problem: Problem, machine: int, family: int, now: float) -> None:
    """Moves the machine's state past a record setup. It is free at inf if that cannot begin `now`."""
    done, expiry = time_record_setup(problem.group, problem, machine, family, now)
    problem.machines[machine, FREE] = done
    problem.machines[machine, EXPIRIES + family] = expiry
