"""Turning a fab's log into a scenario. `history` holds the steps."""

from fabsim.scenario.importers.logs.history import draft_from_log, work_centres_in
from fabsim.scenario.importers.logs.learning import ToLearn

__all__ = ["ToLearn", "draft_from_log", "work_centres_in"]
