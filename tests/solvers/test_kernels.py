from itertools import combinations_with_replacement, pairwise, permutations
from math import inf
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fabsim.model.randomness import Streams
from fabsim.model.setups import changeover_between
from fabsim.model.timing import time_lot
from fabsim.scenario.draw import draw
from fabsim.solvers.arrays import problem_of, trace_of
from fabsim.solvers.budget import Budget
from fabsim.solvers.exact import Exact
from fabsim.solvers.foresight import without_future
from fabsim.solvers.improvers import IIP, Annealing, Setting, cost_of
from fabsim.solvers.kernels.foresight import replan
from fabsim.solvers.problem import (
    AGEING,
    EXPIRIES,
    FREE,
    FRESHNESS,
    HORIZON,
    LAST,
    MEAN_TIME,
    RATE,
    READINESS_PRICE,
    RECORD_PRICE,
    SETUP_PRICE,
    TIME_PRICE,
    WARMTH,
    WORTH,
    Sequences,
)
from fabsim.solvers.search import Search

from support import listed, workloads

MINUTE = 60_000
NO_MACHINES = np.zeros(0, np.int64)
IMPROVERS = [IIP(), Search(), Annealing(), Annealing("interchange")]


@st.composite
def problems(draws, most_lots=25):
    """Machines in any state, and any sequences on them."""
    problem = problem_of(draw(listed(**draws(workloads(most_lots))), Streams(1, 1)))
    random = draws(st.randoms(use_true_random=False))
    for machine in problem.machines:
        machine[FREE] = MINUTE * random.randint(0, 20)
        machine[LAST] = random.randrange(-1, len(problem.families))
        for family, (setup, _) in enumerate(problem.families):
            expiry = random.choice([-inf, MINUTE * random.randint(0, 50)])
            machine[EXPIRIES + family] = expiry if setup else inf
    lists = [[] for _ in problem.machines]
    for lot in random.sample(range(len(problem.lots)), len(problem.lots)):
        random.choice(lists).append(lot)
    return problem, lists


def cost(problem, machine, sequence):
    """A machine's weighted flowtime, by the model's rules in plain Python."""
    free, last_family, *expiries = problem.machines[machine].tolist()
    total = 0.0
    for lot in sequence:
        family, ready, processing, weight = problem.lots[lot].tolist()
        row = int(family)
        duration = processing
        start, _, expiries[row] = time_lot(
            ready,
            duration,
            free,
            changeover_between(last_family, family, problem.family_setup),
            expiries[row],
            *problem.families[row].tolist(),
            problem.use_renews,
        )
        free = start + duration
        last_family = family
        total += weight * (free - ready)
    return total


def plain_iip(problem, lists):
    """IIP with no shortcut: every move is valued in full."""
    machines = range(len(lists))

    def move_to_best(lot, source, places):
        best = None
        least = 0.0
        for target, position in places:
            trial = [[other for other in lots if other != lot] for lots in lists]
            trial[target].insert(position, lot)
            change = sum(
                cost(problem, machine, trial[machine]) - cost(problem, machine, lists[machine])
                for machine in {source, target}
            )
            if change < least - 1e-6 * MINUTE:
                best = trial
                least = change
        lists[:] = best or lists
        return best is not None

    moved = True
    while moved:
        moved = False
        for lot in range(len(problem.lots)):
            source = next(machine for machine in machines if lot in lists[machine])
            elsewhere = [
                (machine, position)
                for machine in machines
                if machine != source
                for position in range(len(lists[machine]) + 1)
            ]
            moved |= move_to_best(lot, source, elsewhere)
        for machine in machines:
            for lot in list(lists[machine]):
                earlier = [(machine, position) for position in range(lists[machine].index(lot))]
                moved |= move_to_best(lot, machine, earlier)
    return lists


def least_cost(problem):
    """By trying every order of the lots, cut into sequences in every way."""
    count = len(problem.lots)
    return min(
        sum(
            cost(problem, machine, order[start:end])
            for machine, (start, end) in enumerate(pairwise([0, *cuts, count]))
        )
        for order in permutations(range(count))
        for cuts in combinations_with_replacement(range(count + 1), len(problem.machines) - 1)
    )


