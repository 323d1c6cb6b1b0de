"""Turning cells into values, and noting each cell that cannot be used."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from math import inf, nan
from numbers import Real
from sys import float_info
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.errors import InputError
from fabsim.model import LARGEST_NUMBER, Floats, convert, parse_duration
from fabsim.tables.columns import Column
from fabsim.tables.error_cells import ERROR_CAUSES
from fabsim.tables.numbers import with_point
from fabsim.tables.timestamps import (
    Zone,
    has_a_date,
    is_end_of_time,
    is_surely_a_date,
    parse_timestamp,
)
from fabsim.tables.writer import unguarded

# `Table.refuse` for one column: takes the rows that are wrong, and a function that words the cause.
Refuse = Callable[[NDArray[np.bool_], Callable[[int], str]], None]

_WORDS_FOR_INFINITY = {"inf", "infinity", "never", "∞"}
_SAMPLE_SIZE = 100  # distinct cells
_FIRST_CELLS = 2_000
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_BEGINS_AS_AMOUNT = re.compile(r"[-+.,]?\d|PT?\d")
_TIME_OF_DAY = re.compile(r"[012]?\d:\d\d(:\d\d)?")
_CLOCK_OF_TWO_PARTS = re.compile(r"\d+:\d\d")


@dataclass(frozen=True)
class Notation:
    """How one column writes its numbers and durations.

    Attributes:
        decimal_mark: "." or ",".
        unit: The unit of a bare number.
        clock_format: What 1:30 means: "h:mm", "m:ss", or "" if the heading does not say.
    """

    decimal_mark: str
    unit: str
    clock_format: str


class DistinctCells:
    """A column as its distinct cells, so that each is parsed only once.

    Attributes:
        cells: All of them.
        texts: Those that are text, without the spaces around them.
        sample: A few from all over the column, from which to tell what it holds.
    """

    def __init__(self, column: "pd.Series[Any]") -> None:
        stripped = [
            (cell.strip() or None) if isinstance(cell, str) else cell for cell in column.tolist()
        ]
        # A row's code is its cell's position among the distinct ones, or -1 if it is empty.
        self._codes, cells = pd.factorize(np.array(stripped, dtype=object))
        self.cells: list[Any] = cells.tolist()
        self.texts = [cell for cell in self.cells if isinstance(cell, str)]
        self.sample: list[Any] = self.cells[:: len(self.cells) // _SAMPLE_SIZE + 1]

    @classmethod
    def first_of(cls, column: "pd.Series[Any]") -> list[Any]:
        """A sample of a `column`'s first cells, which is quicker to get than one of them all."""
        return cls(column.dropna().iloc[:_FIRST_CELLS]).sample

    def is_empty(self) -> NDArray[np.bool_]:
        """For each row, whether its cell is empty."""
        return self._codes < 0

    def has_timestamps(self) -> bool:
        """Whether it holds dates rather than amounts. Words such as NULL count for neither."""
        dates = list(filter(has_a_date, self.sample))
        amounts = [cell for cell in self.sample if _is_amount(cell) and not has_a_date(cell)]
        if any(map(is_surely_a_date, dates)):
            return len(dates) >= len(amounts)
        return len(dates) > len(amounts)  # 20260313 may be an amount too

    def has_times_of_day(self) -> bool:
        """Whether it has a cell such as 23:00."""
        return any(
            isinstance(cell, time) or _TIME_OF_DAY.fullmatch(str(cell)) for cell in self.sample
        )

    def parse(self, parse_cell: Callable[[Any], Any], refuse: Refuse) -> NDArray[np.object_]:
        """Each row's value. It is NaN if the cell is empty, or is refused for an InputError."""
        return self.by_row(*parse_each(self.cells, parse_cell), refuse)

    def by_row(
        self, values: NDArray[np.object_], causes: dict[int, str], refuse: Refuse
    ) -> NDArray[np.object_]:
        """Gives each row its cell's value, or refuses it. The arguments follow the `cells`."""
        codes = self._codes
        refuse(np.isin(codes, list(causes)), lambda position: causes[int(codes[position])])
        return np.append(values, nan).take(codes)  # the NaN is for the code -1


def parse_each(
    cells: Iterable[Any], parse_cell: Callable[[Any], Any]
) -> tuple[NDArray[np.object_], dict[int, str]]:
    """Each cell's value, with NaN for an InputError, and the cause of each of those by position."""
    values = []
    causes = {}
    for position, cell in enumerate(cells):
        try:
            values.append(parse_cell(cell))
        except InputError as error:
            values.append(nan)
            causes[position] = ERROR_CAUSES.get(str(cell)) or str(error)
    return np.fromiter(values, object, len(values)), causes


