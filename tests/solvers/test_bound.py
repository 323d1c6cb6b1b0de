"""The lower bound is never above the optimum, and is worth having."""

from functools import cache
from itertools import permutations, product
from math import inf
from random import Random
from unittest.mock import patch

import numpy as np
import pytest

import fabsim
from fabsim.model import Streams
from fabsim.scenario import draw
from fabsim.solvers import (
    Budget,
    Exact,
    Problem,
    Sequences,
    Setting,
    cost_of,
    lower_bound,
    problem_of,
)
from fabsim.solvers.parts import durations_of
from fabsim.solvers.problem import READY, SETUP, VALIDITY

from groups import random_group

pytestmark = pytest.mark.slow

ROUNDING = 1 + 1e-12
LAST_START = 45  # in `whole_problem`, late enough for any lot after all the other work


def group_problem(seed, most_lots):
    """A tool group with a starting state. Every second one has its lots crowded together."""
    problem = problem_of(draw(random_group(seed, most_lots, lookahead=inf), Streams(1, 1)))
    if seed % 2:
        problem.lots[:, READY] //= 10
    return problem


def paper_problem(replication, clock, **sizes):
    changes = {
        "lots.count": sizes["lots"],
        "families.count": sizes["families"],
        "workstation.machines": sizes["machines"],
        "families.record_validity": sizes["validity"],
        "workstation.record_clock": clock,
    }
    return problem_of(draw(fabsim.Scenario.load("paper", changes), Streams(1, replication)))


def whole_problem(seed):
    """Times of a few milliseconds, which often fall right on an expiry or a cell's edge."""
    random = Random(seed)
    lots = [
        [random.randrange(2), random.randint(0, 12), random.randint(1, 4), random.randint(1, 9)]
        for _ in range(random.randint(1, 4))
    ]
    families = [[random.randint(1, 4), random.randint(0, 6)] for _ in range(2)]
    machines = [
        [random.randint(0, 4), -1, *(random.choice([-inf, random.randint(0, 12)]) for _ in "AB")]
        for _ in range(random.randint(1, 2))
    ]
    tables = (np.array(rows, dtype=float) for rows in (lots, families, machines))
    return Problem(*tables, family_setup=0.0, use_renews=random.random() < 0.3)


def machines_for(problem):
    return [np.flatnonzero(row < inf).tolist() for row in durations_of(problem)]


def shared_out(problem, order, homes):
    return [[lot for lot in order if homes[lot] == k] for k in range(len(problem.machines))]


def best_left_shifted(problem):
    return min(
        cost_of(problem, Sequences.of(shared_out(problem, order, homes)))
        for homes in product(*machines_for(problem))
        for order in permutations(range(len(problem.lots)))
    )


def best_of_all(problem):
    """At every millisecond, a machine may wait, set up any record, or start a lot."""
    lots = problem.lots.tolist()

    def renewed(expiries, family, time):
        expiry = time + problem.families[family, VALIDITY]
        return (*expiries[:family], expiry, *expiries[family + 1 :])

    @cache
    def least(time, left, expiries):
        if not left or time > LAST_START:
            return inf if left else 0.0
        expiries = tuple(expiry if expiry >= time else -inf for expiry in expiries)
        costs = [least(time + 1, left, expiries)]
        for lot in left:
            family, ready, processing, weight = map(int, lots[lot])
            done = time + problem.families[family, SETUP]
            costs.append(least(done, left, renewed(expiries, family, done)))
            if ready <= time <= expiries[family]:
                end = time + processing
                after = renewed(expiries, family, end) if problem.use_renews else expiries
                costs.append(weight * (end - ready) + least(end, left - {lot}, after))
        return min(costs)

    return min(
        sum(
            least(free, frozenset(own), tuple(expiries))
            for (free, _, *expiries), own in zip(
                problem.machines.tolist(), shared_out(problem, range(len(lots)), homes), strict=True
            )
        )
        for homes in product(*machines_for(problem))
    )


def highest_bound(problem, seed):
    """From the usual grid and coarse ones, on which rounding in the wrong direction would show."""
    from fabsim.solvers.relaxation import Relaxation

    with patch("fabsim.solvers.bound.CELLS", 2 + seed % 20):
        bounds = [lower_bound(problem)]
    bounds.append(lower_bound(problem))
    random = np.random.default_rng(seed)
    for cells, scale in product((2, 5, 9, 17), (0, 0.3, 1, 3, 10)):
        prices = scale * random.random(cells - 1)
        bounds.append(Relaxation(problem, cells).solve(prices)[0])
    return max(bounds)


