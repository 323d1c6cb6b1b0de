"""The simulation: an instance and a policy go in, and a trace comes out."""

from fabsim.engine.choice import is_smaller_number
from fabsim.engine.explaining import Explaining
from fabsim.engine.forecasts import Forecast, Forecasts
from fabsim.engine.indexes import lost_in_adding
from fabsim.engine.jobs import Job, Standing
from fabsim.engine.journal import Candidate, Choice, Decision, Journal, Replanning
from fabsim.engine.list_rule import LOT_BASED, MACHINE_BASED, ListRule, compilable, list_rule_of
from fabsim.engine.log import (
    ACTIVITIES,
    DOWNTIME,
    FAMILY_SETUP,
    MAINTENANCE,
    NO_FAMILY,
    NO_LOT,
    PROCESSING,
    RECORD_SETUP,
    REPAIR,
    ROW,
    Log,
)
from fabsim.engine.outages import failures_of, first_due
from fabsim.engine.plan_changes import Move, PlanChange
from fabsim.engine.policy import Action, Commit, FunctionPolicy, Policy, Qualify, WakeAt, decider
from fabsim.engine.queue import SHORT
from fabsim.engine.simulation import Simulation
from fabsim.engine.state import Machine, State, board_of, job_for, plan_watch_of, view_like
from fabsim.engine.terms import explained_by
from fabsim.engine.tool import DOUBLE_AFTER, STEPS_OF_DELAY
from fabsim.engine.trace import Trace, unused_header
from fabsim.engine.watchdog import MOST_FRUITLESS_OUTAGES
from fabsim.engine.workstation import MOST_FORECAST, Workstation

__all__ = [
    "ACTIVITIES",
    "DOUBLE_AFTER",
    "DOWNTIME",
    "FAMILY_SETUP",
    "LOT_BASED",
    "MACHINE_BASED",
    "MAINTENANCE",
    "MOST_FORECAST",
    "MOST_FRUITLESS_OUTAGES",
    "NO_FAMILY",
    "NO_LOT",
    "PROCESSING",
    "RECORD_SETUP",
    "REPAIR",
    "ROW",
    "SHORT",
    "STEPS_OF_DELAY",
    "Action",
    "Candidate",
    "Choice",
    "Commit",
    "Decision",
    "Explaining",
    "Forecast",
    "Forecasts",
    "FunctionPolicy",
    "Job",
    "Journal",
    "ListRule",
    "Log",
    "Machine",
    "Move",
    "PlanChange",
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
    "failures_of",
    "first_due",
    "is_smaller_number",
    "job_for",
    "list_rule_of",
    "lost_in_adding",
    "plan_watch_of",
    "unused_header",
    "view_like",
]
