"""The Gymnasium environment, which steps a `Workstation` from one question to the next."""

from collections.abc import Mapping
from functools import cache, partial
from math import floor, inf, log2
from numbers import Real
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Discrete

from fabsim.engine import Commit, State
from fabsim.errors import InputError
from fabsim.experiments import Run, run_of
from fabsim.gym.actions import (
    WAIT,
    Actions,
    Mask,
    Priority,
    fallback,
    moves_for,
    priority_for,
    valid_number,
)
from fabsim.gym.meter import MeteredWorkstation
from fabsim.gym.observation import Observation, Observer, observation_space
from fabsim.model import Purpose, Streams
from fabsim.scenario import ScenarioLike, as_scenario, draw
from fabsim.stopwatch import working_seconds

SAMPLE = Streams(seed=0, replication=0)  # for the default scale; no episode is replication 0
RANDOM_SEEDS = 2**31
REWARD_BITS = 20  # how finely a typical lot's cost is divided


class DispatchEnv(gymnasium.Env[Observation, Any]):
    """A scenario's workstation, dispatched by an agent. An episode is one replication.

    Args:
        scenario: A bundled scenario's name, a path, a `Scenario`, or its keys as a dict.
        set: Changes to the scenario by dotted key, as in `{"workstation.machines": 4}`.
        order: An action names a family, and this decides which of its lots goes. It is "wspt",
            "fifo", or a function of (lot, machine, state) whose smallest value wins.
        reward_scale: The rewards of an episode sum to −cost times this. By default it is 1 over
            the scenario's mean of weight × processing time.

    Attributes:
        scenario: What is simulated, with any changes made.
        actions: What each action's number stands for, as (kind, family, machine).
        reward_scale: As given, or its default.
    """

    def __init__(
        self,
        scenario: ScenarioLike = "fab",
        set: Mapping[str, Any] | None = None,
        *,
        order: str | Priority = "wspt",
        reward_scale: float | None = None,
    ) -> None:
        self.scenario = as_scenario(scenario, set)
        self._priority = priority_for(order)
        sample = draw(self.scenario, SAMPLE)
        self.actions = moves_for([family.name for family in sample.families], sample.machines)
        self.action_space = Discrete(len(self.actions))
        self.observation_space = observation_space(len(sample.families), len(sample.machines))
        self._typical_cost = float(np.mean(sample.lots.weight * sample.lots.processing))
        self.reward_scale = (
            1 / self._typical_cost if reward_scale is None else _checked(reward_scale)
        )
        self._streams: Streams | None = None
        self._is_running = False
        self._mask: Mask
        self._owed: float  # the scaled cost so far

    @property
    def state(self) -> State:
        """What a policy would see now."""
        self._check_reset()
        return self._workstation.state

    def action_masks(self) -> Mask:
        """For each action, whether it is valid now."""
        self._check_reset()
        return self._mask.copy()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begins an episode, and returns its first observation and an `info`.

        Args:
            seed: Gives the lots of `fabsim.run(seed=seed)`. Without it, the episode is the next
                replication of the latest seed, which is random at first.
            options: Not used.
        """
        super().reset(seed=seed)
        if seed is not None:
            streams = Streams(seed, 1)
        elif self._streams:
            streams = Streams(self._streams.seed, self._streams.replication + 1)
        else:
            streams = Streams(int(self.np_random.integers(RANDOM_SEEDS)), 1)
        rng = cache(partial(streams.generator, Purpose.POLICY))
        self._workstation = MeteredWorkstation(draw(self.scenario, streams), rng)
        self._streams = streams
        self._actions = Actions(self.state, self._priority)
        self._observer = Observer(self.state)
        self._began = working_seconds()
        self._paid = 0.0
        self._grain = 2.0 ** (floor(log2(self._typical_cost * self.reward_scale)) - REWARD_BITS)
        self._is_running = True
        self._advance()
        return self._observer.observe(), {"action_mask": self.action_masks()}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Takes an action, and runs on until the agent has its next choice.

        Args:
            action: A position in `actions`. An invalid one is replaced by the first valid one.

        Returns:
            The observation, the reward, whether the episode is over, False (since none is cut
            short), and an `info`. That holds `action_mask` and `invalid_action`, and after the
            last step the episode's `run`.
        """
        if not self._is_running:
            raise ResetNeeded("No episode is running. Call reset() first.")
        number = valid_number(action, self._mask)
        info: dict[str, Any] = {"invalid_action": number is None}
        work = self._actions.take(fallback(self._mask) if number is None else number)
        if work:
            self._workstation.apply(work)
        if isinstance(work, Commit):
            self._observer.note_dispatch(work.lot)

        if work and (mask := self._actions.mask()) is not None:
            self._mask = mask
        else:
            self._advance()
        if not self._is_running:
            info["run"] = self._run()
            self._owed = info["run"].metrics["cost"] * self.reward_scale
        reward = self._paid - self._owed
        self._paid = self._owed
        info["action_mask"] = self._mask.copy()
        return self._observer.observe(), reward, not self._is_running, False, info

    def _advance(self) -> None:
        """Runs on until the agent has a choice, or the episode is over."""
        while self._workstation.advance():
            if (mask := self._actions.mask()) is not None:
                self._mask = mask
                self._owed = self._rounded(self._workstation.cost_so_far() * self.reward_scale)
                return
        self._mask = np.arange(len(self.actions)) == WAIT
        self._is_running = False

    def _run(self) -> Run:
        assert self._streams
        seconds = working_seconds() - self._began
        return run_of(self.scenario, self._streams, self._workstation.trace(), seconds)

    def _rounded(self, owed: float) -> float:
        """Multiples of one power of two add up with no rounding error, in any order."""
        grains = floor(owed / self._grain - 0.5)  # too few, so that the last reward is not positive
        return max(grains * self._grain, self._paid)

    def _check_reset(self) -> None:
        if self._streams is None:
            raise ResetNeeded("No episode has begun. Call reset() first.")


def _checked(scale: object) -> float:
    if not (isinstance(scale, Real) and 0 < float(scale) < inf):
        raise InputError(f"reward_scale should be a number above 0, not {scale!r:.60}.")
    return float(scale)
