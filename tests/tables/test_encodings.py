from pathlib import Path

import pytest

from fabsim import InputError
from fabsim.tables import Column, Reading, read_grid_or_list

COLUMNS = (Column("from", "text"), Column("to", "text"), Column("setup", "duration"))
LIST = "from,to,setup\n{0},B,5\n"
GRID = ",{0},B\n{0},0,5\nB,5,0\n"


def read(content, **settings):
    Path("setups.csv").write_bytes(content)
    return read_grid_or_list(Path("setups.csv"), "setups", COLUMNS, Reading(**settings), 100)


def said_about(content):
    try:
        (warning,) = read(content).warnings
    except InputError as error:
        return str(error)
    return warning


@pytest.mark.parametrize("layout", [LIST, GRID], ids=["list", "grid"])
@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("gbk", "氧化"),
        ("cp950", "蝕刻"),
        ("cp932", "エッチング"),
        ("cp932", "酸化ー"),
        ("cp949", "산화막"),
        ("cp1250", "Čištění"),
        ("cp1251", "Травление"),
        ("cp1252", "Größe"),
    ],
)
def test_a_guess_shows_the_right_name_beside_the_encoding_that_gives_it(encoding, name, layout):
    content = layout.format(name).encode(encoding)
    message = said_about(content)
    assert f'"{name}" in {encoding}' in message or f'{encoding}, which gives "{name}"' in message
    assert message.endswith("or set encoding.")
    table = read(content, encoding=encoding)
    assert (table.frame.iloc[0, 0], table.warnings) == (name, [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_unicode_needs_no_warning(encoding):
    assert read(LIST.format("氧化").encode(encoding)).warnings == []


def test_a_header_that_is_not_found_may_be_so_for_the_guess():
    with pytest.raises(InputError, match=r'(?s)no column "氧化".*"氧化" in gbk'):
        read("氧化,to,setup\nA,B,5".encode("gbk"), columns={"from": "氧化"})
