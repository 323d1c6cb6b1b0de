"""Planning a fixed list of lots."""

from fabsim.experiments.schedule.command import Schedule, schedule

__all__ = ["Schedule", "schedule"]
