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
from fabsim.tables.cells import Cells, both_fit
from fabsim.tables.columns import Column, Reading
from fabsim.tables.flags import is_mark
from fabsim.tables.header import CLOCK_FORMATS, HEADER_WITHIN, MOST_COLUMNS, Header, best_header
from fabsim.tables.reader import name_of, read_table, table_of
from fabsim.tables.sheet import Sheet, is_blank, sheets_of
from fabsim.tables.table import Table
from fabsim.tables.values import texts
from fabsim.tables.workbooks import ROWS_IN_A_SHEET

_ROWS_SAMPLED = 10  # under the header, to tell a grid from a list
_REMARKS = {"comment", "comments", "description", "note", "notes", "remark", "remarks", "비고"}
# A symbol such as O or ✗ shows that the table is a grid, although its meaning is in doubt.
_NUMBER_OR_SYMBOL = re.compile(r"[-.,\d]|[oO\W]$")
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
    """Where a grid lies in its `sheet`. Rows and columns count from 0.

    Attributes:
        top: The row of its top edge.
        left: The column of its left edge.
        columns: Those of its cells.
        unused: Those that hold remarks.
    """

    sheet: Sheet
    top: int
    left: int
    columns: list[int]
    unused: list[int]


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
        skipped: Headers that are no part of a grid, beside the usual ones for remarks.
    """
    name = name_of(source, what)
    remarks = _REMARKS | set(map(folded, skipped))
    with sheets_of(source, what, reading) as sheets:
        layouts = [found for sheet in sheets if (found := _layout(sheet, columns, remarks))]
        if layouts and not reading.columns:
            layout = layouts[0]
            rivals = [each.sheet for each in layouts[1:]]
            rivals += [each for each in sheets if each != layout.sheet and _is_list(each, columns)]
            if rivals:
                raise both_fit(name, layout.sheet.title, rivals[0].title, reading)
            return _read_grid(layout, name, columns[2], reading, most_rows)
        if len(sheets) == 1:
            reading = replace(reading, sheet=sheets[0].title)
    return read_table(source, what, columns, reading, most_rows)


def _is_list(sheet: Sheet, columns: Sequence[Column]) -> bool:
    header = best_header(list(islice(sheet.rows(), HEADER_WITHIN)), columns, Reading())
    return header.fit.required_columns == sum(column.required for column in columns)


def _filled(row: Sequence[Any]) -> list[int]:
    """The positions of its cells that are not blank."""
    return [position for position, cell in enumerate(row[: MOST_COLUMNS + 1]) if not is_blank(cell)]


def _layout(sheet: Sheet, columns: Sequence[Column], remarks: set[str]) -> _Layout | None:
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
    edge = rows[top]
    named = [position for position in filled[top] if position > left]
    unused = [position for position in named if folded(str(edge[position])) in remarks]
    cells = [
        rows[number][position]
        for number in sample
        for position in filled[number]
        if position > left and position not in unused
    ]
    if cells and sum(map(_could_be_value, cells)) <= len(cells) / 2:
        return None
    return _Layout(sheet, top, left, [each for each in named if each not in unused], unused)


def _could_be_value(cell: Any) -> bool:
    return is_mark(cell) or bool(_NUMBER_OR_SYMBOL.match(str(cell).strip()))


def _read_grid(
    layout: _Layout, name: str, value: Column, reading: Reading, most_cells: int
) -> Grid:
    *titles, edge = islice(layout.sheet.rows(), layout.top + 1)
    corner = "" if is_blank(edge[layout.left]) else str(edge[layout.left])
    cells = _cells(layout, edge, name, most_cells)
    written = texts(cells["value"])
    is_marked = pd.Series(written).isin(list(filter(is_mark, set(written)))).to_numpy()
    is_word = pd.Series(written).str.fullmatch(r"\D+").to_numpy(dtype=bool)
    cells["value"] = cells["value"].mask(is_word)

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
    table.refuse(
        is_word & ~is_marked,
        lambda row: (
            f'"{written[row]:.60}" is neither a number nor a mark such as x, Y or N. '
            "If the column is no part of the grid, list it in other_columns."
        ),
    )
    table.warnings[:0] = layout.sheet.warnings
    table.frame["mark"] = np.where(is_marked, written, "")
    table.unused = [str(edge[position]) for position in layout.unused]
    table.grid_columns = table.frame["top"].to_numpy(dtype=object)
    return Grid(**vars(table), corner=corner)


def _cells(layout: _Layout, edge: Sequence[Any], name: str, most_cells: int) -> pd.DataFrame:
    """A row for each cell, with its two names. The index holds the grid's row numbers."""
    if not all(map(is_blank, edge[MOST_COLUMNS:])):
        raise InputError(f"{name}: has more columns than the limit of {MOST_COLUMNS:,}.")
    wanted = layout.columns
    expected = {layout.left, *wanted, *layout.unused}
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
