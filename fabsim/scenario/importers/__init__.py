"""Turning other people's data into scenarios."""

from fabsim.scenario.importers.draft import Draft
from fabsim.scenario.importers.logs import ToLearn, draft_from_log, work_centres_in
from fabsim.scenario.importers.smt2020 import Testbed, draft_from_group, tool_groups

__all__ = [
    "Draft",
    "Testbed",
    "ToLearn",
    "draft_from_group",
    "draft_from_log",
    "tool_groups",
    "work_centres_in",
]
