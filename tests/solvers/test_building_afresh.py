"""The stages of `search` that build schedules afresh: beam searches, transfers and breeding."""

from math import inf
from random import Random
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

import fabsim
from fabsim.model import Streams
from fabsim.scenario import draw
from fabsim.solvers import Budget, Sequences, cost_of, problem_of
from fabsim.solvers.breeding import breed
from fabsim.solvers.lines import Beam, lines_of, total_cost
from fabsim.solvers.parts import durations_of
from fabsim.solvers.problem import STOP, new_signals
from fabsim.solvers.rebuilding import IF_RECORDS_LAPSE, rebuild_machines, rebuild_pooled
from fabsim.solvers.transfers import random_transfer

from groups import random_group
from support import assert_feasible, listed

pytestmark = pytest.mark.slow

MINUTE = 60_000


def problem_for(scenario):
    return problem_of(draw(scenario, Streams(1, 1)))


def paper(**changes):
    return fabsim.Scenario.load("paper", {"lots.count": 150, **changes})


def at_random(problem, seed=0):
    random = Random(seed)
    lists = [[] for _ in problem.machines]
    for lot, durations in enumerate(durations_of(problem)):
        lists[random.choice(np.flatnonzero(durations < inf).tolist())].append(lot)
    return Sequences.of(lists)


def assert_complete(problem, sequences):
    assert sorted(sequences.order) == list(range(len(problem.lots)))
    for machine, lots in enumerate(sequences.lists()):
        assert (durations_of(problem)[lots, machine] < inf).all()


def without_setups(count, machines, seed):
    rng = np.random.default_rng(seed)
    times = rng.integers(1, 11, count)
    ready = rng.integers(0, 0.6 * times.sum() / machines, count)
    weights = rng.integers(1, 11, count)
    lots = zip(range(count), "A" * count, ready, times, weights, strict=True)
    return listed(list(lots), machines=machines)


def with_a_setup_table(count, seed):
    rng = np.random.default_rng(seed)
    names = [f"F{number}" for number in range(count)]
    lots = pd.DataFrame({"lot": names, "family": names, "ready": 0})
    lots["processing"] = rng.integers(50, 151, count)
    lots["weight"] = rng.integers(1, 10, count)
    lots["due"] = rng.integers(30 * count, 70 * count, count)
    rows = [
        {"from": one, "to": other, "setup": int(rng.integers(150))}
        for one in names
        for other in names
        if one != other
    ]
    return fabsim.Scenario(
        workstation={"machines": 1},
        lots=lots,
        setups={"rows": rows},
        objective={"flowtime": 0, "tardiness": 1},
    )


def test_on_any_tool_group_rebuilding_keeps_every_lot_where_it_may_run_and_never_loses():
    gains = 0
    for seed in range(100):
        problem = problem_for(random_group(seed, 25, lookahead=inf))
        sequences = at_random(problem, seed)
        before = cost_of(problem, sequences)
        rebuild_machines(problem, sequences, Budget(steps=5000), seed)
        assert_complete(problem, sequences)
        assert cost_of(problem, sequences) <= before, seed
        gains += cost_of(problem, sequences) < before
    assert gains > 70


def test_a_transfer_leaves_in_place_the_lots_that_finish_before_it_begins():
    problem = problem_for(paper())
    lines = lines_of(problem, at_random(problem))
    random = Random(1)
    drawn = [random_transfer(problem, lines, 390 * MINUTE, random) for _ in range(300)]
    transfers = [transfer for transfer in drawn if transfer]
    assert len(transfers) > 100
    for transfer in transfers:
        before = np.concatenate([line.lots for line in transfer.lines])
        assert sorted(np.concatenate(transfer.lots)) == sorted(before)
        for line, lots in zip(transfer.lines, transfer.lots, strict=True):
            early = line.lots[line.finishes < transfer.begin].tolist()
            assert lots[: len(early)].tolist() == early


