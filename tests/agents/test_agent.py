"""A trained agent as a policy, and the script that trains one."""

import json
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import fabsim
from fabsim.gym import Agent, DispatchEnv

from support import ROOT, write

SHORT = {"lots.count": 20}
MINE = """
from sb3_contrib import MaskablePPO
from fabsim.gym import Agent

agent = Agent(MaskablePPO.load("model.zip"))
"""


def trained(kind=None):
    import torch
    from sb3_contrib import MaskablePPO

    torch.set_num_threads(1)
    env = DispatchEnv("fab", SHORT)
    return (kind or MaskablePPO)("MlpPolicy", env, n_steps=64, n_epochs=2, seed=0).learn(128)


def episode_cost(predict, seed=1):
    env = DispatchEnv("fab", SHORT)
    observation, info = env.reset(seed=seed)
    while "run" not in info:
        observation, *_, info = env.step(predict(observation, info["action_mask"]))
    return info["run"].metrics["cost"]


def best_action_of(model):
    return lambda seen, mask: model.predict(seen, deterministic=True, action_masks=mask)[0]


class Last:
    observation_space = DispatchEnv("tiny").observation_space

    def predict(self, observation, deterministic, action_masks):
        return np.flatnonzero(action_masks)[-1], None


def test_an_object_with_predict_is_given_the_mask():
    function = Agent(lambda observation, mask: np.flatnonzero(mask)[-1])
    assert fabsim.run("tiny", Agent(Last())).lots.equals(fabsim.run("tiny", function).lots)


def test_a_model_for_another_size_is_refused():
    with pytest.raises(fabsim.PolicyError, match="not made for 3 families on 4 machines"):
        fabsim.run("tiny", Agent(Last()), set={"workstation.machines": 4})


def test_what_is_no_model_is_refused():
    with pytest.raises(fabsim.InputError, match="Give a model with a method predict"):
        Agent("model.zip")


@pytest.mark.slow
def test_a_model_is_a_policy_in_compare_and_replay():
    model = trained()
    agent = Agent(model).named("Mine")
    comparison = fabsim.compare("fab", ["WSPT", agent], set=SHORT, replications=2)
    first = comparison.results.query("policy == 'Mine' and replication == 1")
    assert first["cost"].item() == episode_cost(best_action_of(model))
    assert not any("generator" in warning for warning in comparison.warnings)
    assert "Mine" in fabsim.replay("fab", agent, set=SHORT).html
    with pytest.raises(fabsim.PolicyError, match="not made for 3 families on 2 machines"):
        fabsim.run("tiny", agent)


@pytest.mark.slow
def test_a_model_that_knows_no_masks_is_a_policy_too():
    from stable_baselines3 import PPO

    model = trained(PPO)
    expected = episode_cost(lambda seen, mask: model.predict(seen, deterministic=True)[0])
    assert fabsim.run("fab", Agent(model), set=SHORT).metrics["cost"] == expected


@pytest.mark.slow
def test_a_sweep_reuses_runs_until_the_model_has_learned_more():
    model = trained()
    model.save("model.zip")

    def sweep():
        policies = {"Mine": Agent(model)}
        study = {"scenario": "fab", "set": SHORT, "policies": policies, "replications": 1}
        return fabsim.sweep(study | {"vary": {"lots.arrivals.load": [0.6]}}, "out", jobs=1)

    first = sweep()
    assert first.to_dict()["ran"] == 1
    assert first.results["cost"].item() == episode_cost(best_action_of(model))
    model = type(model).load("model.zip", DispatchEnv("fab", SHORT))
    assert sweep().to_dict()["ran"] == 0
    model.learn(64)
    assert sweep().to_dict()["ran"] == 1


@pytest.mark.slow
def test_the_command_line_takes_an_agent_from_a_file(cli):
    model = trained()
    model.save("model.zip")
    policy = write("mine.py", MINE) + ":agent"
    done = cli("run", "fab", "--policy", policy, "--set", "lots.count=20", "--json")
    assert json.loads(done.stdout)["cost"] == episode_cost(best_action_of(model))


@pytest.mark.slow
def test_the_script_trains_and_compares(monkeypatch, capsys):
    words = ["--steps=1", "--replications=2", "--policy=LBLS2", "--save=model.zip"]
    monkeypatch.setattr(sys, "argv", ["train_agent.py", *words])
    runpy.run_path(str(ROOT / "examples" / "train_agent.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert re.search(r"^LBLS2 ", printed, re.MULTILINE)
    assert re.search(r"^PPO ", printed, re.MULTILINE)
    assert Path("model.zip").exists()
