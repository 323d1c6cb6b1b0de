"""The one reader of tables: CSV, TSV, a workbook or a data frame, into checked columns."""

import re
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
from fabsim.tables.halves import find_dates
from fabsim.tables.other_columns import other_columns
from fabsim.tables.table import Table
from fabsim.tables.text import Decoded, decoded, read_bytes
from fabsim.tables.values import texts
from fabsim.tables.workbooks import is_workbook

MOST_BYTES = 500_000_000
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table|meta)\b", re.IGNORECASE)


def read_table(
    source: Path | pd.DataFrame,
    what: str,
    columns: Sequence[Column],
    reading: Reading,
    most_rows: int,
    *,
    keeps_others: bool = False,
    may_be_empty: bool = False,
) -> Table:
    """Reads a table. Faulty cells are only noted: call its `check`, or else leave out their rows.

    Args:
        source: A file, whose kind is told by its content, or a data frame.
        what: What it lists, such as "lots". Messages call a data frame by this.
        columns: The columns to look for.
        reading: The user's settings for it.
        most_rows: More rows than this are an error.
        keeps_others: Whether to read its other columns too.
        may_be_empty: Whether a header alone will do.
    """
    name = name_of(source, what)
    warnings: tuple[str, ...] = ()
    if isinstance(source, pd.DataFrame):
        cells = cells_of_frame(source, columns, reading)
    elif isinstance(content := content_of(source, reading), bytes):
        cells = cells_of_workbook(content, name, columns, reading, most_rows)
    else:
        warnings = content.warnings
        try:
            cells = cells_of_text(content.text, name, columns, reading, most_rows)
        except InputError as error:  # a wrong encoding may be why a header was not found
            raise type(error)("\n".join([str(error), *warnings])) from None
    places = cells.header.places(name)
    telling = [each.name for each in columns if each.name in places and not each.is_recent]
    headings = [places[each] for each in telling] or cells.header.headings
    rows = _without_empty_rows(cells.frame, [heading.position for heading in headings])
    if len(rows) > most_rows:
        raise too_many_rows(name, most_rows)
    if rows.empty and not may_be_empty:
        raise InputError(f"{name}: has no rows under its header.")

    cells = replace(cells, frame=rows)
    table = table_of(cells, name, columns, reading)
    table.warnings[:0] = warnings
    if keeps_others:
        table.others = other_columns(cells, reading.decimal)
    return table


def name_of(source: Path | pd.DataFrame, what: str) -> str:
    """What messages call the `source` of a table, which lists `what`."""
    return f"the {what} table" if isinstance(source, pd.DataFrame) else str(source)


def content_of(file: Path, reading: Reading) -> bytes | Decoded:
    """The bytes of a `file` that is a workbook, or else its text, in the `reading`'s encoding."""
    content = read_bytes(file, MOST_BYTES)
    if is_workbook(content):
        return content
    found = decoded(content, str(file), reading.encoding, reading.advice)
    if _MARKUP.match(found.text):  # which many systems export under the name of a workbook
        raise InputError(f"{file}: is XML or a web page. Save its table as CSV or xlsx.")
    return found


def table_of(cells: Cells, name: str, columns: Sequence[Column], reading: Reading) -> Table:
    """The table with this `name` that the `cells` hold, as the `columns` and the `reading` say."""
    header = cells.header
    places = header.places(name)
    share_a_date = find_dates(cells, columns, reading, name)
    table = Table(
        name,
        frame=pd.DataFrame(index=cells.frame.index),
        given=list(places),
        warnings=[],
        headers={ours: heading.text for ours, heading in places.items()},
        unused=[heading.text for heading in header.unused()],
        lacking=header.lacking(),
        passed_over=header.passed_over,
        headings=[heading.text for heading in header.headings],
        share_a_date=share_a_date,
        advice=reading.advice,
    )
    if cells.delimiter:
        is_too_long = cells.frame.iloc[:, header.width :].notna().any(axis="columns")
        table.refuse(is_too_long.to_numpy(dtype=bool), lambda _: "has more cells than the header.")
    reader = ColumnReader(table, cells, columns, reading)
    wanted = [column for column in columns if column.name in places or not column.is_recent]
    table.frame = pd.DataFrame({column.name: reader.read(column) for column in wanted})
    return table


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
