"""The timing rule, compiled, and what a machine's sequence costs by it."""

import numpy as np

from fabsim.model import Floats, Integers
from fabsim.solvers.kernels.compiler import inner, kernel
from fabsim.solvers.problem import (
    EXPIRIES,
    FAMILY,
    FREE,
    LAST,
    PROCESSING,
    READY,
    SETUP,
    VALIDITY,
    WEIGHT,
    Problem,
    Sequences,
)

# Family, ready, processing, weight, record setup, validity, family setup, and whether use renews.
Job = tuple[float, float, float, float, float, float, float, bool]


@inner
def job(problem: Problem, lot: int) -> Job:
    """All that the timing rule needs to know of a lot."""
    lots, families = problem.lots, problem.families
    family = np.uintp(lots[lot, FAMILY])
    return (
        lots[lot, FAMILY], lots[lot, READY], lots[lot, PROCESSING], lots[lot, WEIGHT],
        families[family, SETUP], families[family, VALIDITY], problem.family_setup, problem.use_renews,
    )  # fmt: skip


@inner
def time_job(job: Job, free: float, last: float, expiry: float) -> tuple[float, float, float]:
    """The lot's completion, its record's expiry and its weighted flowtime.

    It has no branch that the compiler cannot turn into a select, so that it runs in vector lanes.
    """
    family, ready, processing, weight, record_setup, validity, family_setup, use_renews = job
    changeover = 0.0 if last == family else family_setup
    plain, qualified = free + changeover, free + record_setup + changeover
    plain = plain if plain > ready else ready
    qualified = qualified if qualified > ready else ready
    needs_record = plain > expiry
    completion = (qualified if needs_record else plain) + processing
    expiry = qualified - changeover + validity if needs_record else expiry
    expiry = completion + validity if use_renews else expiry
    return completion, expiry, weight * (completion - ready)


@inner
def copy_into(target: Floats | Integers, source: Floats | Integers) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inner
def run_lot(problem: Problem, lot: int, state: Floats) -> float:
    """Moves a machine's state past one lot, and gives that lot's weighted flowtime."""
    this = job(problem, lot)
    record = np.uintp(EXPIRIES + this[0])
    state[FREE], state[record], cost = time_job(this, state[FREE], state[LAST], state[record])
    state[LAST] = this[0]
    return cost


@inner
def machine_cost(problem: Problem, sequences: Sequences, machine: int, state: Floats) -> float:
    """The weighted flowtime of a machine's lots. `state` is left as the machine ends."""
    copy_into(state, problem.machines[machine])
    cost = 0.0
    for slot in range(sequences.bounds[machine], sequences.bounds[machine + 1]):
        cost += run_lot(problem, sequences.order[slot], state)
    return cost


@kernel
def valuation(problem: Problem, sequences: Sequences) -> float:
    """The weighted flowtime of the left-shifted schedule."""
    state, total = np.empty(problem.machines.shape[1]), 0.0
    for machine in range(len(problem.machines)):
        total += machine_cost(problem, sequences, machine, state)
    return total


@inner
def machine_at(sequences: Sequences, slot: int) -> int:
    machine = 0
    while sequences.bounds[machine + 1] <= slot:
        machine += 1
    return machine


@inner
def move(sequences: Sequences, home: int, at: int, target: int, to: int) -> None:
    """Takes the lot at a position of one machine out, and then puts it at a position of another."""
    order, bounds = sequences
    slot = bounds[home] + at
    for machine in range(home + 1, target + 1):
        bounds[machine] -= 1
    for machine in range(target + 1, home + 1):
        bounds[machine] += 1
    lot, new_slot = order[slot], bounds[target] + to
    for i in range(slot, new_slot):
        order[np.uintp(i)] = order[np.uintp(i + 1)]
    for i in range(slot, new_slot, -1):
        order[np.uintp(i)] = order[np.uintp(i - 1)]
    order[new_slot] = lot
