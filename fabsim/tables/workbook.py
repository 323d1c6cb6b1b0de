"""Reading and writing xlsx."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.errors import InputError, suggest

MOST_UNPACKED = 100_000_000  # bytes: about 400,000 lots
MOST_COLUMNS = 1_000
_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')

Rows = Callable[[], Iterator[tuple[Any, ...]]]


@contextmanager
def open_sheets(content: bytes, name: str, wanted: str | None) -> Iterator[dict[str, Rows]]:
    """The wanted sheet or else all visible ones, each as a function that gives its rows."""
    from openpyxl import load_workbook

    try:
        _check_package(content, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            if wanted is not None and wanted not in book.sheetnames:
                raise InputError(f'{name}: no sheet "{wanted}". {suggest(wanted, book.sheetnames)}')
            sheets = (
                [book[wanted]]
                if wanted
                else [s for s in book.worksheets if s.sheet_state == "visible"]
            )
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
    """zipfile never unpacks more than the size that an entry declares."""
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        if sum(entry.file_size for entry in package.infolist()) > MOST_UNPACKED:
            raise InputError(
                f"{name}: unpacks to more than the limit of {MOST_UNPACKED // 10**6} MB. Save it "
                "as CSV."
            )
        for part in package.namelist():
            if (
                "worksheets/" in part
                and b"</f>" in (xml := package.read(part))
                and _UNCALCULATED.search(xml)
            ):
                raise InputError(
                    f"{name}: has formulas that were never calculated. Open it in a spreadsheet, "
                    "and save it."
                )


def write_workbook(sheets: Iterable[tuple[str, pd.DataFrame]], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for title, frame in sheets:
        sheet = book.create_sheet(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", title)[:27])
        sheet.freeze_panes = "A2"
        for row, values in enumerate(
            [tuple(frame.columns), *frame.itertuples(index=False, name=None)], 1
        ):
            for column, value in enumerate(values, 1):
                cell = sheet.cell(row, column)
                value = _local(value) if isinstance(value, datetime) else value
                if isinstance(value, str):
                    cell.value, cell.data_type = (
                        ILLEGAL_CHARACTERS_RE.sub(" ", value),
                        "s",
                    )  # never a formula
                else:
                    cell.value = value
        for cell in sheet[1]:
            cell.font, sheet.column_dimensions[cell.column_letter].width = Font(bold=True), 20
    book.save(path)


def _local(moment: datetime) -> datetime | str:
    """A workbook has no zones, so an hour that the clocks repeat must be text, with its offset."""
    plain = datetime.combine(moment.date(), moment.timetz())
    is_repeated = plain.replace(fold=0).utcoffset() != plain.replace(fold=1).utcoffset()
    return moment.isoformat(" ") if is_repeated else plain.replace(tzinfo=None)
