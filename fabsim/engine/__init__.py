"""The simulation: an instance and a policy go in, and a trace comes out."""

from fabsim.engine.explaining import Explaining
from fabsim.engine.jobs import Job, Standing
from fabsim.engine.journal import Candidate, Choice, Decision, Journal, Replanning
from fabsim.engine.list_rule import ListRule, compilable, list_rule_of
from fabsim.engine.log import (
    ACTIVITIES,
    DOWNTIME,
    FAMILY_SETUP,
    MAINTENANCE,
    NO_LOT,
    PROCESSING,
    RECORD_SETUP,
    REPAIR,
)
from fabsim.engine.policy import Action, Commit, FunctionPolicy, Policy, Qualify, WakeAt, decider
from fabsim.engine.simulation import Simulation
from fabsim.engine.state import Machine, State, board_of, job_for, view_like
from fabsim.engine.terms import explained_by
from fabsim.engine.trace import Trace, unused_header
from fabsim.engine.workstation import Workstation

__all__ = [
    "ACTIVITIES",
    "DOWNTIME",
    "FAMILY_SETUP",
    "MAINTENANCE",
    "NO_LOT",
    "PROCESSING",
    "RECORD_SETUP",
    "REPAIR",
    "Action",
    "Candidate",
    "Choice",
    "Commit",
    "Decision",
    "Explaining",
    "FunctionPolicy",
    "Job",
    "Journal",
    "ListRule",
    "Machine",
    "Policy",
    "Qualify",
    "Replanning",
    "Simulation",
    "Standing",
    "State",
    "Trace",
    "WakeAt",
    "Workstation",
    "board_of",
    "compilable",
    "decider",
    "explained_by",
    "job_for",
    "list_rule_of",
    "unused_header",
    "view_like",
]
