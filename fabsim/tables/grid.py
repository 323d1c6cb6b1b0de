"""Reading a table of pairs that is kept as a grid, with names along both edges."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from math import nan
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fabsim.errors import InputError
from fabsim.model import SPELLINGS, folded
from fabsim.tables.cells import ROWS_IN_A_SHEET, Cells
from fabsim.tables.columns import Column, Reading
from fabsim.tables.flags import is_mark
from fabsim.tables.header import CLOCK_FORMATS, HEADER_WITHIN, MOST_COLUMNS, Header
from fabsim.tables.reader import name_of, read_table, table_of
from fabsim.tables.sheet import Sheet, is_blank, sheets_of
from fabsim.tables.table import Table
from fabsim.tables.values import texts

_ROWS_SAMPLED = 10  # under the header, to tell a grid from a list
_UNIT = re.compile(
    r"[(\[] ?(?:in )?(?P<in_brackets>[a-z:]+)\.? ?[)\]]"
    r"|\b(?P<in_full>days|hours|hrs|minutes|mins|seconds|secs|(?<=in )(?:h|min|s))\b"
)


@dataclass
class Grid(Table):
    """A table with a row for each cell of a grid.

    Its frame has the name at the `left`, the name on `top`, and the cell as a `value` or a `mark`.

    Attributes:
        corner: The text where the two edges meet.
    """

    corner: str = ""


class _Layout(NamedTuple):
    """Where a grid lies in its sheet: the row of the top edge, and the column of the left one."""

    sheet: Sheet
    top: int
    left: int


def read_grid_or_list(
    source: Path | pd.DataFrame,
    what: str,
    columns: Sequence[Column],
    reading: Reading,
    most_rows: int,
    *,
    skipped: Sequence[str] = (),
) -> Table:
    """Reads a table of pairs: as a `Grid` if it is one, and else as `read_table` does.

    Args:
        source: A file or a data frame.
        what: What it lists, such as "setups".
        columns: Those of a list. The third is the value, which a grid has in its cells.
        reading: The user's settings for it. With `columns`, it is a list.
        most_rows: More rows than this, or more cells in a grid, are an error.
        skipped: Headers that are no part of a grid, such as "Comment".
    """
    name = name_of(source, what)
    with sheets_of(source, what, reading) as sheets:
        layouts = [found for sheet in sheets if (found := _layout(sheet, columns))]
        if layouts and not reading.columns:
            if len(sheets) > 1 and sum(map(_has_cells, sheets)) > 1:
                titles = ", ".join(f'"{sheet.title}"' for sheet in sheets)
                raise InputError(f"{name}: has the sheets {titles}. Set sheet to one of them.")
            return _read_grid(layouts[0], name, columns[2], reading, most_rows, skipped)
        if len(sheets) == 1:
            reading = replace(reading, sheet=sheets[0].title)
    return read_table(source, what, columns, reading, most_rows)


def _has_cells(sheet: Sheet) -> bool:
    return any(map(_filled, islice(sheet.rows(), HEADER_WITHIN)))


def _filled(row: Sequence[Any]) -> list[int]:
    """The positions of its cells that are not blank."""
    return [position for position, cell in enumerate(row[: MOST_COLUMNS + 1]) if not is_blank(cell)]


def _layout(sheet: Sheet, columns: Sequence[Column]) -> _Layout | None:
    """Where the sheet's grid is, or None if it holds a list with these `columns`, or no table."""
    rows = list(islice(sheet.rows(), HEADER_WITHIN))
    filled = list(map(_filled, rows))
    # A title is short, so the top edge is the first row that is nearly as full as any.
    counts = [sum(position > 0 for position in positions) for positions in filled]
    top = next((number for number, count in enumerate(counts) if count > max(counts) / 2), None)
    below = [number for number in range(len(rows)) if filled[number] and number > (top or 0)]
    if top is None or not below:
        return None
    sample = below[:_ROWS_SAMPLED]
    left = min(filled[number][0] for number in sample)

    for number in (top, *sample):
        header = Header(number, rows[number][:MOST_COLUMNS], columns, Reading())
        if header.fit.columns > 1:
            return None
    cells = [rows[number][each] for number in sample for each in filled[number] if each > left]
    values = [cell for cell in cells if is_mark(cell) or str(cell).strip()[0] in "0123456789.,-"]
    return _Layout(sheet, top, left) if not cells or len(values) > len(cells) / 2 else None


