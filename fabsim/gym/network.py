"""The part of a Stable-Baselines3 model that chooses actions, as plain data."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from gymnasium.spaces import Box, Discrete, Space
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Network:
    """Each run copies its policy, and a sweep takes its fingerprint. A model allows neither.

    It holds its environments, its logger and tensors that refuse to be copied, and the bytes of a
    tensor hold its address in memory.
    """

    kind: Any
    options: dict[str, Any]
    observation_space: Space[Any]
    action_space: Space[Any]
    weights: dict[str, NDArray[Any]]

    @classmethod
    def of(cls, model: Any) -> Self:
        """The `model`'s network as it is now. The spaces are made anew, without their generators."""
        tensors = model.policy.state_dict()
        return cls(
            kind=model.policy_class,
            options=dict(model.policy_kwargs),
            observation_space=Box(-1.0, 1.0, model.observation_space.shape, np.float32),
            action_space=Discrete(int(model.action_space.n)),
            weights={name: tensor.cpu().numpy().copy() for name, tensor in tensors.items()},
        )

    def built(self) -> Any:
        """The network, with its method `predict`."""
        import torch

        # Its first weights are random, which must not disturb a training that is still going on.
        with torch.random.fork_rng(devices=[]):
            network = self.kind(
                self.observation_space, self.action_space, lambda progress: 0.0, **self.options
            )
        network.load_state_dict({name: torch.tensor(each) for name, each in self.weights.items()})
        return network
