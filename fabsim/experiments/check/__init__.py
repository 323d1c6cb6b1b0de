"""Judging a schedule, whoever made it."""

from fabsim.experiments.check.command import check
from fabsim.experiments.check.verdict import Verdict

__all__ = ["Verdict", "check"]
