"""Telling a workbook's kind by its content, and choosing among its sheets."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from zipfile import ZipFile

from fabsim.errors import InputError, suggest
from fabsim.tables.workbooks.worksheet import Rows, Worksheet

MOST_UNPACKED_BYTES = 100_000_000  # about 400,000 lots in xlsx
# The bytes with which such files begin.
_ZIP = b"PK\x03\x04"
_XLS_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"
_ENCRYPTED_PART = "EncryptedPackage".encode("utf-16-le")


def is_workbook(content: bytes) -> bool:
    """Whether a file begins as a workbook does."""
    return content.startswith((_ZIP, _XLS_OR_ENCRYPTED))


@contextmanager
def open_sheets(content: bytes, name: str, wanted: str | None) -> Iterator[dict[str, Rows]]:
    """Gives the rows of the `wanted` sheet, or else of all visible ones, by title.

    Rows are parsed as they are used, so any failure in the block is reported as a damaged workbook.
    Errors call the file `name`.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            yield _chosen(_worksheets(content, name), name, wanted)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{name}: not a sound xlsx, xlsb, xls or ods workbook ({error!s:.100}). "
            "Save it again, or as CSV."
        ) from None


def _chosen(sheets: list[Worksheet], name: str, wanted: str | None) -> dict[str, Rows]:
    rows = {sheet.title: sheet.rows for sheet in sheets}
    if wanted is None:
        if visible := {sheet.title: sheet.rows for sheet in sheets if sheet.is_visible}:
            return visible
        raise InputError(f"{name}: has no visible sheet of cells. Unhide the one with the table.")
    if wanted not in rows:
        raise InputError(f'{name}: no sheet "{wanted}". {suggest(wanted, rows)}')
    return {wanted: rows[wanted]}


def _worksheets(content: bytes, name: str) -> list[Worksheet]:
    from fabsim.tables.workbooks import ods, xls, xlsb, xlsx  # their libraries are slow to import

    protected = InputError(f"{name}: is protected by a password. Save a copy without one.")
    if content.startswith(_XLS_OR_ENCRYPTED):
        sheets = None if _ENCRYPTED_PART in content else xls.worksheets(content)
        if sheets is None:
            raise protected
        return sheets

    package = ZipFile(io.BytesIO(content))
    # The declared sizes can be trusted, since zipfile never unpacks more.
    if sum(entry.file_size for entry in package.infolist()) > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{name}: unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6} MB. "
            "Save it as CSV."
        )
    parts = package.namelist()
    if ods.MANIFEST in parts:
        if ods.is_encrypted(package):
            raise protected
        return ods.worksheets(package)
    if xlsb.WORKBOOK in parts:
        return xlsb.worksheets(package)
    if xlsx.CONTENT_TYPES in parts:
        return xlsx.worksheets(content, package)
    raise InputError(f"{name}: is a zip archive, but no workbook. Unpack the table from it.")
