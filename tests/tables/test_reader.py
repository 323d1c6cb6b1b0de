import csv
import io
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

import fabsim
from fabsim import InputError

from support import LOT_COLUMNS

CLEAN = "lot,family,ready,processing,weight\n007,Ox,0,90,1\nNA,Ni,1200.5,30,2\n007,Ox,1500,45,1\n"
LOTS = [["007", "Ox", 0, 90, 1], ["NA", "Ni", 1200.5, 30, 2], ["007", "Ox", 1500, 45, 1]]


def run(content, name="lots.csv", top=(), **keys):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return fabsim.run(
        {"workstation": {"machines": 1}, "lots": {"file": name, **keys}, **dict(top)}, "FIFO"
    )


def lots(*arguments, **keys):
    return run(*arguments, **keys).trace.lots[LOT_COLUMNS].to_numpy().tolist()


def column(name, cells, delimiter=",", header=None, **keys):
    """What is read from these cells, with the other columns plain."""
    text = io.StringIO()
    plain = {"lot": "a", "family": "A", "ready": 0, "processing": 1}
    rows = [(plain | {name: cell}).values() for cell in cells]
    csv.writer(text, delimiter=delimiter).writerows(
        [[header if key == name and header else key for key in plain], *rows]
    )
    return run(text.getvalue(), **keys).trace.lots[name].tolist()


