"""Judging a schedule, whoever made it."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.engine import ACTIVITIES
from fabsim.errors import InputError, suggest
from fabsim.experiments.check.judge import Judge
from fabsim.experiments.check.verdict import Verdict
from fabsim.experiments.check.warnings import (
    maintenance_warnings,
    unplanned_downtime_warnings,
    visit_warnings,
)
from fabsim.experiments.options import whole
from fabsim.experiments.run import Run, described
from fabsim.experiments.schedule.maintenance import plans_with_dates
from fabsim.model import Floats, Streams, Timeline, convert
from fabsim.scenario import MOST_LOTS, ScenarioLike, as_scenario, draw
from fabsim.tables import FAMILY, LOT, MACHINE, Column, Reading, Table, read_table

TIMESTAMP_TOLERANCE = 0.002  # seconds; spreadsheets round both ends to the millisecond
COLUMNS = (
    Column("machine", "text", MACHINE),
    Column("activity", "text", "activitytype task operation type"),
    Column("lot", "text", LOT, blank=""),
    Column("family", "text", FAMILY, blank=""),
    Column("start", "time", "starttime startat begin from", signed=True),
    Column("end", "time", "endtime endat finish finishtime to", signed=True),
)


def check(
    scenario: ScenarioLike,
    schedule: str | PathLike[str] | pd.DataFrame | Run,
    *,
    tolerance: float = 1e-6,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
    seed: int | None = None,
    replication: int | None = None,
    set: Mapping[str, Any] | None = None,
) -> Verdict:
    """Checks a schedule against a scenario's rules, and gives its cost or its violations.

    The schedule may come from anywhere, such as another program or a planner's spreadsheet.

    Args:
        scenario: A bundled scenario's name, a path, a `Scenario`, or its keys as a dict.
        schedule: A file or a data frame with the columns of schedule.csv, or a `Run`.
        tolerance: How far times may be off, as after rounding, in the scenario's unit of time.
        columns: The table's header for each of our columns, as in `{"family": "Product code"}`.
        decimal: The decimal mark, "." or ",", if the table leaves it open.
        day_first: Whether 03/04 means 3 April, if the table leaves it open.
        sheet: Which sheet of a workbook to read.
        seed: The seed of the random lots that the schedule was made for. By default it is a
            `Run`'s own, and 1 for a file or a frame.
        replication: The replication of those lots, with a default like that of `seed`.
        set: Changes to the scenario by dotted key, as in `{"workstation.machines": 4}`.
    """
    scenario = as_scenario(scenario, set)
    if not 0 <= tolerance < inf:
        raise InputError(f"tolerance should be 0 or more, not {tolerance!r}.")
    instance = draw(scenario, _streams_for(schedule, seed, replication))
    reading = Reading(
        time_unit=instance.time_unit,
        timezone=scenario.contents.settings.timezone,
        columns=columns or {},
        decimal=decimal,
        day_first=day_first,
        sheet=sheet,
        from_options=not isinstance(schedule, pd.DataFrame | Run),  # only Python can pass those
        takes_encoding=False,
    )
    table = _read_schedule(schedule, reading)
    frame = table.frame
    if frame["start"].dtype == object:
        tolerance += convert(TIMESTAMP_TOLERANCE, "s", instance.time_unit)
    frame = frame.assign(
        start=_model_times(instance.timeline, frame["start"], table.name),
        end=_model_times(instance.timeline, frame["end"], table.name),
    )
    judge = Judge(instance, frozenset(scenario.contents.held_lots), frame, tolerance)
    title = f"{table.name} against {described(scenario)}"
    plans = plans_with_dates(scenario, instance).values()
    warnings = [
        *scenario.contents.warnings,
        *table.warnings,
        *visit_warnings(judge),
        *unplanned_downtime_warnings(judge),
        *maintenance_warnings(frame, instance, plans, judge.tolerance),
    ]
    return Verdict(title, instance, judge, warnings)


def _streams_for(schedule: object, seed: int | None, replication: int | None) -> Streams:
    """What the caller leaves out is a run's own, or else 1."""
    if seed is None:
        seed = schedule.seed if isinstance(schedule, Run) else 1
    if replication is None:
        replication = schedule.replication if isinstance(schedule, Run) else 1
    return Streams(whole("seed", seed, 0), whole("replication", replication, 1))


def _read_schedule(schedule: str | PathLike[str] | pd.DataFrame | Run, reading: Reading) -> Table:
    """The schedule with its activities spelled our way."""
    if isinstance(schedule, Run):
        schedule = schedule.schedule
    source = schedule if isinstance(schedule, pd.DataFrame) else Path(schedule)
    table = read_table(source, "schedule", COLUMNS, reading, len(ACTIVITIES) * MOST_LOTS)
    activities = table.frame["activity"].str.lower().str.replace(r"[\s-]+", "_", regex=True)

    def unknown(row: int) -> str:
        activity = activities.iloc[row]
        return f'unknown activity "{activity}". {suggest(activity, ACTIVITIES)}'

    table.refuse(~activities.isin([*ACTIVITIES, ""]).to_numpy(), unknown)
    return replace(table, frame=table.check().frame.assign(activity=activities))


def _model_times(timeline: Timeline, column: "pd.Series[Any]", source: str) -> Floats:
    """Timestamps without a zone, as a workbook has them, are taken to be in the scenario's zone."""
    zone = timeline.origin.tzinfo if timeline.origin else None
    if zone is None or column.dtype != object:
        return timeline.times(column, source)
    moments = [moment if moment.tzinfo else moment.replace(tzinfo=zone) for moment in column]
    return timeline.times(moments, source)
