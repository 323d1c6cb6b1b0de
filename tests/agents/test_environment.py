"""The environment: its spaces, masks, seeds and rewards."""

import copy
import pickle
import subprocess
import sys
from itertools import cycle
from math import fsum, inf, nan
from pathlib import Path
from random import Random

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env

import fabsim
import policies
from fabsim.gym import Agent, DispatchEnv
from fabsim.gym.observation import Observer

from groups import random_group
from support import assert_feasible, listed, queue

ID = "fabsim/Dispatch-v0"
SHORT = {"lots.count": 30}
FAILURES = {"failures": {"up_time": {"dist": "exponential", "mean": 3000}, "repair": 200}}
MOST_STEPS = 3000  # far more than any episode here needs
WAIT = 0


def seeds(quick, total):
    slow = [pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, total)]
    return [*range(quick), *slow]


def by_what_it_sees(observation, mask):
    """Erratic, and sure to part ways if an observation differs."""
    return Random(observation.tobytes()).choice(np.flatnonzero(mask))


def first_valid(observation, mask):
    return mask.argmax()


def last_valid(observation, mask):
    return np.flatnonzero(mask)[-1]


def play(env, choose=by_what_it_sees, seed=1):
    """An episode's run, and its rewards."""
    observation, info = env.reset(seed=seed)
    rewards = []
    for _ in range(MOST_STEPS):
        assert observation in env.observation_space
        assert info["action_mask"][1:].any()
        assert np.array_equal(info["action_mask"], env.action_masks())
        action = choose(observation, env.action_masks())
        observation, reward, is_over, is_cut_short, info = env.step(action)
        rewards.append(reward)
        assert not is_cut_short
        if is_over:
            assert observation in env.observation_space
            return info["run"], rewards
    pytest.fail("The episode stalled.")


def copying(rule, env):
    def choose(observation, mask):
        for commit in rule.decide(env.state):
            action = env.actions.index(("dispatch", commit.lot.family, commit.machine.id))
            assert mask[action]
            return action
        assert mask[WAIT]
        return WAIT

    return choose


def assert_same(run, other):
    pd.testing.assert_frame_equal(run.trace.activities, other.trace.activities, check_exact=True)
    np.testing.assert_equal(run.metrics | {"seconds": 0}, other.metrics | {"seconds": 0})


# Gymnasium


@pytest.mark.filterwarnings("error")
def test_it_passes_the_checker():
    check_env(gymnasium.make(ID, scenario="fab", set=SHORT))


@pytest.mark.parametrize("mode", ["sync", pytest.param("async", marks=pytest.mark.slow)])
def test_vector_environments_give_masks_and_runs(mode):
    changes = {"lots.count": 5} | FAILURES
    envs = gymnasium.make_vec(ID, 2, vectorization_mode=mode, scenario="fab", set=changes)
    envs.reset(seed=7)
    runs = {}
    while not {(7, 2), (8, 2)} <= runs.keys():
        *_, info = envs.step([mask.argmax() for mask in envs.call("action_masks")])
        assert np.array_equal(info["action_mask"], envs.call("action_masks"))
        runs |= {(run.seed, run.replication): run for run in info.get("run", []) if run}
    envs.close()
    expected = fabsim.run("fab", Agent(first_valid), set=changes, seed=8, replication=2)
    assert_same(runs[8, 2], expected)


@pytest.mark.slow
def test_only_this_package_needs_gymnasium_and_it_says_how_to_get_it():
    code = "import sys; sys.modules['gymnasium'] = None; import fabsim; print(1); import fabsim.gym"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "1\n"
    assert done.stderr.endswith('Run: pip install gymnasium. In a clone: pip install ".[gym]"\n')


def test_misuse_is_explained():
    env = DispatchEnv("tiny")
    for call in (env.action_masks, lambda: env.step(0)):
        with pytest.raises(ResetNeeded):
            call()
    play(env)
    with pytest.raises(ResetNeeded):
        env.step(0)
    with pytest.raises(fabsim.InputError, match='Give "wspt", "fifo"'):
        DispatchEnv("tiny", order="edd")
    with pytest.raises(fabsim.InputError, match="reward_scale should be a number above 0"):
        DispatchEnv("tiny", reward_scale=0)


# Seeds and runs


def test_a_seed_gives_the_replications_of_run_in_turn():
    env = DispatchEnv("fab", SHORT)
    runs = [play(env, copying(policies.WSPT, env), seed)[0] for seed in (5, None, 5)]
    for run, replication in zip(runs, (1, 2, 1), strict=True):
        assert_same(run, fabsim.run("fab", "WSPT", set=SHORT, seed=5, replication=replication))


