"""Dates that stand apart from their times of day, and dates that are kept as numbers."""

from datetime import UTC, datetime, time
from math import nan
from pathlib import Path

import pandas as pd
import pytest

from fabsim import InputError
from fabsim.tables import Column, Reading, read_table


def optional(name, kind, aliases):
    return Column(name, kind, aliases, required=False, blank="" if kind == "text" else nan)


COLUMNS = (
    optional("lot", "text", "caseconceptname id"),
    optional("family", "text", "activity id"),
    optional("activity", "text", ""),
    optional("machine", "text", "orgresource"),
    optional("ready", "time", "arrival arrivaldate arrivaltime"),
    optional("track_in", "time", "start starttime"),
    optional("track_out", "time", "end endtime finish"),
    optional("moment", "time", "timetimestamp time"),
)


def read(source, is_log=True, **settings):
    if isinstance(source, str):
        Path("log.csv").write_text(source, "utf-8")
        source = Path("log.csv")
    return read_table(source, "log", COLUMNS, Reading(is_log=is_log, **settings), 100)


def at(day, hour, minute=0, zone=None):
    return datetime(2026, 3, day, hour, minute, tzinfo=zone)


def faults(table):
    return [(row, each.column) for each in table.faults for row in each.positions.tolist()]


@pytest.mark.parametrize("is_log", [True, False])
@pytest.mark.parametrize(
    "header",
    [
        "Start date,Start time,End date,End time",
        "Track in date,Track in time,Finish date,Finish time",
        "Start date,Start,End date,End",
        "Start date,Time,End date,Time",
    ],
)
def test_a_date_joins_its_time_if_either_or_their_stem_is_known(header, is_log):
    table = read(f"{header}\n2026-03-13,06:00:00,14/03/2026,7:30 AM", is_log)
    assert table.frame[["track_in", "track_out"]].iloc[0].tolist() == [at(13, 6), at(14, 7, 30)]
    assert (table.given, table.unused, table.share_a_date) == (["track_in", "track_out"], [], [])


@pytest.mark.parametrize(("cell", "value"), [("90", 90), ("2026-03-14 01:00", at(14, 1))])
def test_a_time_that_needs_no_date_is_read_without_it(cell, value):
    table = read(f"Start date,Start time\n2026-03-13,{cell}", is_log=False)
    assert (table.frame["track_in"].tolist(), table.unused) == ([value], ["Start date"])


@pytest.mark.parametrize("header", ["Date", "Day", "Work day", "Production date", "Start date"])
def test_one_date_serves_all_times_of_day_in_a_log(header):
    table = read(f"{header},Start time,End time\n2026-03-13,23:00,01:00\n2026-03-14,06:00,")
    assert table.frame["track_in"].tolist() == [at(13, 23), at(14, 6)]
    assert table.frame["track_out"].fillna("none").tolist() == [at(13, 1), "none"]
    assert (table.share_a_date, table.unused, table.faults) == (["track_in", "track_out"], [], [])
    assert table.headings == [header, "Start time", "End time"]


@pytest.mark.parametrize(
    ("text", "is_log"),
    [
        ("Date,Start\n2026-03-13,06:00:00", False),
        ("Due date,Start\n2026-03-13,06:00:00", True),
        ("Day,Start\nFriday,06:00:00", True),
        ("Date,Start\n2026-03-13,360", True),
    ],
)
def test_no_other_date_is_shared(text, is_log):
    table = read(text, is_log)
    assert (table.frame["track_in"].tolist(), table.share_a_date) == ([360], [])


def test_two_dates_that_could_be_shared_are_refused():
    with pytest.raises(InputError, match='both "Date" and "Shift date" could be the date'):
        read("Date,Shift date,Start\n2026-03-14,2026-03-13,01:00")


