"""Simulate a wafer fab's deposition workstation, and compare policies for dispatching its lots.

What this module exports is the public interface. The modules below it may change.
"""

from fabsim.engine.policy import Action, Commit, Policy, Qualify, WakeAt
from fabsim.engine.state import Machine, State
from fabsim.engine.trace import Trace
from fabsim.errors import FabsimError, InputError, PolicyError
from fabsim.experiments.capacity.command import Capacity, capacity
from fabsim.experiments.check.command import Verdict, check
from fabsim.experiments.compare.command import compare
from fabsim.experiments.compare.comparison import Comparison
from fabsim.experiments.imports import Import, import_history, import_smt2020, smt2020_tool_groups
from fabsim.experiments.replay import Replay, replay
from fabsim.experiments.reproduce.command import Reproduction, reproduce
from fabsim.experiments.run import Run, run
from fabsim.experiments.schedule.command import Schedule, schedule
from fabsim.experiments.sweep.command import sweep
from fabsim.experiments.sweep.sweep_result import Sweep, load
from fabsim.model.lots import Family, Lot
from fabsim.scenario.bundled import init, scenarios
from fabsim.scenario.scenario import Scenario
from fabsim.solvers.plan import Plan
from fabsim.version import __version__
from fabsim.workers.policy import policies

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