def workbook(*sheets):
    book, content = Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";").replace("1200.5", "1.200,5"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted thousands": CLEAN.replace("1200.5", '"1,200.5"').replace("1500", '"1,500"'),
    "title": 'Lots; all "of" them, weekly\n\nAs of today,,\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,\n \n\n"),
    "extra columns": CLEAN.replace("\n", ",note\n"),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "index": pd.DataFrame(LOTS, columns=LOT_COLUMNS).to_csv(),
    "any order": pd.DataFrame(LOTS, columns=LOT_COLUMNS).iloc[::-1, ::-1].to_csv(index=False),
    "headers": "Lot ID,Recipe,Ready Time [s],Processing time (h),WEIGHT\n007,Ox,0,1.5,1\nNA,Ni,72030,.5,2\n007,Ox,90000,.75,\n",
    "spaces": CLEAN.replace(",", " , "),
    "durations": CLEAN.replace(",90,", ",1:30:00,")
    .replace(",30,", ",0.5 h,")
    .replace(",45,", ",PT45M,"),
    "xlsx": workbook(
        [["Notes"]],
        [
            ["Lots"],
            [],
            LOT_COLUMNS,
            ["007", "Ox", 0, time(1, 30), 1],
            [],
            ["NA", "Ni", "1200.5", timedelta(minutes=30), 2],
            LOTS[2],
        ],
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_it_is_saved_reads_like_a_clean_one(form):
    assert lots(FORMS[form]) == LOTS


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Ätzen"), ("cp1252", "Größe"), ("cp949", "산화막"), ("utf-8", "酸化")],
)
def test_encodings(encoding, name):
    assert lots(CLEAN.replace("Ox", name).encode(encoding))[0][1] == name


def test_one_stray_byte_does_not_garble_a_file_in_utf8():
    content = CLEAN.replace("Ox", "Ätzen").encode().replace(b"NA", b"N\xb5")
    with pytest.raises(InputError, match="line 3: has a byte that is not UTF-8"):
        run(content)
    assert lots(content, encoding="cp1252")[1][0] == "Nµ"


def test_family_names_match_in_any_case_and_spacing():
    families = {"families": {"rows": [{"family": "Ox A"}, {"family": "ni"}]}}
    text = CLEAN.replace("Ox,0", "OX  a,0").replace("Ox,", " ox A\xa0,")
    assert [lot[1] for lot in lots(text, top=families)] == ["Ox A", "ni", "Ox A"]
    assert len(run(text).by("family")) == 2


def test_a_columns_map_covers_other_headers_and_unused_ones_are_mentioned():
    text = CLEAN.replace("family", "Prozess").replace("processing", "T").replace("weight", "Prio")
    columns = {"family": "prozess", "processing": "T (h)"}
    assert lots(text, columns=columns | {"weight": "Prio"})[1] == ["NA", "Ni", 1200.5, 1800, 2]
    assert '"Prio" went unused' in run(text, columns=columns).warnings[0]
    assert run(text, columns=columns | {"weight": ""}).warnings == []


@pytest.mark.parametrize(
    ("cells", "delimiter", "values"),
    [
        (["1,234", "2,5"], ";", [1.234, 2.5]),
        (["1,234", "2.5"], ",", [1234, 2.5]),
        (["1,234", "200"], ",", [1234, 200]),
        (["1,234", "1500"], ",", [1.234, 1500]),
        (["1.234", "1.234.567"], ";", [1234, 1234567]),
        (["1.234", "2,5"], "\t", [1234, 2.5]),
        (["1.234", "2.345"], "\t", [1.234, 2.345]),
        (["1\u202f234,5", "1'234"], ";", [1234.5, 1234]),
        (["1,5 h", "2 days 01:00:00", "1h30m"], ";", [90, 2940, 90]),
    ],
)
def test_numbers_are_decided_from_the_whole_column(cells, delimiter, values):
    assert column("processing", cells, delimiter) == values


@pytest.mark.parametrize(
    "cells",
    [
        ["2026-03-04 13:00", "2026-03-14T14:30:00"],
        ["04/03/2026 13:00", "14/03/2026 14:30"],
        ["3/4/26 1:00 PM", "3/14/26 2:30 PM"],
        ["04.03.2026 13:00", "14.03.2026 14:30"],
        ["2026/3/4 13:00", "20260314 143000"],
        ["04-Mar-2026 13:00", "March 14, 2026 2:30 pm"],
        ["2026. 3. 4. 오후 1:00", "2026년 3월 14일 14:30"],
        ["20260304130000", "202603141430"],
        ["26년 3월 4일 13:00", "26년 3월 14일 14:30"],
        ["04.03.2026 13.00", "14-MAR-2026 02.30.00 PM"],
        ["2026-03-04T13:00Z", "2026-03-14 23:30 +09:00"],
        ["2026-03-04 22:00 KST", "2026-03-14 15:30 UTC+1"],
    ],
)
def test_timestamps(cells):
    assert column("ready", cells) == [0, 10 * 1440 + 90]


def test_a_time_zone_allows_for_the_change_of_the_clocks():
    cells = ["2026-03-29 01:00", "2026-03-29 04:00"]
    assert [column("ready", cells, top=top)[1] for top in ({}, {"timezone": "Europe/Berlin"})] == [
        180,
        120,
    ]


@pytest.mark.parametrize(
    ("name", "cells", "message", "setting", "values"),
    [
        (
            "processing",
            ["1,234", "5,678"],
            '"1,234" could be 1.234 or 1234. Set decimal',
            {"decimal": "."},
            [1234, 5678],
        ),
        (
            "ready",
            ["03/04/2026", "04/04/2026"],
            "day or the month first. Set day_first",
            {"day_first": False},
            [0, 31 * 1440],
        ),
        (
            "processing",
            ["1:30"],
            "could be hours or minutes",
            {"header": "processing (h:mm)"},
            [90],
        ),
    ],
)
def test_an_ambiguity_names_the_setting_that_settles_it(name, cells, message, setting, values):
    with pytest.raises(InputError, match=message):
        column(name, cells)
    assert column(name, cells, **setting) == values


@pytest.mark.parametrize(
    ("name", "cells", "message"),
    [
        ("processing", ["1.5", "2,5"], "both decimal points and decimal commas"),
        ("ready", ["13/04/2026", "04/13/2026"], "Use one order"),
        ("ready", ["26/03/13 23:30", "26/03/14 00:30"], "could have the year first"),
        ("ready", ["2026-02-30"], "row 2, column ready: .* not a date"),
        ("ready", ["2026-03-04", "17"], "row 3, column ready: .* not a date"),
        ("ready", ["2026-03-04", "March 5"], "row 3, column ready: .* not a date"),
        ("ready", ["4. März 2026"], "is not a time. Write it as 2026-03-04 13:30"),
        ("ready", ["2026-03-04 10:00 CST"], "offset is not certain"),
        ("ready", ["2026-03-04 10:00", "2026-03-04 10:00Z"], "Set timezone"),
    ],
)
def test_what_cannot_be_read_is_never_guessed(name, cells, message):
    with pytest.raises(InputError, match=message):
        column(name, cells)


def test_errors_come_together_up_to_a_screenful():
    text = "Title\nlot,family,ready,processing\n\na,A,-1,\nb,Z,0,inf\n" + "c,A,x,1\n" * 30
    with pytest.raises(InputError) as caught:
        run(text, top={"families": {"rows": [{"family": "A"}]}})
    lines = str(caught.value).splitlines()
    assert [line.partition(":")[0].removeprefix("lots.csv, ") for line in lines[:4]] == [
        "row 4, column ready", "row 4, column processing", "row 5, column processing", "row 5",
    ]  # fmt: skip
    assert (len(lines), lines[-1]) == (16, "... and 19 more.")


def bomb():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as package:
        package.writestr("xl/worksheets/sheet1.xml", bytes(101_000_000))
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bomb, "unpacks to more than the limit"),
        (lambda: CLEAN + "\n" * 7_000_000, "more rows than the limit"),
        (lambda: b"PK\x03\x04 torn", "not a sound xlsx"),
        (lambda: bytes(range(256)), "not text"),
        (lambda: workbook([LOT_COLUMNS, ["a", "A", 0, 1, "=1+1"]]), "never calculated"),
        (lambda: workbook([LOT_COLUMNS, LOTS[0]], [LOT_COLUMNS, LOTS[1]]), "both fit. Set sheet"),
        (lambda: CLEAN.replace("processing", "processing (weeks)"), "unknown unit"),
        (lambda: CLEAN.replace("weight", "weight (min)"), "is a time"),
        (
            lambda: (
                CLEAN.replace("\n", ",\n")
                .replace("90,1,", '90,1,"hot')
                .replace("45,1,", '45,1,12"')
                .replace("weight,", "weight,note")
            ),
            "row 2: a stray quote",
        ),
        (lambda: CLEAN.replace("weight", "Ready"), "could be ready"),
        (lambda: CLEAN + '"a,A,0,1,1\n', "row 5: has a quote that never closes"),
    ],
)
def test_a_file_that_will_not_do_says_why(content, message):
    with pytest.raises(InputError, match=message):
        run(content())


