from pathlib import Path

import pytest
from openpyxl import Workbook

import fabsim
from fabsim import InputError
from fabsim.scenario.unused import warning_of_unused
from fabsim.tables import Column, Reading, read_table

COLUMNS = (
    Column("lot", "text"),
    Column("ready", "time", required=False, blank=0.0),
    Column("weight", "number", required=False, blank=1.0, warn_if_absent=True),
)


def read(content, **settings):
    Path("log").write_bytes(content)
    return read_table(Path("log"), "log", COLUMNS, Reading(from_options=True, **settings), 10)


@pytest.mark.parametrize(
    ("content", "fix"),
    [
        (b"job\na", 'Rename it, or add --column "lot=HEADER".'),
        (b"lot,weight (h)\na,1", 'Add --column "weight=HEADER".'),
        (b"lot;weight\na;1,234", 'Add --decimal "," for the first, or "." for the second.'),
        (b"lot,ready\na,03/04/2026", "Add --day-first or --month-first."),
        (b"lot,ready\na,26/03/13\nb,26/03/14", "last, add --day-first or --month-first."),
        (bytes(range(256)), "Save it as UTF-8, or add --encoding."),
    ],
)
def test_a_command_is_advised_its_options(content, fix):
    with pytest.raises(InputError) as caught:
        read(content)
    assert str(caught.value).endswith(fix)


def test_so_it_is_for_sheets_unknown_names_and_unused_columns():
    book = Workbook()
    for sheet in (book.active, book.create_sheet()):
        sheet.append(["lot"])
    book.save("two.xlsx")
    with pytest.raises(InputError, match=r"both fit\. Add --sheet"):
        read(Path("two.xlsx").read_bytes())
    with pytest.raises(InputError, match='--column has "lots"'):
        read(b"lot\na", columns={"lots": "lot"})
    table = read(b"lot,Value\na,1")
    assert warning_of_unused(table, table.unused).endswith('as in --column "weight=HEADER".')


@pytest.mark.parametrize(
    ("content", "fix"),
    [(b"a,b\n1,2", 'add --column "machine=HEADER"'), (bytes(range(256)), r"Save it as UTF-8\.$")],
)
def test_check_advises_only_the_options_that_it_has(content, fix):
    Path("schedule.csv").write_bytes(content)
    with pytest.raises(InputError, match=fix):
        fabsim.check("tiny", "schedule.csv")
