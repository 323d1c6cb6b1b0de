"""The optimisers on tool groups, each against a plain method that has no shortcut."""

from itertools import permutations, product
from math import inf
from random import Random
from unittest.mock import patch

import numpy as np
import pytest

from fabsim.model import Streams
from fabsim.scenario import draw
from fabsim.solvers import IIP, Annealing, Budget, Exact, Search, Sequences, Setting, cost_of
from fabsim.solvers.arrays import problem_of, trace_of
from fabsim.solvers.parts import durations_of

from groups import random_group

pytestmark = pytest.mark.slow

MINUTE = 60_000


def case(seed, most_lots=25):
    """An instance, its problem, and random sequences on the machines that may run each lot."""
    instance = draw(random_group(seed, most_lots, lookahead=inf), Streams(1, 1))
    problem = problem_of(instance)
    random = Random(seed)
    lists = [[] for _ in problem.machines]
    for lot in random.sample(range(len(problem.lots)), len(problem.lots)):
        lists[random.choice(machines_for(problem, lot))].append(lot)
    return instance, problem, lists


def machines_for(problem, lot):
    return np.flatnonzero(durations_of(problem)[lot] < inf).tolist()


def cost(problem, lists):
    return cost_of(problem, Sequences.of(lists))


def plain_iip(problem, lists):
    def move_to_best(lot, places):
        least = cost(problem, lists)
        best = None
        for machine, position in places:
            trial = [[other for other in lots if other != lot] for lots in lists]
            trial[machine].insert(position, lot)
            if cost(problem, trial) < least - 1e-6 * MINUTE:
                best = trial
                least = cost(problem, trial)
        lists[:] = best or lists
        return best is not None

    moved = True
    while moved:
        moved = False
        for lot in range(len(problem.lots)):
            others = [
                machine for machine in machines_for(problem, lot) if lot not in lists[machine]
            ]
            moved |= move_to_best(lot, [(k, at) for k in others for at in range(len(lists[k]) + 1)])
        for machine in range(len(lists)):
            for lot in list(lists[machine]):
                moved |= move_to_best(
                    lot, [(machine, at) for at in range(lists[machine].index(lot))]
                )
    return lists


def least_cost(problem):
    lots = range(len(problem.lots))
    return min(
        cost(
            problem,
            [[lot for lot in order if homes[lot] == k] for k in range(len(problem.machines))],
        )
        for homes in product(*(machines_for(problem, lot) for lot in lots))
        for order in permutations(lots)
    )


def test_the_engine_times_sequences_as_the_kernels_value_them():
    for seed in range(300):
        instance, problem, lists = case(seed)
        run_cost = trace_of(instance, Sequences.of(lists)).log.cost.sum()
        assert cost(problem, lists) == pytest.approx(MINUTE * run_cost, rel=1e-12), seed


def test_iip_moves_as_a_plain_one_does():
    for seed in range(60):
        _, problem, lists = case(seed, most_lots=36)
        sequences = Sequences.of(lists)
        IIP().improve(problem, sequences, Budget(), Setting())
        assert sequences.lists() == plain_iip(problem, lists), seed


@pytest.mark.parametrize("improver", [Search(), Annealing(), Annealing("interchange")])
def test_an_improver_keeps_every_lot_where_it_may_run_and_never_loses(improver):
    for seed in range(100):
        _, problem, lists = case(seed)
        sequences = Sequences.of(lists)
        improver.improve(problem, sequences, Budget(steps=2000), Setting())
        assert sorted(sequences.order) == list(range(len(problem.lots)))
        for machine, lots in enumerate(sequences.lists()):
            assert all(machine in machines_for(problem, lot) for lot in lots), seed
        assert cost_of(problem, sequences) <= cost(problem, lists)


@pytest.mark.parametrize("has_records_and_downtime", [True, False])
def test_search_finds_the_optimum_of_five_lots(has_records_and_downtime):
    for seed in range(60):
        _, problem, lists = case(seed, most_lots=5)
        if not has_records_and_downtime:  # then a bound screens its moves
            problem = without_records_and_downtime(problem)
        sequences = Sequences.of(lists)
        Search().improve(problem, sequences, Budget(steps=20_000), Setting())
        assert cost_of(problem, sequences) == least_cost(problem), seed


def without_records_and_downtime(problem):
    machines = len(problem.machines)
    problem.families[:] = 0, inf
    problem.machines[:, 2:] = inf
    group = problem.group._replace(
        calendars=np.full((machines, 3), inf), calendar_bounds=np.arange(machines + 1)
    )
    return problem._replace(group=group)


@pytest.mark.exact
def test_exact_agrees_with_brute_force():
    for seed in range(80):
        _, problem, lists = case(seed, most_lots=5)
        sequences = Sequences.of(lists)
        with patch("fabsim.solvers.exact.Search"):  # so that CP-SAT must find the optimum itself
            proof = Exact().improve(problem, sequences, Budget(), Setting())
        assert cost_of(problem, sequences) == proof.bound == least_cost(problem), seed
        assert proof.optimal, seed
