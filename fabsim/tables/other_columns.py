"""The values of the columns that fabsim does not know, and only passes on."""

import re
from itertools import chain, count
from math import nan
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.errors import InputError
from fabsim.tables.cells import Cells
from fabsim.tables.numbers import decimal_marks, with_point
from fabsim.tables.values import texts

# Without a leading zero, a plus or an unsigned exponent, since 007, +49 and 1E5 may be names.
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]\d\d?\d?)?")
_BEGINS_AS_NUMBER = re.compile(r"[-\u2212]?\d|$")
_TRUTHS = {"true": True, "false": False}


def other_columns(cells: Cells, decimal: str | None) -> dict[str, NDArray[Any]]:
    """The values in each of the other columns among the `cells`, by header.

    They are numbers if every cell is one and nothing is lost by that, or true and false, or else
    text. An empty cell is NaN among numbers, and "" among text. A repeated header gains a number.
    `decimal` is the decimal mark, if the user has set it.
    """
    columns: dict[str, NDArray[Any]] = {}
    for heading in cells.header.others():
        numbered = (f"{heading.text} #{number}" for number in count(2))
        header = next(each for each in chain([heading.text], numbered) if each not in columns)
        column = cells.frame[heading.position]
        columns[header] = _values(column, cells.delimiter, decimal, cells.is_guarded)
    return columns


def _values(
    cells: "pd.Series[Any]", delimiter: str, decimal: str | None, is_guarded: bool
) -> NDArray[Any]:
    if cells.dtype.kind == "f":
        return _whole_if_possible(cells.to_numpy(dtype=np.float64, na_value=nan))
    as_text = texts(cells, is_guarded)
    if not _BEGINS_AS_NUMBER.match(as_text[0]) and as_text[0].lower() not in _TRUTHS:
        return as_text
    codes, distinct = pd.factorize(as_text)
    if all(text.lower() in _TRUTHS for text in distinct):
        return np.array([_TRUTHS[text.lower()] for text in distinct]).take(codes)
    numbers = _numbers(distinct.tolist(), delimiter, decimal)
    return as_text if numbers is None else _whole_if_possible(numbers).take(codes)


def _numbers(distinct: list[str], delimiter: str, decimal: str | None) -> NDArray[Any] | None:
    """The `distinct` cells as numbers, or None if that is in doubt or would make two alike."""
    if not any(distinct) or not all(map(_BEGINS_AS_NUMBER.match, distinct)):
        return None
    try:
        mark = decimal or decimal_marks({"": distinct}, delimiter, "")[""]
    except InputError:
        return None
    numbers = []
    for cell in distinct:
        text = with_point(cell, mark)
        if text and not _PLAIN_NUMBER.fullmatch(text):
            return None
        numbers.append(float(text or nan))
    return np.array(numbers) if len(set(numbers)) == len(numbers) else None


def _whole_if_possible(numbers: NDArray[Any]) -> NDArray[Any]:
    are_whole = (numbers == numbers.round()) & (abs(numbers) < 2**53)
    return numbers.astype(np.int64) if are_whole.all() else numbers
