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
from fabsim.experiments.check.judge import Judge, Violation
from fabsim.experiments.options import whole
from fabsim.experiments.result import Result
from fabsim.experiments.run import Run, described
from fabsim.model import Floats, Streams, Timeline, convert
from fabsim.report import Page, TextTable, counted
from fabsim.scenario import MOST_LOTS, Scenario, ScenarioLike, as_scenario, draw
from fabsim.tables import FAMILY, LOT, MACHINE, Column, Reading, read_table

MOST_SHOWN = 50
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
    seed: int = 1,
    replication: int = 1,
    set: Mapping[str, Any] | None = None,
) -> "Verdict":
    """Finds each way in which a schedule breaks the model. Times may be off by `tolerance`.

    For random lots, give the seed and the replication that the schedule was made for. `columns` to `sheet`
    are as for a scenario's tables.
    """
    scenario = as_scenario(scenario, set)
    if not 0 <= tolerance < inf:
        raise InputError(f"tolerance should be 0 or more, not {tolerance!r}.")
    instance = draw(scenario, Streams(whole("seed", seed, 0), whole("replication", replication, 1)))
    if isinstance(schedule, Run):
        schedule = schedule.schedule
    source = schedule if isinstance(schedule, pd.DataFrame) else Path(schedule)
    reading = Reading(
        instance.time_unit,
        scenario.contents.settings.timezone,
        columns or {},
        decimal,
        day_first,
        sheet=sheet,
    )
    table = read_table(source, "schedule", COLUMNS, reading, len(ACTIVITIES) * MOST_LOTS)
    activities = table.frame["activity"].str.lower().str.replace(r"[\s-]+", "_", regex=True)
    table.refuse(
        ~activities.isin([*ACTIVITIES, ""]).to_numpy(),
        lambda row: (
            f'unknown activity "{activities.iloc[row]}". {suggest(activities.iloc[row], ACTIVITIES)}'
        ),
    )
    frame = table.check().frame
    if frame["start"].dtype == object:  # spreadsheets keep timestamps to the millisecond
        tolerance += convert(0.002, "s", instance.time_unit)
    times = {name: _times(instance.timeline, frame[name], table.name) for name in ("start", "end")}
    judge = Judge(instance, frame.assign(activity=activities, **times), tolerance)
    violations = pd.DataFrame(judge.violations, columns=list(Violation._fields)).astype(
        {"row": "Int64"}
    )
    return Verdict(
        violations, None if judge.violations else judge.weighted_flowtime, scenario, table.name
    )


def _times(timeline: Timeline, column: "pd.Series[Any]", place: str) -> Floats:
    """Timestamps without a zone, as a workbook has them, are in that of the scenario's results."""
    zone = timeline.origin and timeline.origin.tzinfo
    if zone and column.dtype == object:
        return timeline.times([m if m.tzinfo else m.replace(tzinfo=zone) for m in column], place)
    return timeline.times(column, place)


@dataclass(repr=False, eq=False)
class Verdict(Result):
    """`violations` has the row, kind and message of each. `weighted_flowtime` is None if there are any."""

    violations: pd.DataFrame
    weighted_flowtime: float | None
    _scenario: Scenario
    _source: str

    @property
    def feasible(self) -> bool:
        return self.violations.empty

    def _json(self) -> Mapping[str, Any]:
        violations = self.violations.to_dict("records")
        return {
            "feasible": self.feasible,
            "weighted_flowtime": self.weighted_flowtime,
            "violations": violations,
        }

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return {"violations.csv": self.violations}

    def _page(self, details: bool = False) -> Page:
        title = f"{self._source} against {described(self._scenario)}"
        if self.weighted_flowtime is not None:
            value = f"{self.weighted_flowtime:,.10g} {self._scenario.contents.settings.time_unit}"
            return Page(title, f"The schedule is feasible, with a weighted flowtime of {value}.")
        rows = [
            ["" if row["row"] is None else f"row {row['row']}", row["kind"], row["message"]]
            for row in self.violations.head(MOST_SHOWN).to_dict("records")
        ]
        more = f" The first {MOST_SHOWN} are shown, and --json gives all." * (
            len(self.violations) > MOST_SHOWN
        )
        finding = (
            "The schedule is infeasible: it has "
            f"{counted(len(self.violations), 'violation')}.{more}"
        )
        return Page(
            title, finding, tables=[TextTable("", ["Where", "Violation", "Cause"], rows, labels=3)]
        )
