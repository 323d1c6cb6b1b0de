"""Simulate a wafer fab's deposition workstation, and compare policies for dispatching its lots.

What this module exports is the public interface. The modules below it may change.
"""

from fabsim.engine import (
    Action,
    Commit,
    Machine,
    Policy,
    Qualify,
    State,
    Trace,
    WakeAt,
    explained_by,
)
from fabsim.errors import FabsimError, InputError, PolicyError
from fabsim.experiments import (
    Capacity,
    Comparison,
    Fit,
    Import,
    Replay,
    Reproduction,
    Run,
    Schedule,
    Sweep,
    Verdict,
    capacity,
    check,
    compare,
    fit,
    import_history,
    import_smt2020,
    load,
    replay,
    reproduce,
    run,
    schedule,
    smt2020_tool_groups,
    sweep,
)
from fabsim.model import Family, Lot
from fabsim.scenario import Scenario, init, scenarios
from fabsim.solvers import Plan
from fabsim.version import __version__
from fabsim.workers import policies

__all__ = [
    "Action",
    "Capacity",
    "Commit",
    "Comparison",
    "FabsimError",
    "Family",
    "Fit",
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
    "explained_by",
    "fit",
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