def test_a_beam_waits_for_a_heavy_lot_and_lets_a_light_one_share_its_record():
    lots = [("long", "A", 0, 100, 1), ("other", "B", 0, 100, 2), ("heavy", "A", 220, 100, 50)]
    problem = problem_for(listed(lots, [("A", 200, 1000), ("B", 200, 1000)], machines=1))
    [line] = lines_of(problem, Sequences.of([[0, 1, 2]]))
    rebuilt = Beam(problem, IF_RECORDS_LAPSE, 4, new_signals()).rebuilt(line, line.lots)
    assert rebuilt.lots.tolist() == [2, 0, 1]
    assert rebuilt.cost == MINUTE * (50 * 100 + 1 * 420 + 2 * 720)


def test_a_beam_that_is_stopped_loses_no_lot():
    problem = problem_for(without_setups(50, 3, seed=1))
    signals = new_signals()
    signals[STOP] = True
    lines = Beam(problem, IF_RECORDS_LAPSE, 4, signals).pooled(
        lines_of(problem, at_random(problem))
    )
    assert sorted(np.concatenate([line.lots for line in lines])) == list(range(50))


def test_a_wider_beam_does_better():
    problem = problem_for(paper(**{"workstation.machines": 1, "families.count": 5}))
    [line] = lines_of(problem, at_random(problem))
    narrow, wide = (
        Beam(problem, IF_RECORDS_LAPSE, width, new_signals()).rebuilt(line, line.lots)
        for width in (1, 100)
    )
    assert total_cost([wide]) < 0.95 * total_cost([narrow])


@pytest.mark.exact
@pytest.mark.parametrize("seed", range(3))
def test_a_pooled_beam_alone_finds_what_exact_proves(seed):
    scenario = without_setups(8, 2, seed)
    proved = fabsim.schedule(scenario, "exact", iterations=10**7).metrics
    problem = problem_for(scenario)
    sequences = at_random(problem)
    rebuild_pooled(problem, sequences, Budget())
    assert proved["optimal"]
    assert cost_of(problem, sequences) == MINUTE * proved["cost"]


@pytest.mark.parametrize(
    ("scenario", "iterations"),
    [
        (paper(**{"workstation.machines": 3, "workstation.record_clock": "since-last-use"}), 10**6),
        (paper(**{"workstation.machines": 3, "lots.count": 300}), 10**6),
        (without_setups(200, 3, seed=1), 10**6),
    ],
    ids=["use renews", "records lapse", "no setups"],
)
def test_building_afresh_beats_as_many_more_moves_of_annealing(scenario, iterations):
    ours = fabsim.schedule(scenario, iterations=iterations)
    with patch("fabsim.solvers.search._build_afresh"):
        annealed = fabsim.schedule(scenario, iterations=2 * iterations)
    assert_feasible(ours)
    assert ours.metrics["cost"] < annealed.metrics["cost"]
    assert ours.metrics["iterations"] == iterations


def test_breeding_beats_its_first_population():
    problem = problem_for(with_a_setup_table(40, seed=1))

    def cost_after(steps):
        sequences = at_random(problem)
        breed(problem, sequences, steps, new_signals(), scale=900.0 * MINUTE, seed=1)
        assert_complete(problem, sequences)
        return cost_of(problem, sequences)

    assert cost_after(3_000_000) < 0.99 * cost_after(360_000)


@pytest.mark.parametrize(
    "scenario",
    [paper(**{"lots.count": 60}), without_setups(60, 3, seed=2), with_a_setup_table(30, seed=2)],
    ids=["records", "no setups", "one machine"],
)
def test_iterations_make_every_stage_repeat(scenario):
    first, again = (fabsim.schedule(scenario, iterations=100_000) for _ in range(2))
    assert_feasible(first)
    assert first.schedule.equals(again.schedule)


@pytest.mark.parametrize("record_setup", [0, 5])
@pytest.mark.parametrize("machines", [1, 3, 50])
def test_lots_that_take_next_to_no_time_are_planned(machines, record_setup):
    lots = [(number, "AB"[number % 2], 10**6, 1e-12, 1 + number % 3) for number in range(30)]
    families = [(name, record_setup, 100) for name in "AB"]
    plan = fabsim.schedule(listed(lots, families, machines=machines), iterations=30_000)
    assert sorted(plan.lots["lot"].astype(int)) == list(range(30))
