"""Judging a schedule, whoever made it."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.engine import ACTIVITIES
from fabsim.errors import InputError, suggest
from fabsim.experiments.check.judge import Judge
from fabsim.experiments.options import whole
from fabsim.experiments.result import Result
from fabsim.experiments.run import Run, described
from fabsim.model import Floats, Streams, Timeline, convert
from fabsim.report import Page, TextTable, counted
from fabsim.scenario import MOST_LOTS, Scenario, ScenarioLike, as_scenario, draw
from fabsim.tables import FAMILY, LOT, MACHINE, Column, Reading, read_table

MOST_SHOWN = 50  # violations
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
) -> "Verdict":
    """Finds each way in which a schedule breaks the model.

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
    )
    frame, source = _read_schedule(schedule, reading)
    if frame["start"].dtype == object:
        tolerance += convert(TIMESTAMP_TOLERANCE, "s", instance.time_unit)
    frame = frame.assign(
        start=_model_times(instance.timeline, frame["start"], source),
        end=_model_times(instance.timeline, frame["end"], source),
    )
    judge = Judge(instance, frame, tolerance)
    violations = pd.DataFrame(judge.violations, columns=["row", "kind", "message"])
    weighted_flowtime = None if judge.violations else judge.weighted_flowtime
    return Verdict(violations.astype({"row": "Int64"}), weighted_flowtime, scenario, source)


def _streams_for(schedule: object, seed: int | None, replication: int | None) -> Streams:
    """What the caller leaves out is a run's own, or else 1."""
    if seed is None:
        seed = schedule.seed if isinstance(schedule, Run) else 1
    if replication is None:
        replication = schedule.replication if isinstance(schedule, Run) else 1
    return Streams(whole("seed", seed, 0), whole("replication", replication, 1))


def _read_schedule(
    schedule: str | PathLike[str] | pd.DataFrame | Run, reading: Reading
) -> tuple[pd.DataFrame, str]:
    """The schedule with its activities spelled our way, and what messages call it."""
    if isinstance(schedule, Run):
        schedule = schedule.schedule
    source = schedule if isinstance(schedule, pd.DataFrame) else Path(schedule)
    table = read_table(source, "schedule", COLUMNS, reading, len(ACTIVITIES) * MOST_LOTS)
    activities = table.frame["activity"].str.lower().str.replace(r"[\s-]+", "_", regex=True)

    def unknown(row: int) -> str:
        activity = activities.iloc[row]
        return f'unknown activity "{activity}". {suggest(activity, ACTIVITIES)}'

    table.refuse(~activities.isin([*ACTIVITIES, ""]).to_numpy(), unknown)
    return table.check().frame.assign(activity=activities), table.name


def _model_times(timeline: Timeline, column: "pd.Series[Any]", source: str) -> Floats:
    """Timestamps without a zone, as a workbook has them, are taken to be in the scenario's zone."""
    zone = timeline.origin.tzinfo if timeline.origin else None
    if zone is None or column.dtype != object:
        return timeline.times(column, source)
    moments = [moment if moment.tzinfo else moment.replace(tzinfo=zone) for moment in column]
    return timeline.times(moments, source)


@dataclass(repr=False, eq=False)
class Verdict(Result):
    """What `check` found.

    Attributes:
        violations: A frame with the `row`, `kind` and `message` of each violation.
        weighted_flowtime: The schedule's objective value, or None if it is infeasible.
    """

    violations: pd.DataFrame
    weighted_flowtime: float | None
    _scenario: Scenario
    _source: str

    @property
    def feasible(self) -> bool:
        """Whether the schedule has no violation."""
        return self.violations.empty

    def _json(self) -> Mapping[str, Any]:
        return {
            "feasible": self.feasible,
            "weighted_flowtime": self.weighted_flowtime,
            "violations": self.violations.to_dict("records"),
        }

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return {"violations.csv": self.violations}

    def _page(self, details: bool = False) -> Page:
        title = f"{self._source} against {described(self._scenario)}"
        if self.weighted_flowtime is not None:
            value = f"{self.weighted_flowtime:,.10g} {self._scenario.contents.settings.time_unit}"
            return Page(title, f"The schedule is feasible, with a weighted flowtime of {value}.")

        count = len(self.violations)
        finding = f"The schedule is infeasible: it has {counted(count, 'violation')}."
        if count > MOST_SHOWN:
            finding += f" The first {MOST_SHOWN} are shown, and --json gives all."
        rows = []
        for violation in self.violations.head(MOST_SHOWN).to_dict("records"):
            where = "" if violation["row"] is None else f"row {violation['row']}"
            rows.append([where, violation["kind"], violation["message"]])
        table = TextTable("", ["Where", "Violation", "Cause"], rows, labels=3)
        return Page(title, finding, tables=[table])
