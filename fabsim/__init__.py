"""Simulate a wafer fab's deposition workstation, and compare policies for dispatching its lots.

What this module exports is the public interface. The modules below it may change.
"""

from fabsim.engine.policy import Commit, Policy, Qualify, WakeAt
from fabsim.engine.state import Machine, State
from fabsim.engine.trace import Trace
from fabsim.errors import FabsimError, InputError, PolicyError
from fabsim.experiments.compare import compare
from fabsim.experiments.comparison import Comparison
from fabsim.experiments.run import Run, run
from fabsim.model import Family, Lot
from fabsim.plugins.policy import policies
from fabsim.scenario.bundled import init, scenarios
from fabsim.scenario.scenario import Scenario
from fabsim.version import __version__

__all__ = [
    "Commit",
    "Comparison",
    "FabsimError",
    "Family",
    "InputError",
    "Lot",
    "Machine",
    "Policy",
    "PolicyError",
    "Qualify",
    "Run",
    "Scenario",
    "State",
    "Trace",
    "WakeAt",
    "__version__",
    "compare",
    "init",
    "policies",
    "run",
    "scenarios",
]
