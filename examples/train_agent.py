"""Trains a masked PPO agent on a small scenario, and compares it with the bundled policies.

It needs the `train` extra.
"""

from argparse import ArgumentParser
from functools import partial
from pathlib import Path
from time import process_time
from typing import Any

import torch
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.type_aliases import Schedule
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize
from torch import Tensor, nn

import fabsim
from fabsim.gym import Agent, DispatchEnv

MACHINES = 3
FAMILIES = 4
SCENARIO = {
    "workstation": {"machines": MACHINES, "family_setup": 30},
    "families": {
        "rows": [
            {"family": "A", "record_setup": 360, "record_validity": 4200},
            {"family": "B", "record_setup": 540, "record_validity": 3300},
            {"family": "C", "record_setup": 780, "record_validity": 5400},
            {"family": "D", "record_setup": 960, "record_validity": 3000},
        ]
    },
    "lots": {
        "count": 500,
        "arrivals": {"process": "poisson", "load": 0.6},
        "processing": {"dist": "uniform_int", "low": 180, "high": 600},
        "weight": {"dist": "uniform_int", "low": 1, "high": 10},
    },
}
ENVIRONMENTS = 32  # they take the seeds from TRAINING_SEED on, one each
TRAINING_SEED = 0
COMPARISON_SEED = 3000
TRAINING_LOTS = 60  # in a longer episode, a beginner's backlog drowns the effect of each choice
DISCOUNT = 1.0  # with less, an agent can gain by taking idle steps that put the cost off
LEARNING_RATE = 3e-3
GAE_LAMBDA = 0.9
USUAL_COST = 2.6  # of a lot under a good rule, in the rewards' scale

WIDTH = 32  # of the network's layers
RELUCTANCE = 10.0  # taken off the scores of the actions that are seldom good
FAMILY_VALUES = 9
BUSY_FOR = -2  # its place among a pair's values


class PairScorer(nn.Module):
    """Scores every pair of a machine and a family with the same weights, so that all learn at once."""

    latent_dim_pi = 1 + 2 * FAMILIES * MACHINES
    latent_dim_vf = 2 * WIDTH

    def __init__(self) -> None:
        super().__init__()
        self.embed = nn.Linear(3 + FAMILY_VALUES + 2, WIDTH)
        self.own = nn.Linear(WIDTH, WIDTH)
        self.other_machines = nn.Linear(WIDTH, WIDTH)
        self.other_families = nn.Linear(WIDTH, WIDTH)
        self.dispatch_and_qualify = nn.Linear(WIDTH, 2)
        self.wait = nn.Linear(WIDTH, 1)
        self.critic = nn.Sequential(nn.Linear(WIDTH, 2 * WIDTH), nn.ReLU())

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        """For each of the `observations`, the actions' scores and what its value is judged by."""
        values = by_pair(observations)
        pairs = self.embed(values).relu()
        rivals = self.other_machines(pairs.amax(dim=2, keepdim=True))
        alternatives = self.other_families(pairs.mean(dim=1, keepdim=True))
        pairs = (self.own(pairs) + rivals + alternatives).relu()
        whole = pairs.mean(dim=(1, 2))
        dispatch, qualify = self.dispatch_and_qualify(pairs).unbind(dim=3)

        # Without this, a beginner qualifies at random and piles lots on busy machines.
        dispatch = dispatch - RELUCTANCE * (values[..., BUSY_FOR] > 0)
        qualify = qualify - RELUCTANCE
        scores = torch.cat([self.wait(whole), dispatch.flatten(1), qualify.flatten(1)], dim=1)
        return scores, self.critic(whole)

    def forward_actor(self, observations: Tensor) -> Tensor:
        """The scores alone."""
        return self.forward(observations)[0]

    def forward_critic(self, observations: Tensor) -> Tensor:
        """The rest alone."""
        return self.forward(observations)[1]


def by_pair(observations: Tensor) -> Tensor:
    """For each observation, family and machine: the values of the pair, the family and the machine."""
    table = observations[:, : -2 * MACHINES].reshape(len(observations), -1, FAMILIES).mT
    sizes = [MACHINES, FAMILY_VALUES, MACHINES, MACHINES]
    speeds, families, records, setups = torch.split(table, sizes, dim=2)
    machines = observations[:, -2 * MACHINES :].reshape(-1, 2, MACHINES).mT
    parts = [
        torch.stack([speeds, records, setups], dim=3),
        families[:, :, None].expand(-1, -1, MACHINES, -1),
        machines[:, None].expand(-1, FAMILIES, -1, -1),
    ]
    return torch.cat(parts, dim=3)


class PairPolicy(MaskableActorCriticPolicy):
    """Puts a `PairScorer` in place of the usual layers."""

    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = PairScorer()  # type: ignore[assignment]

    def _build(self, lr_schedule: Schedule) -> None:
        super()._build(lr_schedule)
        self.action_net = nn.Identity()


class Refunding(DispatchEnv):
    """Pays back a lot's usual cost at each dispatch, which adds the same sum to every episode.

    The cost to come then hardly depends on how many lots are left, which the agent cannot see.
    """

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Takes the `action`, as the environment does."""
        observation, reward, is_over, is_cut_short, info = super().step(action)
        if self.actions[action].kind == "dispatch":
            reward += USUAL_COST
        return observation, reward, is_over, is_cut_short, info


class Deadline(BaseCallback):
    """Ends the training when the processor time reaches `end`."""

    def __init__(self, end: float) -> None:
        super().__init__()
        self._end = end

    def _on_step(self) -> bool:
        return process_time() < self._end


def train(seconds: float, most_steps: int) -> MaskablePPO:
    """Trains until the `seconds` of processor time or the `most_steps` are used up."""
    torch.set_num_threads(1)  # the network is too small to gain from more
    torch.distributions.Distribution.set_default_validate_args(False)
    end = process_time() + seconds

    def learning_rate(share_of_steps_left: float) -> float:
        share_of_time_left = max(end - process_time(), 0.0) / seconds
        return LEARNING_RATE * min(share_of_steps_left, share_of_time_left)

    make = partial(Refunding, SCENARIO, {"lots.count": TRAINING_LOTS})
    envs = DummyVecEnv([make] * ENVIRONMENTS)
    model = MaskablePPO(
        PairPolicy,
        VecNormalize(envs, norm_obs=False, gamma=DISCOUNT),  # only the rewards
        learning_rate=learning_rate,
        n_steps=64,
        batch_size=256,
        n_epochs=3,
        gamma=DISCOUNT,
        gae_lambda=GAE_LAMBDA,
        policy_kwargs={"ortho_init": False},
        seed=TRAINING_SEED,
        device="cpu",
    )
    return model.learn(most_steps, callback=Deadline(end))


def main() -> None:
    """Trains, and prints the comparison."""
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10, help="processor time for training")
    parser.add_argument("--steps", type=int, default=10**9, help="stop sooner, after so many")
    parser.add_argument("--replications", type=int, default=30, help="for the comparison")
    parser.add_argument("--policy", action="append", help="a rival; by default all bundled ones")
    parser.add_argument("--save", type=Path, help="a .zip file for the model")
    options = parser.parse_args()

    model = train(60 * options.minutes, options.steps)
    print(f"Trained for {model.num_timesteps:,} steps.", flush=True)
    if options.save:
        model.save(options.save)

    rivals = options.policy or list(fabsim.policies().query("package == 'fabsim'")["policy"])
    policies = [*rivals, Agent(model).named("PPO")]
    replications = options.replications
    print(fabsim.compare(SCENARIO, policies, replications=replications, seed=COMPARISON_SEED))


if __name__ == "__main__":
    main()
