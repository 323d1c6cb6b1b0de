"""Judging a schedule, whoever made it."""

from fabsim.experiments.check.command import Verdict, check

__all__ = ["Verdict", "check"]
