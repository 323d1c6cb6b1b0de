"""Simulate a wafer fab's deposition workstation, and compare policies for dispatching its lots.

What this module exports is the public interface. The modules below it may change.
"""

from fabsim.engine.policy import Action, Commit, Policy, Qualify, WakeAt
from fabsim.engine.state import Machine, State
from fabsim.engine.trace import Trace
from fabsim.errors import FabsimError, InputError, PolicyError
from fabsim.experiments.capacity import Capacity, capacity
from fabsim.experiments.check import Verdict, check
from fabsim.experiments.compare import compare
from fabsim.experiments.comparison import Comparison
from fabsim.experiments.imports import Import, import_history, import_smt2020, smt2020_tool_groups
from fabsim.experiments.replay import Replay, replay
from fabsim.experiments.reproduce import Reproduction, reproduce
from fabsim.experiments.run import Run, run
from fabsim.experiments.schedule import Schedule, schedule
from fabsim.experiments.sweep import sweep
from fabsim.experiments.sweep_result import Sweep, load
from fabsim.model import Family, Lot
from fabsim.planning.plan import Plan
from fabsim.plugins.policy import policies
from fabsim.scenario.bundled import init, scenarios
from fabsim.scenario.scenario import Scenario
from fabsim.version import __version__

__all__ = [
    "Action",
    "Capacity",
    "Commit",
    "Comparison",
    "FabsimError",
    "Family",
    "Import",
    "InputError",
    "Lot",
    "Machine",
    "Plan",
    "Policy",
    "PolicyError",
    "Qualify",
    "Replay",
    "Reproduction",
    "Run",
    "Scenario",
    "Schedule",
    "State",
    "Sweep",
    "Trace",
    "Verdict",
    "WakeAt",
    "__version__",
    "capacity",
    "check",
    "compare",
    "import_history",
    "import_smt2020",
    "init",
    "load",
    "policies",
    "replay",
    "reproduce",
    "run",
    "scenarios",
    "schedule",
    "smt2020_tool_groups",
    "sweep",
]
