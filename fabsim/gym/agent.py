"""A trained agent as a policy."""

from collections.abc import Callable, Iterator
from inspect import signature
from typing import Any

from gymnasium.spaces import Discrete

from fabsim.engine import Commit, Policy, Qualify, State
from fabsim.errors import InputError, PolicyError, counted
from fabsim.gym.actions import Actions, Mask, Priority, fallback, priority_for, valid_number
from fabsim.gym.network import Network
from fabsim.gym.observation import Observation, Observer, observation_space


class Agent(Policy):
    """Makes a policy of a model that was trained on `DispatchEnv`, to run or compare like any other.

    The model gets the same observations and action masks as it did in the environment.

    Args:
        model: A Stable-Baselines3 model, or another object with its `predict`, which is asked for
            its best action. Or a function of (observation, mask) that returns an action.
        order: The `order` that the environment had in training.
    """

    def __init__(self, model: Any, *, order: str | Priority = "wspt") -> None:
        if not (hasattr(model, "predict") or callable(model)):
            raise InputError(
                f"Agent was given {model!r:.60}. Give a model with a method predict, or a function "
                "of (observation, mask)."
            )
        self._model = Network.of(model) if hasattr(model, "policy_class") else model
        self._priority = priority_for(order)
        self._state: State | None = None

    def decide(self, state: State) -> Iterator[Commit | Qualify]:
        """Yields the model's actions in this `state`, until it waits or has no other choice."""
        if state is not self._state:
            self._begin(state)
        while (mask := self._actions.mask()) is not None:
            number = valid_number(self._choose(self._observer.observe(), mask.copy()), mask)
            work = self._actions.take(fallback(mask) if number is None else number)
            if work is None:
                return
            yield work
            if isinstance(work, Commit):
                self._observer.note_dispatch(work.lot)

    def _begin(self, state: State) -> None:
        _check_shape(self._model, len(state.families), len(state.machines))
        self._state = state
        self._actions = Actions(state, self._priority)
        self._observer = Observer(state)
        self._choose = _chooser(self._model)


def _chooser(model: Any) -> Callable[[Observation, Mask], Any]:
    if isinstance(model, Network):
        model = model.built()
    if not hasattr(model, "predict"):
        return lambda observation, mask: model(observation, mask)
    if "action_masks" in signature(model.predict).parameters:
        return lambda seen, mask: model.predict(seen, deterministic=True, action_masks=mask)[0]
    return lambda seen, mask: model.predict(seen, deterministic=True)[0]


def _check_shape(model: Any, families: int, machines: int) -> None:
    """A plain function has no spaces, and so cannot be checked."""
    observations = observation_space(families, machines)
    actions: Discrete[Any] = Discrete(1 + 2 * families * machines)
    seen = getattr(model, "observation_space", observations)
    if seen.shape != observations.shape or getattr(model, "action_space", actions) != actions:
        raise PolicyError(
            f"its model was not made for {counted(families, 'family', 'families')} on "
            f"{counted(machines, 'machine')}, which give observations of shape "
            f"{observations.shape} and {actions.n} actions. Train one on a scenario of this size."
        )