def are_bare_dates(moments: "pd.Series[Any]") -> NDArray[np.bool_]:
    """Which cells of a column of times may have had no time of day. A workbook has those as 00:00."""
    return np.array(
        [isinstance(each, datetime) and each.time() == time() for each in moments], bool
    )


def with_empty_texts(column: "pd.Series[Any]") -> NDArray[np.object_]:
    """The cells, with "" for each that is missing."""
    # Among timestamps and durations, pandas would turn the "" back into a missing value.
    return column.astype(object).to_numpy(na_value="")


def texts(column: "pd.Series[Any]", is_guarded: bool = False) -> NDArray[np.object_]:
    """Each cell as text, without the spaces around it, or a quote that guards it as no formula."""
    cells = with_empty_texts(column).tolist()
    try:
        cells = list(map(str.strip, cells))
    except TypeError:  # a workbook or a data frame may hold a name as a number
        cells = [f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip() for cell in cells]
    if is_guarded:
        cells = list(map(unguarded, cells))
    return np.array(cells, dtype=object)


def parse_number(cell: Any, decimal_mark: str) -> float:
    """A cell as a bare number. Raises InputError if it is anything else."""
    if _is_number(cell):
        return float(cell)
    text = with_point(str(cell), decimal_mark)
    if not _NUMBER.fullmatch(text):
        raise InputError(f'"{cell!s:.60}" is not a number.')
    return float(text)


def parse_amount(cell: Any, column: Column, notation: Notation, time_unit: str) -> float:
    """A cell as a number, or as a duration in `time_unit`. Raises InputError if it is neither."""
    if column.kind != "number" and isinstance(cell, time | timedelta):
        return convert(_seconds(cell), "s", time_unit)
    if _is_number(cell):
        return convert(float(cell), notation.unit, time_unit)
    text = with_point(str(cell), notation.decimal_mark)
    if text.lower() in _WORDS_FOR_INFINITY:
        return inf
    if column.kind == "number" or _NUMBER.fullmatch(text):
        return convert(parse_number(cell, notation.decimal_mark), notation.unit, time_unit)
    if _CLOCK_OF_TWO_PARTS.fullmatch(text):
        text = _unambiguous(text, notation.clock_format)
    try:
        return parse_duration(text, time_unit)
    except InputError:
        if column.kind != "time":
            raise
        raise InputError(
            f'"{text:.60}" is not a time. Write it as 2026-03-04 13:30, or as a time since the '
            'start, such as 90 or "1.5 h".'
        ) from None


def parse_moment(cell: Any, column: Column, day_first: bool, zone: Zone) -> datetime | float:
    """A cell as `parse_timestamp` reads it, or infinity for "never" if the column allows that."""
    if column.allows_infinity and (
        str(cell).lower() in _WORDS_FOR_INFINITY or is_end_of_time(cell)
    ):
        return inf
    return parse_timestamp(cell, day_first, zone)


def check_range(values: Floats, column: Column, refuse: Refuse) -> None:
    """Refuses the values that are too low or too high for the column."""
    if column.positive:
        is_too_low = values <= 0
        wanted = "finite and above 0"
    elif column.signed:
        is_too_low = values < -LARGEST_NUMBER
        wanted = "finite"
    else:
        is_too_low = values < 0
        wanted = "finite and at least 0"
    is_too_high = values > LARGEST_NUMBER
    if column.allows_infinity:
        is_too_high &= values != inf
    refuse(is_too_low | is_too_high, lambda row: f"should be {wanted}, not {values[row]:g}.")


def _is_number(cell: Any) -> bool:
    """Whether a cell is kept as a number that a float can hold."""
    if isinstance(cell, int):
        return not isinstance(cell, bool) and abs(cell) <= float_info.max
    return isinstance(cell, float | Real)  # the first is much quicker to tell


def _is_amount(cell: Any) -> bool:
    """Whether a cell begins as a number or a duration does."""
    return bool(_BEGINS_AS_AMOUNT.match(str(cell)))


def _seconds(cell: time | timedelta) -> float:
    """A workbook's own duration in seconds. One of under a day may come as a time of day."""
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    return (datetime.combine(datetime.min, cell, None) - datetime.min).total_seconds()


def _unambiguous(clock: str, clock_format: str) -> str:
    """A duration such as 1:30, rewritten so that it can mean only one thing."""
    if clock_format == "h:mm":
        return f"{clock}:00"
    if clock_format == "m:ss":
        minutes, seconds = clock.split(":")
        return f"{minutes}min {seconds}s"
    raise InputError(f'"{clock}" could be hours or minutes. Add (h:mm) or (m:ss) to the header.')
