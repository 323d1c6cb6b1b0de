"""How much a workstation can take under each policy."""

from fabsim.experiments.capacity.command import Capacity, capacity

__all__ = ["Capacity", "capacity"]
