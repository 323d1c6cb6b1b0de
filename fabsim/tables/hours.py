"""Reading a long column of timestamps quickly, by parsing each hour in it rather than each cell."""

import re
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.tables.values import DistinctCells, Refuse, parse_each

_FEWEST_ALIKE = 100  # cells; fewer are read as quickly one by one
_FEWEST_IN_AN_HOUR = 3  # on average
_AS_ZEROS = str.maketrans("123456789", "0" * 9)
# Where the minutes and seconds seem to be in a shape, which is a cell with 0 for each digit.
_CLOCK = re.compile(
    r"(?:(?:[^0]*0){3}.*?[ T]00?[:.]|0{8}[ T]?00)(00)(?:[:.]?(00)(?:[.,](0{1,6})0*)?)?(?!0)"
)
# The microseconds for which each digit counts, in the minutes, the seconds and their fraction.
_WORTHS = (
    (600_000_000, 60_000_000),
    (10_000_000, 1_000_000),
    (100_000, 10_000, 1_000, 100, 10, 1),
)
_HIGHEST = ("59", "59", "999999")


class _Alike(NamedTuple):
    """Cells of one shape.

    Attributes:
        positions: Theirs among all the cells.
        hours: The number of each one's hour.
        into_hour: The microseconds by which each is past its hour.
        firsts: For each hour, a cell that says its first moment.
        lasts: For each hour, a cell that says the last moment that the shape allows.
        span: The time between those two.
    """

    positions: NDArray[np.intp]
    hours: NDArray[np.intp]
    into_hour: NDArray[np.int64]
    firsts: list[str]
    lasts: list[str]
    span: timedelta


class ByHour:
    """A column of timestamps, in which cells that differ only after their hour are read together.

    This knows no form of its own. An hour is read so only if the parser takes its first and its
    last moment for just that, and any other cell is parsed alone.

    Attributes:
        examples: Cells that between them have every date in the column.
    """

    def __init__(self, distinct: DistinctCells) -> None:
        self._distinct = distinct
        self._cells = np.fromiter(distinct.cells, object, len(distinct.cells))
        self._groups = list(_groups_among(self._cells))
        is_example = np.ones(len(self._cells), bool)
        for group in self._groups:
            is_example[group.positions] = ~pd.Series(group.hours).duplicated().to_numpy()
        self.examples = self._cells[is_example].tolist()

    def parse(self, parse_cell: Callable[[Any], Any], refuse: Refuse) -> NDArray[np.object_]:
        """Each row's value, just as `DistinctCells.parse` would give it."""
        values = np.empty(len(self._cells), object)
        is_left = np.ones(len(self._cells), bool)
        for group in self._groups:
            firsts, _ = parse_each(group.firsts, parse_cell)
            lasts, _ = parse_each(group.lasts, parse_cell)
            is_plain = [
                _are_apart_by(group.span, *ends) for ends in zip(firsts, lasts, strict=True)
            ]
            chosen = np.array(is_plain)[group.hours]
            into_hour = group.into_hour[chosen].astype("timedelta64[us]").astype(object)
            values[group.positions[chosen]] = firsts[group.hours[chosen]] + into_hour
            is_left[group.positions[chosen]] = False
        left = np.flatnonzero(is_left)
        values[left], causes = parse_each(self._cells[left], parse_cell)
        causes = {int(left[position]): cause for position, cause in causes.items()}
        return self._distinct.by_row(values, causes, refuse)


def _are_apart_by(span: timedelta, first: object, last: object) -> bool:
    if not (isinstance(first, datetime) and isinstance(last, datetime)):
        return False
    return first.utcoffset() == last.utcoffset() and last - first == span


def _groups_among(cells: NDArray[np.object_]) -> Iterator[_Alike]:
    # A compact timestamp may be a number.
    texts = [str(cell) if isinstance(cell, str | int | float) else "" for cell in cells.tolist()]
    shapes = "\0".join(texts).translate(_AS_ZEROS).split("\0")
    if len(shapes) != len(cells):  # a data frame's cell may hold anything
        return
    written = np.array(texts, object)
    codes, distinct = pd.factorize(np.array(shapes, object))
    for code in np.flatnonzero(np.bincount(codes) >= _FEWEST_ALIKE):
        if clock := _CLOCK.match(distinct[code][:100]):
            group = _group(written, np.flatnonzero(codes == code), clock)
            if 0 < _FEWEST_IN_AN_HOUR * len(group.firsts) <= len(group.positions):
                yield group


def _group(cells: NDArray[np.object_], positions: NDArray[np.intp], clock: re.Match[str]) -> _Alike:
    """The cells at these `positions`, in whose shape the `clock` was found."""
    places: list[int] = []
    worths: list[int] = []
    highest: list[int] = []
    for part in range(len(_WORTHS)):
        found = range(*clock.span(part + 1))
        places += found
        worths += _WORTHS[part][: len(found)]
        highest += map(int, _HIGHEST[part][: len(found)])

    characters = _characters(cells[positions])
    digits = characters[:, places].astype(np.int64) - ord("0")
    is_valid = (digits <= highest).all(axis=1)
    characters[:, [*places, *range(places[-1] + 1, clock.end())]] = ord("0")
    hours, firsts = pd.factorize(_texts(characters[is_valid]))
    lasts = characters[is_valid][np.unique(hours, return_index=True)[1]]
    lasts[:, places] = np.add(highest, ord("0"))
    return _Alike(
        positions[is_valid],
        hours,
        digits[is_valid] @ np.array(worths, np.int64),
        firsts.tolist(),
        _texts(lasts).tolist(),
        timedelta(microseconds=int(np.dot(highest, worths))),
    )


def _characters(texts: NDArray[np.object_]) -> NDArray[np.uint32]:
    """A row of character codes for each of the `texts`, which are of one length."""
    return texts.astype(str).view(np.uint32).reshape(len(texts), -1)


def _texts(characters: NDArray[np.uint32]) -> NDArray[np.object_]:
    return characters.view(f"U{characters.shape[1]}").ravel().astype(object)
