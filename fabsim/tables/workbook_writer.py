"""Writing xlsx that is fit to read and to print."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import compress, count
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from fabsim.model import needs_offset

_FORBIDDEN_IN_TITLES = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")
_FORBIDDEN_IN_CELLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_LONGEST_TITLE = 27  # Excel allows 31 characters, and openpyxl adds a number to a repeated title
_RED = "FFD7D0"
_GREY = "DDDDDD"
_MARGIN = 0.3  # inches, at the sides of a printed page

# In characters.
_NUMBER_WIDTH = 7
_WIDEST_COLUMN = 100  # longer text is wrapped
_PADDING = 2


class OutputSheet(NamedTuple):
    """One sheet of a workbook that is to be written.

    Attributes:
        title: The name on its tab.
        frame: Its table. A missing value leaves its cell empty.
        red: For each row, whether it stands out, in bold on red.
        grey: For each row, whether it is set apart, in italics on grey.
        remark: A line below the table.
        time_format: How its timestamps are shown, as Excel writes such a format.
    """

    title: str
    frame: pd.DataFrame
    red: Sequence[bool] = ()
    grey: Sequence[bool] = ()
    remark: str = ""
    time_format: str = "yyyy-mm-dd hh:mm:ss"


def write_workbook(sheets: Iterable[OutputSheet], path: Path) -> None:
    """Writes the sheets. No text is ever taken for a formula."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for sheet in sheets:
        page = book.create_sheet(_FORBIDDEN_IN_TITLES.sub("_", sheet.title)[:_LONGEST_TITLE])
        for column, header in enumerate(sheet.frame, start=1):
            _fill_column(page, column, sheet.frame[header], sheet.time_format)
        _mark_rows(page, sheet)
        if sheet.remark:
            _fill_cell(page.cell(len(sheet.frame) + 3, 1), sheet.remark)
        _lay_out(page)
    book.save(path)


def _fill_column(page: Any, column: int, values: "pd.Series[Any]", time_format: str) -> None:
    from openpyxl.styles import Alignment

    heading = page.cell(1, column)
    _fill_cell(heading, values.name)
    if values.dtype.kind in "ifM":
        heading.alignment = Alignment(horizontal="right")  # as numbers and times are
    wrapped = Alignment(wrap_text=True, vertical="top")
    width = len(heading.value)
    for row, value in enumerate(values, start=2):
        if pd.isna(value):
            continue
        cell = page.cell(row, column)
        _fill_cell(cell, _without_zone(value) if isinstance(value, datetime) else value)
        if isinstance(cell.value, str):
            length = len(cell.value)
            if length > _WIDEST_COLUMN:
                cell.alignment = wrapped
        elif isinstance(cell.value, datetime):
            length = len(time_format)
            cell.number_format = time_format
        else:
            length = _NUMBER_WIDTH
        width = max(width, length)
    page.column_dimensions[heading.column_letter].width = min(width, _WIDEST_COLUMN) + _PADDING


def _fill_cell(cell: Any, value: Any) -> None:
    if isinstance(value, str):
        cell.value = _FORBIDDEN_IN_CELLS.sub(" ", value)
        cell.data_type = "s"  # text, even if it begins with "="
    else:
        cell.value = value


def _mark_rows(page: Any, sheet: OutputSheet) -> None:
    from openpyxl.styles import Font, PatternFill

    bold = Font(name="Calibri", size=11, bold=True)
    italic = Font(name="Calibri", size=11, italic=True)
    for heading in page[1]:
        heading.font = bold
    for marked, font, colour in ((sheet.red, bold, _RED), (sheet.grey, italic, _GREY)):
        fill = PatternFill("solid", fgColor=colour)
        for row in compress(count(2), marked):
            for column in range(1, len(sheet.frame.columns) + 1):
                cell = page.cell(row, column)
                cell.font = font
                cell.fill = fill


def _lay_out(page: Any) -> None:
    """The header stays in view. In print, each page has it, the sheet's name, and every column."""
    page.freeze_panes = "A2"
    page.print_title_rows = "1:1"
    page.print_options.gridLines = True
    page.oddHeader.center.text = "&A"
    page.page_margins.left = page.page_margins.right = _MARGIN
    page.page_setup.orientation = "landscape"
    page.page_setup.fitToHeight = 0
    page.sheet_properties.pageSetUpPr.fitToPage = True


def _without_zone(moment: datetime) -> datetime | str:
    """The local time, since a workbook has no zones. If that could mislead, text with its offset."""
    if needs_offset(moment):
        return moment.isoformat(" ")
    return datetime.combine(moment.date(), moment.time())  # not a pandas Timestamp
