"""Reading xlsx."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from fabsim.errors import InputError, suggest

MOST_UNPACKED_BYTES = 100_000_000  # about 400,000 lots
_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)

Rows = Callable[[], Iterator[tuple[Any, ...]]]  # each call starts again from a sheet's first row


@contextmanager
def open_sheets(content: bytes, name: str, wanted: str | None) -> Iterator[dict[str, Rows]]:
    """Gives the rows of the `wanted` sheet, or else of all visible ones, by title.

    Rows are parsed as they are used, so any failure in the block is reported as a damaged workbook.
    Errors call the file `name`.
    """
    from openpyxl import load_workbook

    try:
        _check_package(content, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            if wanted is None:
                sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            elif wanted in book.sheetnames:
                sheets = [book[wanted]]
            else:
                raise InputError(f'{name}: no sheet "{wanted}". {suggest(wanted, book.sheetnames)}')
            for sheet in sheets:
                sheet.reset_dimensions()  # some programs record them wrongly
            yield {sheet.title: partial(sheet.iter_rows, values_only=True) for sheet in sheets}
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{name}: not a sound xlsx workbook ({error!s:.100}). Save it again, or as CSV."
        ) from None


def _check_package(content: bytes, name: str) -> None:
    """Refuses a workbook that is too large, or whose formulas would be read as empty cells."""
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        # The declared sizes can be trusted, since zipfile never unpacks more.
        if sum(entry.file_size for entry in package.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"{name}: unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6} MB. "
                "Save it as CSV."
            )
        for part in package.namelist():
            if "worksheets/" in part and _has_uncalculated_formulas(package.read(part)):
                raise InputError(
                    f"{name}: has formulas that were never calculated. "
                    "Open it in a spreadsheet, and save it."
                )


def _has_uncalculated_formulas(xml: bytes) -> bool:
    has_formulas = b"</f>" in xml  # much quicker than the pattern
    return has_formulas and bool(_FORMULA_WITHOUT_VALUE.search(xml))