@given(problems())
def test_the_compiled_and_the_python_timing_rules_agree(case):
    problem, lists = case
    total = 0.0
    for machine, lots in enumerate(lists):
        total += cost(problem, machine, lots)
    assert cost_of(problem, Sequences.of(lists)) == total


@given(workloads())
def test_the_engine_times_sequences_as_the_kernels_value_them(workload):
    instance = draw(listed(**workload | {"lookahead": inf}), Streams(1, 1))
    machines = len(instance.machines)
    count = len(instance.lots)
    sequences = Sequences.of([range(count - 1 - k, -1, -machines) for k in range(machines)])
    lots = trace_of(instance, sequences).lots
    assert cost_of(problem_of(instance), sequences) == pytest.approx(
        MINUTE * np.dot(lots["weight"], lots["flowtime"]), rel=1e-12
    )


@pytest.mark.slow
@given(problems(most_lots=36))
def test_iip_from_any_machine_state_moves_as_a_plain_one_does(case):
    problem, lists = case
    sequences = Sequences.of(lists)
    IIP().improve(problem, sequences, Budget(), Setting())
    assert sequences.lists() == plain_iip(problem, lists)


@pytest.mark.slow
@pytest.mark.parametrize("improver", IMPROVERS, ids=["iip", "search", "insertion", "interchange"])
@given(problems(), st.integers(1, 3000))
def test_an_improver_keeps_every_lot_and_never_loses(improver, case, steps):
    problem, lists = case
    sequences = Sequences.of(lists)
    before = cost_of(problem, sequences)
    improver.improve(problem, sequences, Budget(steps=steps), Setting())
    assert sorted(sequences.order) == list(range(len(problem.lots)))
    assert cost_of(problem, sequences) <= before


@given(problems())
def test_with_no_prices_a_live_plan_costs_its_weighted_flowtime(case):
    problem, lists = case
    sequences = Sequences.of(lists)
    start_cost = cost_of(problem, sequences)
    future = without_future(len(problem.families))
    *_, before, after = replan(problem, sequences, 300, *future, NO_MACHINES, 1)
    assert before == start_cost
    assert after == cost_of(problem, sequences) <= before


@given(problems(), st.integers(0, 2**32))
def test_a_live_plans_ledger_gives_what_a_fresh_appraisal_does(case, seed):
    problem, lists = case
    rng = np.random.default_rng(seed)
    outlook, traffic = without_future(len(problem.families))
    outlook[[TIME_PRICE, SETUP_PRICE, RECORD_PRICE, READINESS_PRICE]] = rng.uniform(1, 9, 4)
    outlook[[HORIZON, MEAN_TIME, WARMTH]] = MINUTE * rng.uniform(1, 20, 3)
    traffic[:] = rng.uniform(0.1, 3, traffic.shape)
    traffic[[RATE, WORTH]] *= MINUTE
    traffic[[FRESHNESS, AGEING]] /= 30 * MINUTE
    sequences = Sequences.of(lists)
    sequences.bounds[:] //= 2  # which leaves half of the lots to be placed

    *_, after_moves = replan(problem, sequences, 300, outlook, traffic, NO_MACHINES, 1)
    *_, afresh = replan(problem, sequences, 0, outlook, traffic, NO_MACHINES, 1)
    assert sorted(sequences.order[: sequences.bounds[-1]]) == list(range(len(problem.lots)))
    assert after_moves == pytest.approx(afresh, rel=1e-9)
    assert afresh > cost_of(problem, sequences)


@pytest.mark.exact
@given(problems(most_lots=5))
def test_exact_agrees_with_brute_force(case):
    problem, lists = case
    sequences = Sequences.of(lists)
    with patch("fabsim.solvers.exact.Search"):  # so that CP-SAT must find the optimum itself
        proof = Exact().improve(problem, sequences, Budget(), Setting())
    assert cost_of(problem, sequences) == proof.bound == least_cost(problem)
    assert proof.optimal
