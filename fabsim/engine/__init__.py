"""The simulation: an instance and a policy go in, and a trace comes out."""

from fabsim.engine.explaining import Explaining
from fabsim.engine.journal import Choice, Decision, Journal, Replanning
from fabsim.engine.log import (
    ACTIVITIES,
    FAMILY_SETUP,
    MAINTENANCE,
    NO_LOT,
    PROCESSING,
    RECORD_SETUP,
    REPAIR,
)
from fabsim.engine.policy import Action, Commit, FunctionPolicy, Policy, Qualify, WakeAt
from fabsim.engine.simulation import Simulation, as_actions
from fabsim.engine.state import Machine, State, write
from fabsim.engine.timing import time_lot
from fabsim.engine.trace import Trace

__all__ = [
    "ACTIVITIES",
    "FAMILY_SETUP",
    "MAINTENANCE",
    "NO_LOT",
    "PROCESSING",
    "RECORD_SETUP",
    "REPAIR",
    "Action",
    "Choice",
    "Commit",
    "Decision",
    "Explaining",
    "FunctionPolicy",
    "Journal",
    "Machine",
    "Policy",
    "Qualify",
    "Replanning",
    "Simulation",
    "State",
    "Trace",
    "WakeAt",
    "as_actions",
    "time_lot",
    "write",
]
