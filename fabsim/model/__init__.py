"""Lots, families, machines and time, and the rules by which work is timed."""

from fabsim.model.arrays import Floats, Integers
from fabsim.model.durations import SPELLINGS, parse_duration
from fabsim.model.instance import Instance, RecordClock
from fabsim.model.lots import Family, Lot, Lots
from fabsim.model.machines import Disturbances, Durations, Failures, MachineStart, Maintenance
from fabsim.model.names import folded
from fabsim.model.randomness import SMALLEST_UNIFORM, Purpose, Streams
from fabsim.model.timeline import Timeline, earliest
from fabsim.model.units import (
    LARGEST_NUMBER,
    MILLISECONDS,
    SECONDS,
    convert,
    tidied,
    to_milliseconds,
)

__all__ = [
    "LARGEST_NUMBER",
    "MILLISECONDS",
    "SECONDS",
    "SMALLEST_UNIFORM",
    "SPELLINGS",
    "Disturbances",
    "Durations",
    "Failures",
    "Family",
    "Floats",
    "Instance",
    "Integers",
    "Lot",
    "Lots",
    "MachineStart",
    "Maintenance",
    "Purpose",
    "RecordClock",
    "Streams",
    "Timeline",
    "convert",
    "earliest",
    "folded",
    "parse_duration",
    "tidied",
    "to_milliseconds",
]