def _read_grid(
    layout: _Layout,
    name: str,
    value: Column,
    reading: Reading,
    most_cells: int,
    skipped: Sequence[str],
) -> Grid:
    *titles, edge = islice(layout.sheet.rows(), layout.top + 1)
    corner = "" if is_blank(edge[layout.left]) else str(edge[layout.left])
    cells = _cells(layout, edge, name, most_cells, skipped)
    is_marked = np.array([is_mark(cell) for cell in cells["value"]], dtype=bool)
    marks = np.where(is_marked, texts(cells["value"]), "")
    cells["value"] = cells["value"].mask(is_marked)

    columns = (
        Column("left", "text", blank=""),
        Column("top", "text"),
        replace(value, name="value", aliases="", blank=nan, positive=False),
    )
    captions = [corner, *(cell for row in titles for cell in row)]
    unit = _unit_in(captions) if value.kind == "duration" else ""
    header = Header(0, ["left", "top", f"value ({unit})"], columns, Reading())
    by_position = cells.set_axis(range(len(columns)), axis="columns")
    is_guarded = bool(layout.sheet.delimiter)
    table = table_of(
        Cells(header, by_position, layout.sheet.delimiter, is_guarded), name, columns, reading
    )
    table.frame["mark"] = marks
    table.grid_columns = table.frame["top"].to_numpy(dtype=object)
    return Grid(**vars(table), corner=corner)


def _cells(
    layout: _Layout, edge: Sequence[Any], name: str, most_cells: int, skipped: Sequence[str]
) -> pd.DataFrame:
    """A row for each cell, with its two names. The index holds the grid's row numbers."""
    if len(edge) > MOST_COLUMNS and not all(map(is_blank, edge[MOST_COLUMNS:])):
        raise InputError(f"{name}: has more columns than the limit of {MOST_COLUMNS:,}.")
    named = [position for position in _filled(edge) if position > layout.left]
    left_out = set(map(folded, skipped))
    wanted = [position for position in named if folded(str(edge[position])) not in left_out]
    expected = {layout.left, *named}
    numbered = enumerate(layout.sheet.rows(), start=layout.sheet.first_number)
    cells = []
    numbers = []
    for number, row in islice(numbered, layout.top + 1, ROWS_IN_A_SHEET):
        filled = set(_filled(row))
        if not filled:
            continue
        if layout.left not in filled:
            raise InputError(f"{name}, row {number}: has no name at its left. Fill it in.")
        if strays := filled - expected:
            raise InputError(
                f'{name}, row {number}: "{row[min(strays)]!s:.60}" has no name above it. '
                "Name its column, or remove it."
            )
        cells += [(row[layout.left], edge[at], row[at] if at in filled else None) for at in wanted]
        numbers += [number] * len(wanted)
        if len(cells) > most_cells:
            raise InputError(f"{name}: has more cells than the limit of {most_cells:,}.")
    if not cells:
        raise InputError(f"{name}: has no names along its top.")
    return pd.DataFrame(cells, numbers, columns=["left", "top", "value"], dtype=object)


def _unit_in(captions: Sequence[Any]) -> str:
    """The first unit of time that the corner or a title gives, as in "Setups (h)", or else ""."""
    for caption in captions:
        for match in _UNIT.finditer(folded(str(caption))):
            unit = match["in_brackets"] or match["in_full"]
            if unit in SPELLINGS or unit in CLOCK_FORMATS:
                return unit
    return ""
