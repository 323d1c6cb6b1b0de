"""Several policies on the same replications of a scenario."""

from fabsim.experiments.compare.command import compare
from fabsim.experiments.compare.comparison import Comparison, load_comparison
from fabsim.experiments.compare.design import Design
from fabsim.experiments.compare.runner import ComparisonRunner

__all__ = ["Comparison", "ComparisonRunner", "Design", "compare", "load_comparison"]
