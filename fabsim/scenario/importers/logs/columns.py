"""The columns that a log may have, and which of them tell its story."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import nan
from pathlib import Path

import pandas as pd

from fabsim.errors import InputError
from fabsim.scenario.schema import MOST_LOTS
from fabsim.tables import (
    FAMILY,
    LOT,
    MACHINE,
    READY,
    WEIGHT,
    Column,
    Reading,
    Table,
    TooLargeError,
    read_table,
)

# Logs come in several shapes, so the reader takes any empty cell, and the importer judges it.
_text = partial(Column, kind="text", required=False, blank="")
_amount = partial(Column, required=False, blank=nan)
_time = partial(_amount, kind="time")

# A track-in and track-out log, under the headers that surely mean these columns.
_PLAIN = (
    _text("lot", aliases=LOT, required=True),
    _text("family", aliases=FAMILY),
    _text("machine", aliases=MACHINE),
    _time("ready", aliases=READY, warn_if_absent=True),
    _time("track_in", aliases="trackintime trackindate trackedin start starttime started"),
    _time(
        "track_out",
        aliases="trackouttime trackoutdate trackedout end endtime completion finish finishtime",
    ),
    _amount("weight", "number", WEIGHT, positive=True, warn_if_absent=True),
)
# What event logs, XES and shop-floor systems call them.
_FURTHER_ALIASES = {
    "lot": "case caseid caseconceptname workorder order orderid orderno ordernumber",
    "family": "part partdesc partdescription partnumber partno",
    "machine": "resource resourceid orgresource",
    "ready": "arrivaltimestamp readytimestamp scheduletimestamp enabletime enabledtime",
    "track_in": "starttimestamp startdatetime startdate startedat starttimetimestamp",
    "track_out": (
        "completetimestamp endtimestamp enddatetime enddate completetime completed completedat "
        "completiontime finished finishedat"
    ),
}
_WIDENED = tuple(
    replace(column, aliases=f"{column.aliases} {_FURTHER_ALIASES.get(column.name, '')}")
    for column in _PLAIN
)
_DETAILS = (
    _text(
        "activity",
        aliases="activityname conceptname step stepname processstep operation operationname",
        checks_spelling=False,
    ),
    _text("report_type", aliases="rowtype", checks_spelling=False),
    _amount(
        "expected",
        "duration",
        "expectedtime expectedprocessing plannedduration standardtime",
        positive=True,
        checks_spelling=False,
    ),
)
# These stand in for a track-in or a track-out that the log lacks.
_STAND_INS = (
    _amount(
        "duration",
        "duration",
        "processing processingtime processtime runtime",
        positive=True,
        checks_spelling=False,
    ),
    _text(
        "event",
        aliases="eventtype lifecycle lifecycletransition transition",
        checks_spelling=False,
    ),
    _time("timestamp", aliases="timetimestamp eventtime datetime time", checks_spelling=False),
)
# The more columns fabsim looks for, the likelier it is that two headers fit one. A log does not
# fail for a column that it can do without.
_ATTEMPTS = (
    (*_WIDENED, *_DETAILS, *_STAND_INS),
    (*_WIDENED, *_DETAILS),
    (*_PLAIN, *_DETAILS, *_STAND_INS),
    _WIDENED,
    _PLAIN,
)

# The pairs of columns that can tell when a lot ran, the plainest first.
TIMINGS = (
    ("track_in", "track_out"),
    ("track_in", "timestamp"),
    ("event", "timestamp"),
    ("track_out", "duration"),
    ("track_in", "duration"),
)


def read_columns(source: Path | pd.DataFrame, reading: Reading) -> Table:
    """The log in `source`. Of the columns that tell when a lot ran, only one pair is `given`."""
    errors = []
    for columns in _ATTEMPTS:
        try:
            return _read(source, columns, reading)
        except TooLargeError:
            raise
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _read(source: Path | pd.DataFrame, columns: Sequence[Column], reading: Reading) -> Table:
    table = read_table(source, "log", columns, reading, MOST_LOTS)
    if not {"family", "activity"} & set(table.given):
        raise _lacking(table, "family", "Each lot needs a family, or an activity.")
    timing = next((pair for pair in TIMINGS if set(pair) <= set(table.given)), None)
    if timing is None:
        raise _lacking(
            table,
            "track_out" if "track_in" in table.given else "track_in",
            "A log needs track_in and track_out, or one of them and a duration, or an event and "
            "its timestamp.",
        )
    spare = [each.name for each in _STAND_INS if each.name in table.given]
    spare += [name for name in ("track_in", "track_out") if name in table.given]
    for name in spare:
        if name not in timing:
            table.given.remove(name)
            table.unused.append(table.headers[name])
    return table


def _lacking(table: Table, column: str, need: str) -> InputError:
    headers = ", ".join(table.headings)
    return InputError(
        f'{table.name}: no column "{column}" among {headers:.200}. {need} '
        f"If it is there, say so, as in {table.advice.column_setting(column)}."
    )
