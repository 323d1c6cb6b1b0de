"""The functions behind the commands, and the results that they return."""

from fabsim.experiments.capacity import Capacity, capacity
from fabsim.experiments.check import Verdict, check
from fabsim.experiments.compare import Comparison, compare
from fabsim.experiments.fit import Fit, fit
from fabsim.experiments.imports import (
    Import,
    import_history,
    import_smt2020,
    smt2020_tool_groups,
    work_centres,
)
from fabsim.experiments.loading import load
from fabsim.experiments.replay import Replay, replay, replay_file
from fabsim.experiments.reproduce import Reproduction, reproduce
from fabsim.experiments.result import Result
from fabsim.experiments.run import Run, run, run_of
from fabsim.experiments.schedule import Schedule, schedule
from fabsim.experiments.sweep import Sweep, sweep
from fabsim.experiments.tune import Tuning, tune
from fabsim.experiments.what_if import WhatIf, what_if

__all__ = [
    "Capacity",
    "Comparison",
    "Fit",
    "Import",
    "Replay",
    "Reproduction",
    "Result",
    "Run",
    "Schedule",
    "Sweep",
    "Tuning",
    "Verdict",
    "WhatIf",
    "capacity",
    "check",
    "compare",
    "fit",
    "import_history",
    "import_smt2020",
    "load",
    "replay",
    "replay_file",
    "reproduce",
    "run",
    "run_of",
    "schedule",
    "smt2020_tool_groups",
    "sweep",
    "tune",
    "what_if",
    "work_centres",
]
