"""Reading xls, through xlrd."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from fabsim.tables.error_cells import ERRORS_BY_CODE, UNKNOWN_ERROR
from fabsim.tables.workbooks.number_formats import Meaning, code_of, meaning_of
from fabsim.tables.workbooks.worksheet import Row, Worksheet


def worksheets(content: bytes) -> list[Worksheet] | None:
    """The sheets of the workbook with this `content`, or None if it is encrypted."""
    _refuse_loops(CompDoc(content, logfile=io.StringIO()))
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            return None
        raise
    codes = {number: each.format_str for number, each in book.format_map.items()}
    meanings = [
        meaning_of(code_of(style.format_key, codes), bool(book.datemode)) for style in book.xf_list
    ]
    return [
        Worksheet(sheet.name, sheet.visibility == 0, partial(_rows, sheet, meanings))
        for sheet in book.sheets()
    ]


def _refuse_loops(container: Any) -> None:
    """In a small file that is damaged, xlrd would follow a circle of sectors for ever."""
    following = container.SSAT
    for stream in container.dirlist:
        is_small = stream.tot_size < container.min_size_std_stream
        if stream.name.lower() in {"workbook", "book"} and is_small:
            sector = stream.first_SID
            for _ in following:
                sector = following[sector] if sector >= 0 else sector
            if sector >= 0:
                raise ValueError("its sectors form a circle")


def _rows(sheet: Any, meanings: list[Meaning]) -> Iterator[Row]:
    for row in sheet.get_rows():
        yield tuple(_value(cell, meanings) for cell in row)


def _value(cell: Any, meanings: list[Meaning]) -> object:
    match cell.ctype:
        case xlrd.XL_CELL_TEXT:
            return cell.value or None
        case xlrd.XL_CELL_NUMBER | xlrd.XL_CELL_DATE:
            return meanings[cell.xf_index](cell.value)
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_ERROR:
            return ERRORS_BY_CODE.get(cell.value, UNKNOWN_ERROR)
    return None