def test_no_schedule_beats_it_with_early_setups_or_idle_time():
    beat_left_shifting = 0
    for seed in range(80):
        problem = whole_problem(seed)
        best = best_of_all(problem)
        assert highest_bound(problem, seed) <= best * ROUNDING, seed
        beat_left_shifting += best < best_left_shifted(problem)
    assert beat_left_shifting


def test_no_sequences_beat_it_on_a_tool_group():
    for seed in range(80):
        problem = group_problem(seed, most_lots=5)
        best = best_left_shifted(problem)
        assert highest_bound(problem, seed) <= best * ROUNDING, seed


@pytest.mark.parametrize("exists_already", [True, False])
def test_a_record_serves_a_lot_that_starts_just_as_it_expires(exists_already):
    setup = 40
    for validity in range(5, 25):
        expiry = setup + validity
        readies = [expiry] if exists_already else [setup, expiry]
        problem = Problem(
            lots=np.array([[0, ready, 1, 1] for ready in readies], dtype=float),
            families=np.array([[100 if exists_already else setup, validity]], dtype=float),
            machines=np.array([[0, -1, expiry if exists_already else -inf]], dtype=float),
            family_setup=0.0,
            use_renews=False,
        )
        with patch("fabsim.solvers.bound.CELLS", 32):
            assert lower_bound(problem) == len(readies), validity  # no lot need wait


def proved_optimum(problem):
    homes = [machines[0] for machines in machines_for(problem)]
    sequences = Sequences.of(shared_out(problem, range(len(problem.lots)), homes))
    proof = Exact().improve(problem, sequences, Budget(), Setting())
    assert proof.optimal
    return proof.bound


@pytest.mark.exact
@pytest.mark.parametrize("clock", ["since-setup", "since-last-use"])
def test_it_lies_between_half_of_exacts_optimum_and_all_of_it(clock):
    for seed in range(1, 9):
        problem = paper_problem(
            seed, clock, lots=6, families=3, machines=1 + seed % 2, validity=900
        )
        optimum = proved_optimum(problem)
        assert optimum / 2 < lower_bound(problem) <= optimum * ROUNDING, seed


@pytest.mark.exact
def test_exact_does_not_beat_it_on_a_tool_group():
    for seed in range(200, 230):
        problem = group_problem(seed, most_lots=7)
        assert lower_bound(problem) <= proved_optimum(problem) * ROUNDING, seed


def test_a_cells_cost_is_the_least_at_any_time_in_it():
    from fabsim.solvers.kernels.renting import Tasks, cheapest_times

    random = np.random.default_rng(1)
    count, cells, width = 200, 6, 7
    lengths = random.integers(1, 20, count)
    leads = lengths * random.integers(0, 2, count)
    earliest = leads + random.integers(0, 40, count)
    rates = random.random((count, 3)) * (leads == 0)[:, np.newaxis]
    thresholds = random.integers(-10, 50, (count, 3))
    prices = np.append(5 * random.random(cells - 1), 0)
    columns = (earliest, leads, lengths, rates, thresholds)
    tasks = Tasks(*(column.astype(float) for column in columns))
    costs, _ = cheapest_times(tasks, prices, float(width))

    each_millisecond = np.repeat(prices, width)
    for task, cell in product(range(count), range(cells)):
        end = 100 if cell == cells - 1 else (cell + 1) * width
        plain = [
            rates[task] @ np.maximum(time - thresholds[task], 0)
            + each_millisecond[time - leads[task] :][: lengths[task]].sum()
            for time in range(max(earliest[task], cell * width), end + 1)
            if earliest[task] < end
        ]
        assert costs[task, cell] == pytest.approx(min(plain, default=inf))


@pytest.mark.parametrize("clock", ["since-setup", "since-last-use"])
def test_it_reaches_half_of_searchs_cost_on_300_lots(clock):
    changes = {"lots.count": 300, "workstation.record_clock": clock}
    plan = fabsim.schedule("paper", iterations=300_000, bound=True, set=changes, replication=2)
    assert 0.5 < plan.metrics["bound"] / plan.metrics["cost"] < 1
