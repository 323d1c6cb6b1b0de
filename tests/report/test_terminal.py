"""Tables in terminals of every width."""

from io import StringIO

import pytest
from rich.console import Console

from fabsim.report import TextTable, rich_table

TABLE = TextTable(
    title="",
    header=["lots.\nload", "Policy", "Mean\nflowtime (min)", "95% interval", "Record\nsetups"],
    rows=[
        ["0.125", "LBLS4 * (doubtful)", "1,099", "573 to 1,625", "31"],
        ["0.125", "규칙, PeriodicIIP", "12,345.6", "-1,000.5 to 25,691.7", ""],
    ],
    labels=2,
)


def shown(table, width):
    text = StringIO()
    Console(file=text, width=width, color_system=None).print(rich_table(table))
    return text.getvalue()


@pytest.mark.slow
def test_every_name_and_number_is_whole_at_any_width_that_can_hold_it():
    words = {word for row in TABLE.rows for cell in row for word in cell.split()}
    for width in range(len("PeriodicIIP"), 90):
        assert words <= set(shown(TABLE, width).split()), width


@pytest.mark.parametrize("width", range(2, 11))
def test_no_character_is_lost_where_words_must_fold(width):
    text = "".join(shown(TABLE, width).split())
    assert all(cell.replace(" ", "") in text for row in TABLE.rows for cell in row)


@pytest.mark.parametrize(("width", "tables"), [(90, 1), (70, 1), (62, 1), (50, 2)])
def test_a_table_is_split_only_if_wrapping_its_labels_and_headings_is_not_enough(width, tables):
    text = shown(TABLE, width)
    assert text.count("Policy") == text.count("LBLS4") == tables


@pytest.mark.slow
def test_a_command_keeps_its_names_and_intervals_in_a_narrow_terminal(cli, monkeypatch):
    given = ("compare", "fab", "--policy", "LBLS4", "--policy", "LBLS2", "--replications", 2)
    words = {}
    for width in (200, 40):
        monkeypatch.setenv("COLUMNS", str(width))
        text = cli(*given, "--set", "lots.count=200").stdout
        assert max(map(len, text.splitlines())) <= width
        words[width] = {word for word in text.split() if "─" not in word}
    assert words[40] == words[200]
