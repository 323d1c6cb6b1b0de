"""Reading a fab's log, which has a row for each visit of a lot to a machine."""

from dataclasses import dataclass, replace
from math import nan
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.errors import InputError
from fabsim.model import Timeline, earliest
from fabsim.scenario.listed import names_in, positions_in
from fabsim.scenario.schema import MOST_LOTS
from fabsim.tables import FAMILY, LOT, MACHINE, READY, WEIGHT, Column, Reading, Table, read_table

COLUMNS = (
    Column("lot", "text", LOT),
    Column("family", "text", FAMILY),
    Column("machine", "text", MACHINE),
    Column("ready", "time", READY, required=False, absent=nan, warn_if_absent=True),
    Column("track_in", "time", "trackintime trackindate trackedin start starttime started"),
    Column(
        "track_out",
        "time",
        "trackouttime trackoutdate trackedout end endtime completion finish finishtime",
    ),
    Column(
        "weight", "number", WEIGHT, required=False, blank=1.0, positive=True, warn_if_absent=True
    ),
)
TIMES = ("ready", "track_in", "track_out")


@dataclass(frozen=True)
class Log:
    """A log, parted into the rows that can be used and those that cannot.

    Attributes:
        table: The usable rows as they were read, in the file's order.
        visits: The same rows under the same index, by machine and then by track-in. Its `ready`,
            `track_in` and `track_out` are numbers, and each `machine` and `family` has one
            spelling. `gap` is the time since the machine's last track-out, and `changes` says
            whether the machine's lot before was of another family.
        skipped: The number of each other `row`, and the `cause`.
    """

    table: Table
    visits: pd.DataFrame
    skipped: pd.DataFrame


def read_log(source: Path | pd.DataFrame, reading: Reading) -> Log:
    """The log in `source`, a file or a data frame, with the user's settings for `reading` it."""
    table = read_table(source, "log", COLUMNS, reading, MOST_LOTS)
    if "ready" not in table.given:
        table.frame["ready"] = table.frame["track_in"]
    times = _times(table, reading.time_unit)
    _refuse_impossible_rows(table, times)
    causes = _first_fault_by_row(table)
    if len(causes) == len(table.frame):
        table.check()  # nothing is left to import, so the faults are errors
    usable = replace(table, frame=table.frame.drop(index=list(causes)), faults=[])
    return Log(
        table=usable,
        visits=_visits(usable, times.drop(index=list(causes))),
        skipped=pd.DataFrame(sorted(causes.items()), columns=["row", "cause"]),
    )


def _times(table: Table, time_unit: str) -> pd.DataFrame:
    """The times as numbers. Timestamps count from the first track-in."""
    frame = table.frame
    holds_timestamps = [frame[name].dtype == object for name in TIMES]
    if any(holds_timestamps) and not all(holds_timestamps):
        raise InputError(
            f"{table.name}: some of its times are timestamps, and some are numbers. Use one kind."
        )
    timeline = Timeline(earliest(frame["track_in"]), time_unit)
    times = {name: timeline.times(frame[name], table.name) for name in TIMES}
    return pd.DataFrame(times, frame.index)


def _refuse_impossible_rows(table: Table, times: pd.DataFrame) -> None:
    ends_too_early = times["track_out"] <= times["track_in"]
    arrives_too_late = times["ready"] > times["track_in"]
    table.refuse(ends_too_early.to_numpy(), lambda _: "is not after the track-in.", "track_out")
    table.refuse(arrives_too_late.to_numpy(), lambda _: "is after the track-in.", "ready")
    table.refuse(table.frame.duplicated().to_numpy(), lambda _: "repeats an earlier row.")


def _first_fault_by_row(table: Table) -> dict[int, str]:
    causes: dict[int, str] = {}
    for fault in table.faults:
        for position in fault.positions.tolist():
            cause = f"{fault.column} {fault.cause(position)}".strip()
            # In a log, an empty cell is usual: the lot may still be on its machine.
            causes.setdefault(table.frame.index[position], cause.removesuffix(" Fill it in."))
    return causes


def _visits(table: Table, times: pd.DataFrame) -> pd.DataFrame:
    visits = times.assign(
        machine=_in_one_spelling(table, "machine"), family=_in_one_spelling(table, "family")
    )
    visits = visits.sort_values(["machine", "track_in"], kind="stable")
    by_machine = visits.groupby("machine")
    busy_until = by_machine["track_out"].cummax()
    last_track_out = busy_until.groupby(visits["machine"]).shift()
    last_family = by_machine["family"].shift().fillna(visits["family"])
    return visits.assign(
        gap=visits["track_in"] - last_track_out, changes=last_family != visits["family"]
    )


def _in_one_spelling(table: Table, column: str) -> NDArray[np.object_]:
    names = names_in(table, column)
    return np.array(names, dtype=object)[positions_in(table, column, names, listed_in=None)]
