"""Turning listed lots into resampled ones, and describing both alike."""

from fabsim.scenario.fitting.caveats import doubts_about
from fabsim.scenario.fitting.choices import fitted
from fabsim.scenario.fitting.portrait import Portrait

__all__ = ["Portrait", "doubts_about", "fitted"]
