"""LibreOffice saved workbooks/lots.* from one workbook, except the xlsb, which SheetJS saved."""

import io
import zipfile
from datetime import datetime, timedelta
from math import nan
from pathlib import Path

import pytest
from openpyxl import Workbook
from openpyxl.utils.datetime import MAC_EPOCH

from fabsim import InputError
from fabsim.tables import Column, Reading, read_table

SAMPLES = Path(__file__).with_name("workbooks")
KINDS = ["xlsx", "xlsb", "xls", "ods"]
COLUMNS = (
    Column("lot", "text"),
    Column("family", "text"),
    Column("ready", "time"),
    Column("processing", "duration"),
    Column("weight", "number", required=False, blank=1.0),
)
HEADER = [column.name for column in COLUMNS]


def read(source, **settings):
    if isinstance(source, bytes):
        Path("lots").write_bytes(source)
        source = Path("lots")
    return read_table(source, "lots", COLUMNS, Reading(**settings), 100)


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def with_rows(*rows):
    book = Workbook()
    for row in (HEADER, *rows):
        book.active.append(row)
    return book


def zipped(part, text):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as package:
        package.writestr(part, text)
    return content.getvalue()


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_workbook_reads_alike(kind):
    table = read(SAMPLES / f"lots.{kind}")
    assert table.frame.index.tolist() == [4, 5, 7, 8]
    assert table.frame.iloc[:3].to_numpy().tolist() == [
        ["007", "Ätzen", datetime(2026, 3, 13), 90, 1],
        ["1042", "산화막", datetime(2026, 3, 13, 6, 30, 15), 26 * 60, 2.5],
        ["c  d", "Ätzen", datetime(2026, 3, 14, 23), 50 * 60, 1],
    ]
    assert read(SAMPLES / f"lots.{kind}", sheet="Old").frame["lot"].tolist() == ["x"]  # hidden


@pytest.mark.parametrize("kind", KINDS)
def test_an_error_is_a_fault_of_its_cell_and_neither_a_name_nor_a_blank(kind):
    table = read(SAMPLES / f"lots.{kind}")
    assert table.frame.loc[8, ["family", "weight"]].tolist() == [
        "",
        pytest.approx(nan, nan_ok=True),
    ]
    with pytest.raises(InputError) as caught:
        table.check()
    assert [line.partition(", ")[2] for line in str(caught.value).splitlines()] == [
        'row 8, column family: "#N/A" is a spreadsheet\'s error. Mend its formula.',
        'row 8, column weight: "#DIV/0!" is a spreadsheet\'s error. Mend its formula.',
    ]


def test_so_it_is_once_saved_as_text():
    with pytest.raises(InputError, match='row 2, column family: "#N/A" is a spreadsheet'):
        read(b"lot,family,ready,processing\na,#N/A,0,1").check()


def test_an_asian_format_of_time_is_a_duration():
    assert read(SAMPLES / "asian-time.xlsx").frame["processing"].tolist() == [90, 360]


@pytest.mark.parametrize("counts_from_1904", [False, True])
@pytest.mark.parametrize("days", [26 / 24, 70.5])
def test_a_duration_keeps_the_days_that_its_format_hides(days, counts_from_1904):
    book = with_rows(["a", "A", 0, days])
    book.active["D2"].number_format = "h:mm"
    if counts_from_1904:
        book.epoch = MAC_EPOCH
    assert read(saved(book)).frame["processing"].tolist() == [timedelta(days).total_seconds() / 60]


def test_a_formula_whose_result_is_only_a_placeholder_is_refused():
    with pytest.raises(InputError, match="row 2, column ready: is a formula that was never calc"):
        read(SAMPLES / "zero-results.xlsx").check()


def test_a_formula_outside_the_table_need_not_be_calculated():
    book = with_rows(["a", "A", 0, 60, 1, "=1+1"])
    book.create_sheet().append(["=1+1"])
    assert read(saved(book)).check().frame["ready"].tolist() == [0]


@pytest.mark.parametrize("kind", KINDS)
def test_a_workbook_that_is_cut_short_is_refused(kind):
    with pytest.raises(InputError, match="not a sound"):
        read((SAMPLES / f"lots.{kind}").read_bytes()[:3000])


def test_damage_that_would_hang_xlrd_is_refused():
    content = bytearray((SAMPLES / "lots.xls").read_bytes())
    content[1732] = 0  # the sector that follows the 50th becomes the first
    with pytest.raises(InputError, match="sectors form a circle"):
        read(bytes(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "protected by a password"),
        (zipped("META-INF/manifest.xml", "<manifest:encryption-data/>"), "protected by a password"),
        (zipped("lots.csv", "lot"), "zip archive, but no workbook"),
        (b"<html><table><tr><td>lot</td></tr></table></html>", "XML or a web page"),
    ],
    ids=["xlsx", "ods", "zip", "html"],
)
def test_what_only_seems_a_readable_workbook_says_what_it_is(content, message):
    with pytest.raises(InputError, match=message):
        read(content)
