from itertools import combinations_with_replacement, pairwise, permutations
from math import inf
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fabsim.model.randomness import Streams
from fabsim.model.timing import time_lot
from fabsim.scenario.draw import draw
from fabsim.solvers.arrays import problem_of, trace_of
from fabsim.solvers.budget import Budget
from fabsim.solvers.exact import Exact
from fabsim.solvers.improvers import IIP, Annealing, Search, Setting, weighted_flowtime
from fabsim.solvers.problem import Sequences

from support import listed, workloads

MINUTE = 60_000
IMPROVERS = [IIP(), Search(), Annealing(), Annealing("interchange")]


@st.composite
def problems(draws, most_lots=25):
    """Machines in any state, and any sequences on them."""
    problem = problem_of(draw(listed(**draws(workloads(most_lots))), Streams(1, 1)))
    random = draws(st.randoms(use_true_random=False))
    for machine in problem.machines:
        machine[:2] = MINUTE * random.randint(0, 20), random.randrange(-1, len(problem.families))
        for family, (setup, _) in enumerate(problem.families):
            expiry = random.choice([-inf, MINUTE * random.randint(0, 50)])
            machine[2 + family] = expiry if setup else inf
    lists = [[] for _ in problem.machines]
    for lot in random.sample(range(len(problem.lots)), len(problem.lots)):
        random.choice(lists).append(lot)
    return problem, lists


def cost(problem, machine, sequence):
    """By the engine's timing rule."""
    free, last, *expiry = problem.machines[machine].tolist()
    total = 0.0
    for index in sequence:
        family, ready, processing, weight = problem.lots[index].tolist()
        j = int(family)
        changeover = 0.0 if last == family else problem.family_setup
        timing = time_lot(
            ready,
            processing,
            free,
            changeover,
            expiry[j],
            *problem.families[j].tolist(),
            problem.use_renews,
        )
        free, last, expiry[j] = timing[0] + processing, family, timing[2]
        total += weight * (free - ready)
    return total


def plain_iip(problem, lists):
    def try_moves(lot, home, places):
        best, least = None, 0.0
        for target, position in places:
            trial = [[other for other in lots if other != lot] for lots in lists]
            trial[target].insert(position, lot)
            change = sum(
                cost(problem, k, trial[k]) - cost(problem, k, lists[k]) for k in {home, target}
            )
            if change < least - 1e-6 * MINUTE:
                best, least = trial, change
        lists[:] = best or lists
        return best is not None

    moved = True
    while moved:
        moved = False
        for lot in range(len(problem.lots)):
            home = next(k for k, lots in enumerate(lists) if lot in lots)
            places = [
                (k, at) for k, lots in enumerate(lists) if k != home for at in range(len(lots) + 1)
            ]
            moved |= try_moves(lot, home, places)
        for k in range(len(lists)):
            for lot in list(lists[k]):
                moved |= try_moves(lot, k, [(k, at) for at in range(lists[k].index(lot))])
    return lists


@given(problems())
def test_the_compiled_and_the_python_timing_rules_agree(case):
    problem, lists = case
    total = 0.0
    for machine, lots in enumerate(lists):
        total += cost(problem, machine, lots)
    assert weighted_flowtime(problem, Sequences.of(lists)) == total


@given(workloads())
def test_the_engine_times_sequences_as_the_kernels_value_them(workload):
    instance = draw(listed(**workload | {"lookahead": inf}), Streams(1, 1))
    machines, count = len(instance.machines), len(instance.lots)
    sequences = Sequences.of([range(count - 1 - k, -1, -machines) for k in range(machines)])
    lots = trace_of(instance, sequences).lots
    assert weighted_flowtime(problem_of(instance), sequences) == pytest.approx(
        MINUTE * np.dot(lots["weight"], lots["flowtime"]), rel=1e-12
    )


@given(problems(most_lots=36))
def test_iip_from_any_machine_state_moves_as_a_plain_one_does(case):
    problem, lists = case
    sequences = Sequences.of(lists)
    IIP().improve(problem, sequences, Budget(), Setting())
    assert sequences.lists() == plain_iip(problem, lists)


@pytest.mark.parametrize("improver", IMPROVERS, ids=["iip", "search", "insertion", "interchange"])
@given(problems(), st.integers(1, 3000))
def test_an_improver_keeps_every_lot_and_never_loses(improver, case, steps):
    problem, lists = case
    sequences = Sequences.of(lists)
    before = weighted_flowtime(problem, sequences)
    improver.improve(problem, sequences, Budget(steps=steps), Setting())
    assert sorted(sequences.order) == list(range(len(problem.lots)))
    assert weighted_flowtime(problem, sequences) <= before


@pytest.mark.exact
@given(problems(most_lots=5))
def test_exact_agrees_with_brute_force(case):
    problem, lists = case
    count, machines = len(problem.lots), len(lists)
    least = min(
        sum(
            cost(problem, k, order[start:end])
            for k, (start, end) in enumerate(pairwise([0, *cuts, count]))
        )
        for order in permutations(range(count))
        for cuts in combinations_with_replacement(range(count + 1), machines - 1)
    )
    sequences = Sequences.of(lists)
    with patch("fabsim.solvers.exact.Search"):  # so that CP-SAT must find the optimum itself
        proof = Exact().improve(problem, sequences, Budget(), Setting())
    assert (weighted_flowtime(problem, sequences), proof.bound, proof.optimal) == (
        least,
        least,
        True,
    )