def test_without_a_seed_environments_differ():
    firsts = {play(DispatchEnv(queue(count=2)), seed=None)[0].metrics["cost"] for _ in range(2)}
    assert len(firsts) == 2


def test_the_run_can_be_copied():
    run, _ = play(DispatchEnv("fab", SHORT | FAILURES))
    assert type(run) is fabsim.Run
    assert_same(pickle.loads(pickle.dumps(run)), run)
    assert_same(copy.deepcopy(run), run)


@pytest.mark.slow
def test_the_run_is_saved_with_no_command_to_repeat_it():
    run, _ = play(DispatchEnv("fab", SHORT))
    run.save("out")
    assert len(pd.read_csv("out/lots.csv")) == 30
    assert "fabsim run" not in Path("out/report.html").read_text("utf-8")


# Copying a rule


@pytest.mark.parametrize(
    ("name", "order"),
    [("WSPT", "wspt"), ("FIFO", "fifo"), ("MBLS2", policies.lpr1), ("LBLS2", "wspt")],
)
@pytest.mark.parametrize(
    "changes",
    [
        SHORT | {"lots.arrivals.load": 2},
        pytest.param(
            {"lots.count": 400, "lots.arrivals.load": 1} | FAILURES, marks=pytest.mark.slow
        ),
    ],
)
def test_copying_a_list_rule_gives_its_run(name, order, changes):
    env = DispatchEnv("fab", changes, order=order)
    run, _ = play(env, copying(getattr(policies, name), env))
    assert_same(run, fabsim.run("fab", name, set=changes))


@pytest.mark.parametrize("seed", seeds(1, 20))
def test_a_greedy_rule_is_copied_on_any_tool_group(seed):
    scenario = random_group(seed, disturbed=seed % 2)
    for rule in (policies.WSPT, policies.EDD):
        env = DispatchEnv(scenario, order=rule.lot_priority)
        assert_same(play(env, copying(rule, env))[0], fabsim.run(scenario, rule))


# Any actions


@pytest.mark.parametrize("seed", seeds(1, 30))
def test_an_episode_is_the_run_of_the_same_agent_as_a_policy(seed):
    scenario = random_group(seed, disturbed=seed % 3)
    run, _ = play(DispatchEnv(scenario), seed=seed)
    assert_same(run, fabsim.run(scenario, Agent(by_what_it_sees), seed=seed))
    assert_feasible(run)


@pytest.mark.parametrize("seed", seeds(0, 24))
def test_no_way_of_acting_stalls_an_episode(seed):
    env = DispatchEnv(random_group(seed, disturbed=True))
    turns = cycle([first_valid, last_valid])
    numbers = cycle(range(env.action_space.n))
    for choose in (
        lambda *seen: WAIT,
        last_valid,  # which qualifies whenever it may
        lambda *seen: next(turns)(*seen),
        lambda *seen: next(numbers),
    ):
        run, _ = play(env, choose)
        assert run.metrics["lots"] == env.scenario.contents.lot_count


def test_failures_that_cut_every_setup_do_not_stall_an_agent_that_keeps_switching(monkeypatch):
    monkeypatch.setattr("fabsim.gym.actions.MOST_RETURNS", 5)
    failures = {"failures": {"up_time": 6, "repair": 1, "voids_records": True}}
    lots = [("a", "A", 0, 2, 1), ("b", "B", 0, 2, 1)]
    env = DispatchEnv(listed(lots, [("A", 10, 50), ("B", 10, 50)], extra=failures, family_setup=0))
    turns = cycle([1, 2])
    run, rewards = play(env, lambda *seen: next(turns))
    assert len(rewards) > 10
    assert_feasible(run)


def test_an_invalid_action_is_flagged_and_replaced_by_the_first_valid_one():
    env = DispatchEnv(listed([("a", "A", 0, 5, 1), ("b", "A", 0, 5, 1)], machines=2))
    for action in (0, 3, -1, 99, 1.5, nan, inf, None, "2", [1, 2], 1j):
        env.reset()
        assert env.step(action)[-1]["invalid_action"], action
        assert [machine.free_at for machine in env.state.machines] == [5, 0]
    for action in (2, 2.0, np.int8(2), np.array(2), np.array([2])):
        env.reset()
        assert not env.step(action)[-1]["invalid_action"], action
        assert [machine.free_at for machine in env.state.machines] == [0, 5]


def test_a_machine_is_qualified_ahead_of_its_lot():
    env = DispatchEnv(listed([("a", "A", 20, 5, 1)], [("A", 10, 100)], lookahead=inf))
    env.reset()
    assert [kind for kind, _, _ in env.actions] == ["wait", "dispatch", "qualify"]
    assert env.action_masks().tolist() == [True, False, True]
    env.step(2)
    assert env.step(1)[-1]["run"].metrics["cost"] == 5


