"""Writing tables as CSV, so that a spreadsheet never takes users' text for a formula."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.tables.surrogates import readable

# Text that already looks guarded gets one more quote, so that reading takes off only ours.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guarded(text: str) -> str:
    """The text, with a leading quote if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """The text without the quote that `guarded` gave it."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(frame: pd.DataFrame, path: Path, *, to_edit: bool = False) -> None:
    """Writes the frame in UTF-8, without its index.

    Args:
        frame: The table.
        path: The file to write.
        to_edit: Adds a byte-order mark, without which Excel reads and saves the file in the local
            code page. Results get none, since many programs would take it for part of the first
            column's name.
    """
    _for_csv(frame).to_csv(
        path,
        index=False,
        float_format=_shortest,
        lineterminator="\n",
        encoding="utf-8-sig" if to_edit else "utf-8",
    )


def csv_text(frame: pd.DataFrame) -> str:
    """What `write_csv` would write."""
    return _for_csv(frame).to_csv(index=False, float_format=_shortest, lineterminator="\n")


def map_text(frame: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    """A copy of the frame, with `change` applied to each header and cell that is text."""

    def changed(cell: Any) -> Any:
        return change(cell) if isinstance(cell, str) else cell

    texts = frame.select_dtypes(exclude=["number", "bool", "datetime", "datetimetz"])
    columns = {str(name): texts[name].map(changed) for name in texts}
    return frame.assign(**columns).rename(columns=changed)


def _for_csv(frame: pd.DataFrame) -> pd.DataFrame:
    return map_text(frame, lambda text: guarded(readable(text)))


def _shortest(number: Any) -> str:
    """Every digit that is needed to read the same number back, and 300 rather than 300.0."""
    return repr(float(number)).removesuffix(".0")
