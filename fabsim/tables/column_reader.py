"""Interpreting a table's cells, one column at a time."""

from collections.abc import Sequence
from functools import partial
from math import nan
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.errors import InputError
from fabsim.model import SPELLINGS, Floats
from fabsim.tables.advice import sentence
from fabsim.tables.cells import Cells
from fabsim.tables.columns import Column, Reading
from fabsim.tables.flags import parse_flag
from fabsim.tables.header import CLOCK_FORMATS
from fabsim.tables.numbers import decimal_marks
from fabsim.tables.table import Table
from fabsim.tables.timestamps import is_compact, is_day_first
from fabsim.tables.values import (
    DistinctCells,
    Notation,
    Refuse,
    check_range,
    dates_with_times,
    parse_amount,
    parse_moment,
    texts,
)
from fabsim.tables.zones import looks_like_zone, zone_offset

# A spreadsheet counts days from 1900. These are in the years 2009 and 2050.
_FIRST_SERIAL_DATE = 40_000
_LAST_SERIAL_DATE = 55_000
_FIRST_UNIX_TIME = 1e9  # in 2001


class ColumnReader:
    """Works out from all columns how numbers and dates are written, and then reads each column.

    Faults and warnings go to the `table`.
    """

    def __init__(
        self, table: Table, cells: Cells, columns: Sequence[Column], reading: Reading
    ) -> None:
        self._table = table
        self._reading = reading
        self._is_guarded = cells.is_guarded
        self._headings = cells.header.places(table.name)
        self._cells = {name: cells.frame[each.position] for name, each in self._headings.items()}
        for column in columns:
            if time := cells.header.times_of_day.get(column.name):
                halves = self._cells[column.name], cells.frame[time.position]
                # An empty cell that is no error would lose the date in silence.
                self._cells[column.name] = dates_with_times(
                    *halves, needs_both=column.blank is None
                )

        to_parse = [column for column in columns if self._needs_parsing(column)]
        self._distinct = {each.name: DistinctCells(self._cells[each.name]) for each in to_parse}
        self._timestamp_columns = [
            column.name
            for column in to_parse
            if column.kind == "time" and self._distinct[column.name].has_timestamps()
        ]
        self._decimal_marks = self._find_decimal_marks(cells.delimiter)
        self._day_first = self._find_day_first()

    def read(self, column: Column) -> "pd.Series[Any]":
        """The column's values, with its defaults in place of empty or absent cells."""
        index = self._table.frame.index
        if column.name not in self._cells:
            return pd.Series(column.blank if column.absent is None else column.absent, index)
        refuse = partial(self._table.refuse, column=column.name)
        values: NDArray[Any]
        if column.kind == "text":
            values = texts(self._cells[column.name], self._is_guarded)
            is_empty = values == ""
        elif column.kind == "flag":
            flags = DistinctCells(self._cells[column.name])
            values = flags.parse(parse_flag, refuse).astype(np.float64)
            is_empty = flags.is_empty()
        elif column.name in self._timestamp_columns:
            values = self._timestamps(column, refuse)
            is_empty = self._is_empty(column)
        else:
            values = self._amounts(column, refuse)
            is_empty = self._is_empty(column)
        if column.blank is None:
            refuse(is_empty, lambda _: "is empty. Fill it in.")
        else:
            values[is_empty] = column.blank
        return pd.Series(values, index, dtype=values.dtype, copy=False)

    def _needs_parsing(self, column: Column) -> bool:
        """Whether it should hold numbers or times, but is not plain numbers already."""
        if column.kind in {"text", "flag"} or column.name not in self._cells:
            return False
        cells = self._cells[column.name]
        if cells.dtype.kind not in "iuf":
            return True
        return column.kind == "time" and is_compact(cells.min())

    def _find_decimal_marks(self, delimiter: str) -> dict[str, str]:
        numbers = {
            name: distinct.texts
            for name, distinct in self._distinct.items()
            if name not in self._timestamp_columns
        }
        if self._reading.decimal:
            return dict.fromkeys(numbers, self._reading.decimal)
        return decimal_marks(numbers, delimiter, self._table.name, self._table.advice)

    def _find_day_first(self) -> bool:
        if self._reading.day_first is not None:
            return self._reading.day_first
        dates = (cell for name in self._timestamp_columns for cell in self._distinct[name].texts)
        return is_day_first(dates, self._table.name, self._table.advice)

    def _is_empty(self, column: Column) -> NDArray[np.bool_]:
        if column.name in self._distinct:
            return self._distinct[column.name].is_empty()
        return self._cells[column.name].isna().to_numpy()

    def _timestamps(self, column: Column, refuse: Refuse) -> NDArray[np.object_]:
        heading = self._headings[column.name]
        offset = zone_offset(heading.unit)
        if not offset and looks_like_zone(heading.unit):
            raise InputError(
                f'{self._table.name}: write the zone in "{heading.text}" as an offset, '
                "as in (UTC+8)."
            )
        zone = offset or self._reading.timezone
        parse = partial(parse_moment, column=column, day_first=self._day_first, zone=zone)
        return self._distinct[column.name].parse(parse, refuse)

    def _amounts(self, column: Column, refuse: Refuse) -> Floats:
        """Numbers, or times in the scenario's unit."""
        cells = self._cells[column.name]
        notation = self._notation(column)
        time_unit = self._reading.time_unit
        if column.name in self._distinct or notation.unit != time_unit:
            distinct = self._distinct.get(column.name) or DistinctCells(cells)
            parse = partial(parse_amount, column=column, notation=notation, time_unit=time_unit)
            amounts = distinct.parse(parse, refuse).astype(np.float64)
        else:
            amounts = cells.to_numpy(dtype=np.float64, na_value=nan, copy=True)
        check_range(amounts, column, refuse)
        if column.kind == "time":
            self._question_times(column, amounts)
        return amounts

    def _notation(self, column: Column) -> Notation:
        heading = self._headings[column.name]
        unit = self._reading.time_unit
        if column.kind != "number":
            unit = heading.time_unit(unit, self._table.name)
        elif heading.unit in SPELLINGS:
            raise InputError(
                f'{self._table.name}: "{heading.text}" is a time, and cannot be the '
                f"{column.name}. {sentence(self._table.advice.column(column.name))}"
            )
        return Notation(
            decimal_mark=self._decimal_marks.get(column.name, "."),
            unit=unit,
            clock_format=CLOCK_FORMATS.get(heading.unit, ""),
        )

    def _question_times(self, column: Column, times: Floats) -> None:
        """Warns if what was read as time since the start looks like something else."""
        place = f"{self._table.name}, column {column.name}"
        distinct = self._distinct.get(column.name)
        doubt = None
        if distinct and distinct.has_times_of_day():
            if self._reading.has_dates:
                raise InputError(
                    f'{place}: a time of day needs its date. Add that, or write a wait as "1.5 h".'
                )
            doubt = "times of day. If they are, add their dates"
        elif not self._headings[column.name].unit:
            doubt = _doubt_about_numbers(times[np.isfinite(times)], self._reading.time_unit)
        if doubt:
            self._table.warnings.append(
                f"{place}: read as time since the start, but they look like {doubt}."
            )


def _doubt_about_numbers(times: Floats, time_unit: str) -> str | None:
    """What else bare numbers of this size could be, and the fix."""
    if not len(times):
        return None
    if times.min() > _FIRST_SERIAL_DATE and times.max() < _LAST_SERIAL_DATE and (times % 1).any():
        return (
            "a spreadsheet's serial dates. If they are, format them as dates, or add (d) to the "
            "header"
        )
    if times.min() > _FIRST_UNIX_TIME and time_unit != "s":
        return "Unix times. If they are in seconds, add (s) to the header"
    return None
