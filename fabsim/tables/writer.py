"""Writing a table so that a spreadsheet never takes users' text for a formula."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

# Text that already looks guarded gets one more quote, so that reading takes off only ours.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guarded(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    _guarded(frame).to_csv(path, index=False, float_format=_shortest, lineterminator="\n")


def csv_text(frame: pd.DataFrame) -> str:
    return _guarded(frame).to_csv(index=False, float_format=_shortest, lineterminator="\n")


def _guarded(frame: pd.DataFrame) -> pd.DataFrame:
    texts = frame.select_dtypes(exclude=["number", "bool", "datetime", "datetimetz"])
    safe = frame.assign(**{str(name): texts[name].map(guarded) for name in texts})
    return safe.rename(columns=guarded)


def _shortest(number: Any) -> str:
    """Every digit that is needed to read the same number back, and 300 rather than 300.0."""
    return repr(float(number)).removesuffix(".0")