@pytest.mark.parametrize(
    "cells",
    [
        [at(13, 0, 15), at(13, 18)],
        ["2026-03-13 00:15", "13/03/2026 18:00"],
        ["12/30/1899 12:15:00 AM", datetime(1900, 1, 1, 18)],
        [time(0, 15), pd.Timedelta(hours=18)],
        [15, 1800],
        ["1500", "180000"],
        [1 / 96, 0.75],
        ["0.15", "18.00"],
        ["00.15.00", "18-00-00"],
    ],
)
def test_what_a_cell_for_the_time_of_day_may_hold(cells):
    frame = pd.DataFrame({"Arrival date": at(13, 9), "Arrival time": cells})
    assert read(frame).check().frame["ready"].tolist() == [at(13, 0, 15), at(13, 18)]


def test_half_a_timestamp_is_never_midnight_in_a_log():
    rows = [
        "2026-03-13,",
        ",06:00",
        "2026-03-13,NULL",
        "2026-03-13,2026-03-14 06:00",
        "2026-03-13,0",
    ]
    table = read("\n".join(["Lot,Arrival date,Arrival time", *(f"a,{row}" for row in rows)]))
    assert table.frame["ready"].isna().all()
    assert sorted(faults(table)) == [(row, "ready") for row in (1, 2, 3, 4)]


def test_minutes_since_midnight_are_not_taken_for_a_clock():
    table = read("Arrival date,Arrival time\n2026-03-13,390\n2026-03-13,1020")
    assert faults(table) == [(0, "ready"), (1, "ready")]


def test_a_heading_goes_to_one_column_only():
    assert read("ID,Activity\na,b").headers == {"lot": "ID", "activity": "Activity"}
    xes = read("case:concept:name,org:resource,time:timestamp\na,b,2026-03-13T06:00:00.000+00:00")
    assert xes.given == ["lot", "machine", "moment"]


def test_a_table_with_none_of_the_columns_still_gives_its_headings():
    table = read("Foo,Bar\n1,2")
    assert (table.given, table.headings, len(table.frame)) == ([], ["Foo", "Bar"], 1)


@pytest.mark.parametrize("stray", ["0", "NULL", "Start", "17"])
@pytest.mark.parametrize(
    ("header", "row", "zone", "name"),
    [
        ("Start,End", "1773381600,1773403200", UTC, "Unix times in seconds"),
        ("Start (s),End (s)", "1773381600,1773403200", UTC, "Unix times in seconds"),
        ("Start (ms),End", "1773381600000,1773403200000", UTC, "Unix times in milliseconds"),
        ("Start,End", "46094.25,46094.5", None, "serial dates"),
        ("Start (d),End (d)", "46094.25,46094.5", None, "serial dates"),
        ("Start,End", "46094.25,2026-03-13 12:00", None, "serial dates"),
        ("Start,End", "20260313060000,202603131200", None, None),
    ],
)
def test_numbers_that_are_dates_are_read_so_despite_a_stray_cell(header, row, zone, name, stray):
    table = read(f"{header}\n{stray},{row.partition(',')[2]}\n{row}")
    times = table.frame[["track_in", "track_out"]].iloc[1].tolist()
    assert times == [at(13, 6, zone=zone), at(13, 12, zone=zone)]
    assert faults(table) == [(0, "track_in")]
    assert [name in warning for warning in table.warnings] == ([True] if name else [])


def test_unix_times_are_shown_in_the_fabs_zone():
    assert read("Start\n1773381600", timezone="Asia/Seoul").frame["track_in"].iloc[0].hour == 15
    assert "add --timezone" in read("Start\n1773381600", from_options=True).warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "Start,End\n46094.25,46154.5",
        "Start,End\n46094,46096",
        "Start (min),End (min)\n46094.25,46094.5",
        "Start,End\n2003130630,2003130745",
    ],
)
def test_numbers_that_may_be_times_since_the_start_stay_so(text):
    assert read(text).frame["track_in"].dtype == float


@pytest.mark.parametrize(
    ("text", "year"), [("Start (s)\n1773381600", 1970), ("Start (d)\n46094", 1900)]
)
def test_outside_a_log_a_unit_does_not_hide_that_numbers_are_dates(text, year):
    (warning,) = read(text, is_log=False).warnings
    assert f"write them as dates, or else the run counts from {year}" in warning
