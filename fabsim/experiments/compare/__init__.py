"""Several policies on the same replications of a scenario."""

from fabsim.experiments.compare.command import compare
from fabsim.experiments.compare.comparison import Comparison

__all__ = ["Comparison", "compare"]
