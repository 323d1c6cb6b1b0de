"""The workstation as a Gymnasium environment. Importing this registers `fabsim/Dispatch-v0`."""

try:
    import gymnasium
except ModuleNotFoundError as error:
    raise ImportError(
        'fabsim.gym needs Gymnasium. Run: pip install gymnasium. In a clone: pip install ".[gym]"'
    ) from error

from fabsim.gym.agent import Agent
from fabsim.gym.environment import DispatchEnv

__all__ = ["Agent", "DispatchEnv"]

# Gymnasium's default wrappers would hide `action_masks` from whoever calls `gymnasium.make`.
gymnasium.register(
    "fabsim/Dispatch-v0", "fabsim.gym:DispatchEnv", order_enforce=False, disable_env_checker=True
)
