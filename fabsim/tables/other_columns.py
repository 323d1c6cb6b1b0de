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
from fabsim.tables.values import texts, with_empty_texts

# Without a leading zero, a plus or an unsigned exponent, since 007, +49 and 1E5 may be names.
_WHOLE_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,14})")
_PLAIN_NUMBER = re.compile(rf"{_WHOLE_NUMBER.pattern}(\.\d+)?([eE][-+]\d\d?\d?)?")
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
    # Most such columns repeat a few values, so each of those is looked at only once.
    codes, distinct = pd.factorize(with_empty_texts(cells))
    words = texts(pd.Series(distinct, dtype=object), is_guarded).tolist()
    values: NDArray[Any]
    if all(word.lower() in _TRUTHS for word in words):
        values = np.array([_TRUTHS[word.lower()] for word in words])
    elif all(map(_WHOLE_NUMBER.fullmatch, words)):  # as below, but much quicker
        values = np.array(list(map(int, words)), dtype=np.int64)
    elif (numbers := _numbers(words, delimiter, decimal)) is not None:
        values = _whole_if_possible(numbers)
    else:
        values = np.array(words, dtype=object)
    return values.take(codes)


def _numbers(words: list[str], delimiter: str, decimal: str | None) -> NDArray[Any] | None:
    """The `words` as numbers, or None if that is in doubt or would make two alike."""
    if not any(words) or not all(map(_BEGINS_AS_NUMBER.match, words)):
        return None
    is_plain = (
        delimiter != ";"
        and decimal != ","
        and all(map(_PLAIN_NUMBER.fullmatch, filter(None, words)))
    )
    plain = words if is_plain else _with_points(words, delimiter, decimal)
    if plain is None:
        return None
    numbers = [float(word or nan) for word in plain]
    return np.array(numbers) if len(set(numbers)) == len(set(words)) else None


def _with_points(words: list[str], delimiter: str, decimal: str | None) -> list[str] | None:
    """The `words` as plain numbers with decimal points, or None if any is no such number."""
    try:
        mark = decimal or decimal_marks({"": words}, delimiter, "")[""]
    except InputError:
        return None
    plain = [with_point(word, mark) for word in words]
    return plain if all(map(_PLAIN_NUMBER.fullmatch, filter(None, plain))) else None


def _whole_if_possible(numbers: NDArray[Any]) -> NDArray[Any]:
    are_whole = (numbers == numbers.round()) & (abs(numbers) < 2**53)
    return numbers.astype(np.int64) if are_whole.all() else numbers
