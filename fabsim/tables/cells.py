"""A table's cells as its file has them, and finding them in a data frame or a workbook."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import pandas as pd

from fabsim.errors import InputError
from fabsim.tables.advice import sentence
from fabsim.tables.columns import Column, Reading
from fabsim.tables.header import HEADER_WITHIN, Header, best_header
from fabsim.tables.workbooks import ROWS_IN_A_SHEET, Rows, open_sheets


@dataclass(frozen=True)
class Cells:
    """A table whose header has been found, and whose cells have not been interpreted yet.

    Attributes:
        header: Its header.
        frame: The rows under the header. The columns are labelled by their positions, and the index
            holds the row numbers that the user sees.
        delimiter: What separates the cells of a text file, or else "".
        is_guarded: Whether a cell may begin with the quote that fabsim writes before text that a
            spreadsheet would take for a formula.
    """

    header: Header
    frame: pd.DataFrame
    delimiter: str = ""
    is_guarded: bool = False


class TooLargeError(InputError):
    """A table is past its limit, so that no other way of reading it is worth trying."""


def too_many_rows(name: str, most_rows: int) -> InputError:
    """The error for a table that is too long."""
    return TooLargeError(f"{name}: has more rows than the limit of {most_rows:,}.")


def both_fit(name: str, title: str | None, rival: str | None, reading: Reading) -> InputError:
    """The error for a workbook in which either of two sheets could be the table."""
    fix = sentence(reading.advice.sheet())
    return InputError(f'{name}: the sheets "{title}" and "{rival}" both fit. {fix}')


def cells_of_frame(frame: pd.DataFrame, columns: Sequence[Column], reading: Reading) -> Cells:
    """The cells of a user's data frame. An index with a name counts as a column."""
    if frame.index.name and frame.index.name not in frame:
        frame = frame.reset_index()
    header = best_header([list(frame.columns)], columns, reading)
    by_position = frame.set_axis(range(len(frame.columns)), axis="columns")
    return Cells(header, by_position.set_axis(range(1, len(frame) + 1)))


def cells_of_workbook(
    content: bytes, name: str, columns: Sequence[Column], reading: Reading, most_rows: int
) -> Cells:
    """The cells of the sheet whose header fits best. Errors call the file `name`."""
    with open_sheets(content, name, reading.sheet) as sheets:
        headers = {
            title: best_header(list(islice(rows(), HEADER_WITHIN)), columns, reading)
            for title, rows in sheets.items()
        }
        best, *others = sorted(headers, key=lambda title: headers[title].fit, reverse=True)
        header = headers[best]
        header.places(name)  # a faulty header is the first thing to report
        if others and headers[others[0]].fit == header.fit:
            raise both_fit(name, best, others[0], reading)
        filled = _filled_rows(sheets[best], header, name, most_rows)
    frame = pd.DataFrame(
        list(filled.values()), index=list(filled), columns=range(header.width), dtype=object
    )
    return Cells(header, frame)


def _filled_rows(
    rows: Rows, header: Header, name: str, most_rows: int
) -> dict[int, tuple[object, ...]]:
    """The rows under the header that are not empty, by number, each as wide as the header."""
    width = header.width
    filled = {}
    for number, row in enumerate(islice(rows(), header.row, None), start=header.row + 1):
        cells = row[:width]
        if any(cell is not None for cell in cells):
            padding = [None] * (width - len(cells))
            filled[number] = (*cells, *padding)
        if len(filled) > most_rows or number > ROWS_IN_A_SHEET:
            raise too_many_rows(name, min(most_rows, ROWS_IN_A_SHEET))
    return filled