# Rewards


@pytest.mark.parametrize("seed", [*seeds(1, 30), pytest.param(53, marks=pytest.mark.slow)])
def test_rewards_are_the_cost_as_it_accrues_and_sum_to_it_exactly(seed):
    env = DispatchEnv(random_group(seed, disturbed=seed % 3), reward_scale=[None, 0.3][seed % 2])
    times = []

    def choose(*seen):
        times.append(env.state.now)
        return by_what_it_sees(*seen)

    run, rewards = play(env, choose)
    total = -run.metrics["cost"] * env.reward_scale
    assert sum(rewards) == fsum(rewards) == np.sum(rewards) == total
    assert max(rewards) <= 0

    lots = run.trace.lots
    prices = env.state.objective
    now = np.array(times[1:])[:, None]
    end = np.minimum(now, lots["completion"].to_numpy())
    start = np.minimum(now, lots["start"].to_numpy())
    ready = lots["ready"].to_numpy()
    due, limit = map(run.trace.log.instance.lots.dates, ("due", "queue_limit"))
    costs = prices.flowtime * (end - ready).clip(0) + prices.tardiness * (end - due).clip(0)
    costs += prices.queue_overrun * (start - ready - limit).clip(0)
    paid = -np.cumsum(rewards[:-1]) / env.reward_scale
    assert paid == pytest.approx(costs @ lots["weight"].to_numpy(), abs=1e-3)


def test_rewards_count_the_warm_up_as_the_cost_does():
    env = DispatchEnv("fab", SHORT | {"run.warmup": 10})
    run, rewards = play(env)
    assert sum(rewards) == -run.metrics["weighted_flowtime"] * env.reward_scale


# What is seen


def test_the_observation_is_laid_out_as_documented():
    lots = [("a", "A", 0, 2, 1), ("b", "A", 0, 4, 1), ("c", "A", 0, 6, 4), ("d", "B", 8, 1, 1)]
    families = [("A", 10, 20), ("B", 12, 20)]
    env = DispatchEnv(listed(lots, families, lookahead=inf, machines=2, family_setup=0))
    env.reset()
    observation, *_ = env.step(env.actions.index(("dispatch", "A", "M1")))  # c runs from 10 to 16
    time = 4
    weight = 2
    never = 1e30
    table = [
        *[[1, 1]] * 2,
        [2, 0],
        [2 / weight, 0],
        [1 / weight, 0],
        [6 / time, 0],
        [2 / time, 0],
        [0, never],
        [never, never],
        [never, never],
        [never, 8 / time],
        [30 / time, -never],
        [-never, -never],
        [0, 12 / time],
        [10 / time, 12 / time],
    ]
    values = np.array([*np.ravel(table), 16 / time, 0, 0, 0])
    assert observation == pytest.approx(values / (1 + abs(values)))


@pytest.mark.parametrize("seed", seeds(1, 20))
def test_an_observation_holds_nothing_stale(seed, monkeypatch):
    monkeypatch.setattr(Observer, "_means", lambda self: (100, 1))  # a new one would lack them
    outages = {"failures.voids_records": True, "failures.up_time": 9000, "failures.repair": 300}
    uniform = fabsim.Scenario.load("fab", SHORT | (outages if seed % 4 else {}))
    env = DispatchEnv(random_group(seed, disturbed=True) if seed % 2 else uniform)

    def choose(observation, mask):
        assert np.array_equal(observation, Observer(env.state).observe())
        return by_what_it_sees(observation, mask)

    play(env, choose, seed)


def test_nothing_is_seen_of_lots_beyond_the_lookahead():
    lots = [("a", "A", 0, 5, 1), ("b", "B", 1, 7, 2), ("c", "A", 2, 3, 1)]
    families = [("A", 2, 9), ("B", 3, 9)]

    def seen_with(later):
        env = DispatchEnv(listed(lots + later, families, lookahead=10, machines=2))
        seen = []

        def choose(observation, mask):
            seen.append((observation.tolist(), mask.tolist()))
            return first_valid(observation, mask)

        play(env, choose)
        return seen

    alone = seen_with([])
    assert len(alone) > len(lots)
    assert seen_with([("d", "B", 500, 900, 50)])[: len(alone)] == alone


def test_the_spaces_do_not_depend_on_the_lots():
    short = DispatchEnv("fab", SHORT)
    overloaded = DispatchEnv("fab", {"lots.count": 900, "lots.arrivals.load": 3})
    assert short.action_space.n == overloaded.action_space.n == 1 + 2 * 10 * 5
    assert short.observation_space == overloaded.observation_space
