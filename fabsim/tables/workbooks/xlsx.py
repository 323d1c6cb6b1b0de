"""Reading xlsx, through openpyxl."""

import io
import re
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any
from zipfile import ZipFile

from openpyxl import load_workbook
from openpyxl.utils.datetime import MAC_EPOCH, to_excel

from fabsim.tables.error_cells import UNCALCULATED, known_error
from fabsim.tables.workbooks.number_formats import CLOCK, LOCAL_FORMATS, meaning_of
from fabsim.tables.workbooks.worksheet import Row, Worksheet

CONTENT_TYPES = "[Content_Types].xml"
_FORMULA_WITHOUT_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_FORMULA_WITH_RESULT = re.compile(rb"</f><v>(?!0?</v>)")  # other than 0
_ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_LAST_YEAR_OF_A_DURATION = 1907


def worksheets(content: bytes, package: ZipFile) -> list[Worksheet]:
    """The sheets of the workbook with this `content`, which is open as a `package` too."""
    sheets = _sheets(content, as_results=True)
    placeholders = _placeholders(package)
    # openpyxl gives a cell's formula or its result, but never both.
    formulas = _sheets(content, as_results=False) if placeholders else [None] * len(sheets)
    return [
        Worksheet(
            each.title, each.sheet_state == "visible", partial(_rows, each, twin, placeholders)
        )
        for each, twin in zip(sheets, formulas, strict=True)
    ]


def _sheets(content: bytes, as_results: bool) -> list[Any]:
    book = load_workbook(io.BytesIO(content), read_only=True, data_only=as_results)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record them wrongly
    return list(book.worksheets)


def _placeholders(package: ZipFile) -> set[int | None]:
    """What stands for the result of a formula that was never calculated, if any may be so.

    Programs that write formulas without calculating them leave nothing, or else 0 for every one.
    """
    parts = package.namelist()
    sheets = (package.read(part) for part in parts if "worksheets/" in part)
    with_formulas = [xml for xml in sheets if b"</f>" in xml]
    books = (package.read(part) for part in parts if part.endswith("workbook.xml"))
    has_only_zeros = with_formulas and not any(map(_FORMULA_WITH_RESULT.search, with_formulas))
    if has_only_zeros and any(map(_ASKS_FOR_CALCULATION.search, books)):
        return {None, 0}
    return {None} if any(map(_FORMULA_WITHOUT_RESULT.search, with_formulas)) else set()


def _rows(sheet: Any, formulas: Any, placeholders: set[int | None]) -> Iterator[Row]:
    if formulas is None:
        yield from (tuple(map(_value, row)) for row in sheet.iter_rows())
        return
    for row, twins in zip(sheet.iter_rows(), formulas.iter_rows(), strict=True):
        yield tuple(
            # A formula whose result is empty text has the type "str".
            UNCALCULATED
            if twin.data_type == "f" and cell.data_type != "str" and _number(cell) in placeholders
            else _value(cell)
            for cell, twin in zip(row, twins, strict=True)
        )


def _number(cell: Any) -> Any:
    """The cell's value, with a date or a time as the number that the file has."""
    return to_excel(cell.value, cell.parent.parent.epoch) if cell.data_type == "d" else cell.value


def _value(cell: Any) -> Any:
    """The value that openpyxl gives, except where it mistakes the cell's format."""
    value = cell.value
    if value is None:
        return None
    if cell.data_type == "e":
        return known_error(value)
    if cell.data_type == "n" and cell.has_style and cell.style_array.numFmtId in LOCAL_FORMATS:
        code = CLOCK
    elif isinstance(value, datetime) and value.year <= _LAST_YEAR_OF_A_DURATION:
        code = cell.number_format
    else:
        return value
    return meaning_of(code, cell.parent.parent.epoch == MAC_EPOCH)(_number(cell))
