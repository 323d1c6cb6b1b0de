"""Lots, families, machines and time, and the rules by which work is timed."""

from fabsim.model.arrays import Floats, Integers
from fabsim.model.downtime import END, LAPSE, START, Calendar, Downtime, calendar_of, joined
from fabsim.model.durations import SPELLINGS, parse_duration
from fabsim.model.instance import FLOWTIME, Instance, RecordClock
from fabsim.model.lots import DATES, Family, Lot, Lots
from fabsim.model.machines import (
    Disturbances,
    Durations,
    Failures,
    MachineStart,
    Maintenance,
    time_on_machine,
)
from fabsim.model.names import folded
from fabsim.model.objective import Objective, lot_cost, queue_overrun, tardiness
from fabsim.model.randomness import SMALLEST_UNIFORM, Purpose, Streams
from fabsim.model.setups import FamilySetups, changeover_between
from fabsim.model.timeline import Timeline, earliest, has_unknown_zone, in_zone_of, needs_offset
from fabsim.model.units import (
    DAY,
    HOUR,
    LARGEST_NUMBER,
    MILLISECONDS,
    RELATIVE_ERROR,
    SECONDS,
    WEEK,
    convert,
    is_nearly,
    tidied,
    to_milliseconds,
)

__all__ = [
    "DATES",
    "DAY",
    "END",
    "FLOWTIME",
    "HOUR",
    "LAPSE",
    "LARGEST_NUMBER",
    "MILLISECONDS",
    "RELATIVE_ERROR",
    "SECONDS",
    "SMALLEST_UNIFORM",
    "SPELLINGS",
    "START",
    "WEEK",
    "Calendar",
    "Disturbances",
    "Downtime",
    "Durations",
    "Failures",
    "Family",
    "FamilySetups",
    "Floats",
    "Instance",
    "Integers",
    "Lot",
    "Lots",
    "MachineStart",
    "Maintenance",
    "Objective",
    "Purpose",
    "RecordClock",
    "Streams",
    "Timeline",
    "calendar_of",
    "changeover_between",
    "convert",
    "earliest",
    "folded",
    "has_unknown_zone",
    "in_zone_of",
    "is_nearly",
    "joined",
    "lot_cost",
    "needs_offset",
    "parse_duration",
    "queue_overrun",
    "tardiness",
    "tidied",
    "time_on_machine",
    "to_milliseconds",
]
