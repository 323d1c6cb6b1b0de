"""The SMT2020 testbed. Names in capitals are the headers of its files, and times are in minutes."""

from fabsim.scenario.importers.smt2020.group import draft_from_group, tool_groups
from fabsim.scenario.importers.smt2020.testbed import Testbed

__all__ = ["Testbed", "draft_from_group", "tool_groups"]
