"""Scenarios: reading and checking them, and drawing an instance from one."""

from fabsim.scenario.bundled import (
    FILE_NAME,
    bundled_files,
    bundled_sweeps,
    find_sweep,
    init,
    scenarios,
)
from fabsim.scenario.contents import SHORTEST_RUN
from fabsim.scenario.draw import draw
from fabsim.scenario.export import as_files, toml_text
from fabsim.scenario.fields import Positive, Section, parse
from fabsim.scenario.importers import Draft, Testbed, draft_from_group, draft_from_log, tool_groups
from fabsim.scenario.overrides import parse_override
from fabsim.scenario.scenario import Scenario, ScenarioLike, as_scenario, find
from fabsim.scenario.schema import (
    MOST_LOTS,
    MOST_REPLICATIONS,
    Replications,
    Seed,
    Settings,
    TableSection,
)
from fabsim.scenario.table_formats import TABLES
from fabsim.scenario.toml import read_toml

__all__ = [
    "FILE_NAME",
    "MOST_LOTS",
    "MOST_REPLICATIONS",
    "SHORTEST_RUN",
    "TABLES",
    "Draft",
    "Positive",
    "Replications",
    "Scenario",
    "ScenarioLike",
    "Section",
    "Seed",
    "Settings",
    "TableSection",
    "Testbed",
    "as_files",
    "as_scenario",
    "bundled_files",
    "bundled_sweeps",
    "draft_from_group",
    "draft_from_log",
    "draw",
    "find",
    "find_sweep",
    "init",
    "parse",
    "parse_override",
    "read_toml",
    "scenarios",
    "toml_text",
    "tool_groups",
]
