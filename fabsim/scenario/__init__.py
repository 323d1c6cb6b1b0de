"""Scenarios: reading and checking them, and drawing an instance from one."""

from fabsim.scenario.bundled import (
    FILE_NAME,
    bundled_files,
    bundled_sweeps,
    find_sweep,
    init,
    scenarios,
)
from fabsim.scenario.contents import LOTS_PER_WARMUP_LOT, SHORTEST_RUN
from fabsim.scenario.draw import draw
from fabsim.scenario.export import as_files, as_tables, toml_text
from fabsim.scenario.fields import Positive, Section, parse
from fabsim.scenario.fitting import Portrait, doubts_about, fitted
from fabsim.scenario.importers import (
    Draft,
    Testbed,
    ToLearn,
    draft_from_group,
    draft_from_log,
    tool_groups,
    work_centres_in,
)
from fabsim.scenario.importers.draft import comment
from fabsim.scenario.lots import real_starts
from fabsim.scenario.overrides import parse_override
from fabsim.scenario.resampling import Sample
from fabsim.scenario.scenario import Scenario, ScenarioLike, as_scenario, find
from fabsim.scenario.schema import (
    MOST_LOTS,
    MOST_REPLICATIONS,
    Replications,
    ScaleSection,
    Seed,
    Settings,
    TableSection,
)
from fabsim.scenario.table_formats import TABLES
from fabsim.scenario.toml import read_toml

__all__ = [
    "FILE_NAME",
    "LOTS_PER_WARMUP_LOT",
    "MOST_LOTS",
    "MOST_REPLICATIONS",
    "SHORTEST_RUN",
    "TABLES",
    "Draft",
    "Portrait",
    "Positive",
    "Replications",
    "Sample",
    "ScaleSection",
    "Scenario",
    "ScenarioLike",
    "Section",
    "Seed",
    "Settings",
    "TableSection",
    "Testbed",
    "ToLearn",
    "as_files",
    "as_scenario",
    "as_tables",
    "bundled_files",
    "bundled_sweeps",
    "comment",
    "doubts_about",
    "draft_from_group",
    "draft_from_log",
    "draw",
    "find",
    "find_sweep",
    "fitted",
    "init",
    "parse",
    "parse_override",
    "read_toml",
    "real_starts",
    "scenarios",
    "toml_text",
    "tool_groups",
    "work_centres_in",
]
