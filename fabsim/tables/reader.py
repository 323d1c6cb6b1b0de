"""The one reader of tables: CSV, TSV, xlsx or a data frame, into checked columns."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.errors import InputError
from fabsim.tables.cells import Cells, cells_of_frame, cells_of_workbook, too_many_rows
from fabsim.tables.column_reader import ColumnReader
from fabsim.tables.columns import Column, Reading
from fabsim.tables.delimited import cells_of_text
from fabsim.tables.other_columns import values_of
from fabsim.tables.table import Table
from fabsim.tables.text import decoded, read_bytes
from fabsim.tables.values import texts

MOST_BYTES = 500_000_000
# The bytes with which such files begin.
_XLSX = b"PK\x03\x04"
_XLS_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"


def read_table(
    source: Path | pd.DataFrame,
    what: str,
    columns: Sequence[Column],
    reading: Reading,
    most_rows: int,
    *,
    keeps_others: bool = False,
) -> Table:
    """Reads a table. Faulty cells are only noted: call its `check`, or else leave out their rows.

    Args:
        source: A file, whose kind is told by its content, or a data frame.
        what: What it lists, such as "lots". Messages call a data frame by this.
        columns: The columns to look for.
        reading: The user's settings for it.
        most_rows: More rows than this are an error.
        keeps_others: Whether to read its other columns too.
    """
    if isinstance(source, pd.DataFrame):
        name = f"the {what} table"
        cells = cells_of_frame(source, columns, reading)
    else:
        name = str(source)
        cells = _cells_of_file(source, columns, reading, most_rows)
    places = cells.header.places(name)
    rows = _without_empty_rows(cells.frame, [heading.position for heading in places.values()])
    if len(rows) > most_rows:
        raise too_many_rows(name, most_rows)
    if rows.empty:
        raise InputError(f"{name}: has no rows under its header.")

    table = Table(name, pd.DataFrame(index=rows.index), list(places), cells.header.warnings(name))
    if cells.delimiter:
        is_too_long = rows.iloc[:, cells.header.width :].notna().any(axis="columns")
        table.refuse(is_too_long.to_numpy(), lambda _: "has more cells than the header.")
    reader = ColumnReader(table, replace(cells, frame=rows), columns, reading)
    table.frame = pd.DataFrame({column.name: reader.read(column) for column in columns})
    for heading in cells.header.unused() if keeps_others else ():
        values = values_of(
            rows[heading.position], cells.delimiter, reading.decimal, cells.is_guarded
        )
        table.others.setdefault(heading.text, values)
    return table


def _cells_of_file(
    file: Path, columns: Sequence[Column], reading: Reading, most_rows: int
) -> Cells:
    name = str(file)
    content = read_bytes(file, MOST_BYTES)
    if content.startswith(_XLS_OR_ENCRYPTED):
        raise InputError(
            f"{name} is an old or a password-protected workbook. Save it as plain xlsx."
        )
    if content.startswith(_XLSX):
        return cells_of_workbook(content, name, columns, reading, most_rows)
    text = decoded(content, name, reading.encoding)
    return cells_of_text(text, name, columns, reading, most_rows)


def _without_empty_rows(frame: pd.DataFrame, used: list[int]) -> pd.DataFrame:
    """The rows that have something at one of the `used` positions."""
    suspects = frame.loc[_may_be_empty(frame, used), used]
    if suspects.empty:
        return frame
    is_empty = np.all([texts(suspects[position]) == "" for position in used], axis=0)
    return frame.drop(index=suspects.index[is_empty])


def _may_be_empty(frame: pd.DataFrame, used: list[int]) -> NDArray[np.bool_]:
    """Rules out most rows quickly, by one column alone. A column of numbers is quickest."""
    for position in used:
        if frame[position].dtype.kind in "iuf":
            return frame[position].isna().to_numpy()
    is_empty: NDArray[np.bool_] = texts(frame[used[0]]) == ""
    return is_empty
