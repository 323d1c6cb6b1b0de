"""How much a workstation can take under each policy."""

from fabsim.experiments.capacity.capacity_result import Capacity
from fabsim.experiments.capacity.command import capacity

__all__ = ["Capacity", "capacity"]
