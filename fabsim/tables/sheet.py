"""A table's rows just as they stand, for a reader that finds no header of its own in them."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.errors import InputError
from fabsim.model import folded
from fabsim.tables.columns import Reading
from fabsim.tables.delimited import first_rows_by_delimiter
from fabsim.tables.header import HEADER_WITHIN
from fabsim.tables.reader import content_of
from fabsim.tables.text import Decoded
from fabsim.tables.workbooks import open_sheets


@dataclass(frozen=True)
class Sheet:
    """The rows of a text file, of a data frame, or of one sheet of a workbook.

    Attributes:
        rows: Gives them, each time from the first.
        first_number: What the user calls the first. A data frame's header is row 0.
        delimiter: What separates the cells of a text file, or else "".
        title: That of a workbook's sheet.
        warnings: Doubts about how its file was read.
    """

    rows: Callable[[], Iterator[Sequence[Any]]]
    first_number: int = 1
    delimiter: str = ""
    title: str | None = None
    warnings: tuple[str, ...] = ()


@contextmanager
def sheets_of(source: Path | pd.DataFrame, what: str, reading: Reading) -> Iterator[list[Sheet]]:
    """Gives the sheets that may hold the table. One whose title says `what` stands alone.

    Args:
        source: A file, whose kind is told by its content, or a data frame.
        what: What the table lists, such as "setups".
        reading: The user's settings for it.
    """
    if isinstance(source, pd.DataFrame):
        yield [_sheet_of_frame(source)]
    elif isinstance(content := content_of(source, reading), Decoded):
        try:
            yield [_sheet_of_text(content, str(source))]
        except csv.Error as error:
            raise InputError(f"{source}: not a table ({error}).") from None
    else:
        with open_sheets(content, str(source), reading.sheet) as found:
            sheets = [Sheet(rows, title=title) for title, rows in found.items()]
            titled = [each for each in sheets if what.removesuffix("s") in folded(each.title or "")]
            yield titled if len(titled) == 1 else sheets


def is_blank(cell: Any) -> bool:
    """Whether a `cell` holds nothing, or only spaces."""
    if isinstance(cell, str):
        return not cell.strip()
    return cell is None or pd.isna(cell) is True


def _sheet_of_frame(frame: pd.DataFrame) -> Sheet:
    """The index becomes the first column if it holds names, as it does after `pivot`."""
    header = [None if str(label).startswith("Unnamed: ") else label for label in frame.columns]
    first_cells = frame.iloc[:HEADER_WITHIN, :1].to_numpy().ravel()
    starts_with_names = len(first_cells) and not any(isinstance(c, float) for c in first_cells)
    just_counts = frame.index.dtype.kind in "iu" and frame.index.name is None
    is_square = frame.index.equals(frame.columns)
    has_index = is_square or not (just_counts and starts_with_names)
    if has_index:
        edges = (frame.index.name, frame.columns.name)
        header.insert(0, " \\ ".join(str(edge) for edge in edges if edge is not None))
    return Sheet(lambda: chain([header], frame.itertuples(has_index, name=None)), first_number=0)


def _sheet_of_text(content: Decoded, name: str) -> Sheet:
    """The delimiter is the one that splits the most rows, and then gives the most cells."""
    text = content.text
    samples = first_rows_by_delimiter(text, name)

    def splits(delimiter: str) -> tuple[int, int]:
        widths = [len(row) for row in samples[delimiter] if len(row) > 1]
        return len(widths), sum(widths)

    delimiter = max(samples, key=splits)
    return Sheet(
        lambda: csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True),
        delimiter=delimiter,
        warnings=content.warnings,
    )
