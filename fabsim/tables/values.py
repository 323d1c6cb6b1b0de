"""Turning one column's cells into values, and noting each cell that will not do."""

import re
from collections.abc import Callable
from datetime import datetime, time, timedelta, timezone
from math import inf
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.errors import InputError
from fabsim.model import LARGEST_NUMBER, convert, parse_duration
from fabsim.tables.columns import Column
from fabsim.tables.numbers import with_point
from fabsim.tables.timestamps import is_compact, looks_like_timestamp, parse_timestamp
from fabsim.tables.writer import unguarded

Refuse = Callable[[NDArray[np.bool_], Callable[[int], str]], None]
ENDLESS = {"inf", "infinity", "never", "∞"}


class Distinct:
    """A column as its distinct cells, so that each is read once. Empty ones have the code -1."""

    def __init__(self, column: "pd.Series[Any]") -> None:
        stripped = [
            cell.strip() or None if isinstance(cell, str) else cell for cell in column.tolist()
        ]
        self.codes, cells = pd.factorize(np.array(stripped, dtype=object))
        self.cells: list[Any] = cells.tolist()
        self.texts = [cell for cell in self.cells if isinstance(cell, str)]

    def has_timestamps(self) -> bool:
        return any(map(looks_like_timestamp, self.cells[:100])) or (
            bool(self.cells) and all(map(is_compact, self.cells))
        )

    def has_clock_times(self) -> bool:
        return any(
            isinstance(cell, time) or re.fullmatch(r"[012]?\d:\d\d(:\d\d)?", str(cell))
            for cell in self.cells[:100]
        )

    def read(self, parse: Callable[[Any], Any], blank: Any, refuse: Refuse) -> NDArray[np.object_]:
        values, causes = [], {}
        for code, cell in enumerate(self.cells):
            try:
                values.append(parse(cell))
            except InputError as error:
                values.append(blank)
                causes[code] = str(error)
        refuse(
            np.isin(self.codes, list(causes)), lambda position: causes[int(self.codes[position])]
        )
        return np.array([*values, blank], dtype=object).take(self.codes)


def texts(column: "pd.Series[Any]", is_guarded: bool) -> NDArray[np.object_]:
    cells = column.to_numpy(dtype=object, na_value="").tolist()
    try:
        cells = list(map(str.strip, cells))
    except TypeError:  # a workbook or a data frame may hold a name as a number
        cells = [f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip() for cell in cells]
    return np.array(list(map(unguarded, cells)) if is_guarded else cells, dtype=object)


def joined(dates: "pd.Series[Any]", clocks: "pd.Series[Any]") -> "pd.Series[Any]":
    """A column of dates with one of times of day. Without its time, a date is as good as empty."""
    days = texts(dates.map(lambda cell: cell.date() if isinstance(cell, datetime) else cell), False)
    pairs = zip(days, texts(clocks, False), strict=True)
    return pd.Series(
        [f"{day} {clock}" if day and clock else None for day, clock in pairs], dates.index, object
    )


def amount(cell: Any, column: Column, mark: str, unit: str, clock: str, time_unit: str) -> float:
    """A number, or a duration in `time_unit`. Bare numbers are in `unit`."""
    if column.kind != "number" and isinstance(cell, time | timedelta):
        span = (
            cell
            if isinstance(cell, timedelta)
            else datetime.combine(datetime.min, cell) - datetime.min
        )
        return convert(span.total_seconds(), "s", time_unit)
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return convert(float(cell), unit, time_unit)
    text = with_point(str(cell), mark)
    if text.lower() in ENDLESS:
        return inf
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text):
        return convert(float(text), unit, time_unit)
    if column.kind == "number":
        raise InputError(f'"{cell!s:.60}" is not a number.')
    if re.fullmatch(r"\d+:\d\d", text):
        if not clock:
            raise InputError(
                f'"{text}" could be hours or minutes. Add (h:mm) or (m:ss) to the header.'
            )
        minutes, seconds = text.split(":")
        text = f"{text}:00" if clock == "h:mm" else f"{minutes}min {seconds}s"
    return parse_duration(text, time_unit)


def moment(
    cell: Any, column: Column, day_first: bool, zone: str | timezone | None
) -> datetime | float:
    if column.endless and str(cell).lower() in ENDLESS:
        return inf
    return parse_timestamp(cell, day_first, zone)


def check_range(values: NDArray[np.float64], column: Column, refuse: Refuse) -> None:
    too_low = values <= 0 if column.positive else values < (-LARGEST_NUMBER if column.signed else 0)
    too_high = (values > LARGEST_NUMBER) & ~(column.endless & (values == inf))
    least = "" if column.signed else f" and {'above' if column.positive else 'at least'} 0"
    refuse(
        too_low | too_high, lambda position: f"should be finite{least}, not {values[position]:g}."
    )