@pytest.mark.slow
@settings(max_examples=100)
@given(st.data())
def test_one_table_reads_the_same_in_any_dialect(data):
    def one_of(*options):
        return data.draw(st.sampled_from(options))

    ids = st.sampled_from(["007", "NA", "1e3", "a,b", 'say "x"', "x;y", "1.50"])
    quarters = st.integers(1, 400_000).map(lambda n: n / 4)
    table = data.draw(
        st.lists(
            st.tuples(ids, quarters, quarters), min_size=1, max_size=8, unique_by=lambda row: row[1]
        )
    )
    table = [
        ["first", "A", 0, 0.25, 1],
        *(
            [name, "A", ready, processing, 2]
            for name, ready, processing in sorted(table, key=lambda row: row[1])
        ),
    ]
    mark, grouping, stamps = (
        one_of(".", ","),
        one_of("", ","),
        one_of(None, "%Y-%m-%d %H:%M:%S", "%d %b %Y %I:%M:%S %p"),
    )

    def number(value):
        return f"{value:{grouping}.10g}".translate(
            str.maketrans(".,", ",." if mark == "," else ".,")
        )

    def moment(minutes):
        return (
            f"{datetime(2026, 3, 4) + timedelta(minutes=minutes):{stamps}}"
            if stamps
            else number(minutes)
        )

    rows = [
        [name, family, moment(ready), number(processing), weight]
        for name, family, ready, processing, weight in table
    ]
    header = one_of(
        LOT_COLUMNS, ["Lot ID", "FAMILY", "Arrival Time", "ProcessingTime (min)", "Lot weight"]
    )
    order = data.draw(st.permutations(range(5)))
    rows = [[row[i] for i in order] for row in [header, *data.draw(st.permutations(rows))]]
    rows = one_of([], [["A title"], []]) + rows + one_of([], [[""] * 5])
    if one_of(False, False, False, True):
        content = workbook(rows)
    else:
        text = io.StringIO()
        dialect = {
            "delimiter": one_of(",", ";", "\t"),
            "lineterminator": one_of("\n", "\r\n", "\r"),
            "quoting": one_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        }
        csv.writer(text, **dialect).writerows(rows)
        content = text.getvalue().encode(one_of("utf-8", "utf-8-sig", "utf-16", "cp1252", "cp949"))
    assert lots(content) == table


def test_serial_dates_are_not_taken_for_minutes_in_silence():
    text = "lot,family,ready,processing\na,A,46095.25,5\nb,A,46095.5,5\n"
    assert "serial dates" in run(text).warnings[0]
    assert run(text.replace("ready", "ready (d)")).lots["ready"].diff()[1] == 360


@pytest.mark.parametrize(
    ("cell", "doubt"), [("23:00:00", "times of day"), ("1773381600", "Unix times")]
)
def test_other_doubtful_times_are_mentioned(cell, doubt):
    assert doubt in run(f"lot,family,ready,processing\na,A,{cell},5\n").warnings[0]


@pytest.mark.parametrize("header", ["Arrival date,Arrival time", "Arrival date,Time"])
def test_a_date_and_a_time_in_two_columns_are_joined(header):
    result = run(
        f"lot,family,{header},processing\na,A,2026-03-13,23:00,5\nb,A,2026-03-14,01:00,5\n"
    )
    assert (result.trace.lots["ready"].tolist(), result.warnings) == ([0, 120], [])


@pytest.mark.parametrize("zone", ["KST", "UTC+9", "+09:00"])
def test_a_zone_in_the_header_is_honoured(zone):
    result = run(
        f"lot,family,Arrival ({zone}),processing\na,A,2026-03-13 12:00,5\n", top={"timezone": "UTC"}
    )
    assert result.lots["ready"][0].hour == 3


@pytest.mark.parametrize(("header", "mapped"), [("Hours", "Hours"), ("PT (avg)", "PT (h)")])
def test_a_mapped_header_keeps_its_unit(header, mapped):
    assert column("processing", [2], header=header, columns={"processing": mapped}) == [120]
