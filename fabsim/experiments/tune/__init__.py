"""Searching a policy's parameters, and confirming the best setting on fresh lots."""

from fabsim.experiments.tune.command import tune
from fabsim.experiments.tune.tuning import Tuning

__all__ = ["Tuning", "tune"]
