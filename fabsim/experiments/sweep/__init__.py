"""Sweeps: their files, their grid of runs, and the store that keeps the results."""

from fabsim.experiments.sweep.command import sweep
from fabsim.experiments.sweep.sweep_result import Sweep, load_sweep

__all__ = ["Sweep", "load_sweep", "sweep"]
