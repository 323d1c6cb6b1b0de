"""What the reader of each kind of workbook gives."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

# An empty cell is None, and an error is its text, such as "#N/A". Rows may differ in length.
Row = tuple[Any, ...]
Rows = Callable[[], Iterator[Row]]  # each call starts again from a sheet's first row

COLUMNS_IN_A_SHEET = 16_384
ROWS_IN_A_SHEET = 1_100_000  # a little over Excel's limit; it may save all the empty ones


class Worksheet(NamedTuple):
    """One sheet of cells, with its `title`."""

    title: str
    is_visible: bool
    rows: Rows
