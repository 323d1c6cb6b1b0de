"""Interpreting a table's cells, one column at a time."""

from collections.abc import Sequence
from functools import partial
from itertools import chain
from math import nan
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.errors import InputError
from fabsim.model import SPELLINGS, Floats, convert
from fabsim.tables.advice import sentence
from fabsim.tables.cells import Cells
from fabsim.tables.columns import Column, Reading
from fabsim.tables.counted_dates import SERIAL, Count, likely_count, sure_counts
from fabsim.tables.dates import is_day_first
from fabsim.tables.error_cells import ERROR_CAUSES, UNCALCULATED
from fabsim.tables.flags import parse_flag
from fabsim.tables.halves import Joined
from fabsim.tables.header import CLOCK_FORMATS
from fabsim.tables.hours import ByHour
from fabsim.tables.numbers import decimal_marks
from fabsim.tables.table import Table
from fabsim.tables.timestamps import Zone, has_a_date
from fabsim.tables.values import (
    DistinctCells,
    Notation,
    Refuse,
    check_range,
    parse_amount,
    parse_moment,
    parse_number,
    texts,
)
from fabsim.tables.zones import looks_like_zone, zone_offset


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
        self._halves = cells.header.halves
        self._joined: dict[str, Joined] = {}
        for column in columns:
            if halves := self._halves.get(column.name):
                days, clocks = (DistinctCells(cells.frame[half.position]) for half in halves)
                self._joined[column.name] = Joined(days, clocks, column, reading.is_log)

        to_parse = [column for column in columns if self._needs_parsing(column)]
        self._distinct = {each.name: DistinctCells(self._cells[each.name]) for each in to_parse}
        self._timestamp_columns = {
            column.name: ByHour(self._distinct[column.name])
            for column in to_parse
            if column.kind == "time" and self._distinct[column.name].has_timestamps()
        }
        self._decimal_marks = self._find_decimal_marks(cells.delimiter)
        self._day_first = self._find_day_first()
        self._counts = self._find_counts(columns) if reading.is_log else {}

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
            _refuse_errors(values, column, refuse)
        elif column.kind == "flag":
            flags = DistinctCells(self._cells[column.name])
            values = flags.parse(parse_flag, refuse).astype(np.float64)
            is_empty = flags.is_empty()
        elif joined := self._joined.get(column.name):
            values = joined.moments(self._day_first, self._zone(column), refuse)
            is_empty = joined.is_empty()
        elif column.name in self._timestamp_columns or column.name in self._counts:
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
        if column.name in self._joined:
            return False
        if cells.dtype.kind not in "iuf":
            return True
        return column.kind == "time" and any(map(has_a_date, DistinctCells.first_of(cells)))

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
        columns = [each.examples for each in self._timestamp_columns.values()]
        columns += [joined.examples for joined in self._joined.values()]
        return is_day_first(chain(*columns), self._table.name, self._table.advice)

    def _find_counts(self, columns: Sequence[Column]) -> dict[str, Count]:
        """Finds the columns whose numbers are surely dates, and says so."""
        dated = {*self._timestamp_columns, *self._joined}
        times = [each.name for each in columns if each.kind == "time" and each.name in self._cells]
        numbers = {name: self._bare_numbers(name) for name in times if name not in dated}
        units = {name: self._headings[name].unit for name in numbers}
        counts = sure_counts(numbers, units, self._reading.time_unit, has_timestamps=bool(dated))
        for count in dict.fromkeys(counts.values()):
            headers = [f'"{self._headings[name].text}"' for name in counts if counts[name] is count]
            warning = f"{self._table.name}: read {', '.join(headers)} as {count.name}."
            if count is not SERIAL and not self._reading.timezone:
                fix = self._table.advice.setting("timezone", "Asia/Seoul")
                warning += f" They are shown in UTC. For the fab's own clocks, {fix} or the like."
            self._table.warnings.append(warning)
        return counts

    def _bare_numbers(self, name: str) -> Floats:
        """The column's numbers, whatever their unit, with NaN for any other cell."""
        if name not in self._distinct:
            return self._cells[name].to_numpy(dtype=np.float64, na_value=nan)
        parse = partial(parse_number, decimal_mark=self._decimal_marks[name])
        return self._distinct[name].parse(parse, lambda *_: None).astype(np.float64)

    def _is_empty(self, column: Column) -> NDArray[np.bool_]:
        if column.name in self._distinct:
            return self._distinct[column.name].is_empty()
        return self._cells[column.name].isna().to_numpy()

    def _timestamps(self, column: Column, refuse: Refuse) -> NDArray[np.object_]:
        zone = self._zone(column)
        if count := self._counts.get(column.name):
            distinct = self._distinct.get(column.name) or DistinctCells(self._cells[column.name])
            mark = self._decimal_marks.get(column.name, ".")
            return distinct.parse(lambda cell: count.moment(parse_number(cell, mark), zone), refuse)
        parse = partial(parse_moment, column=column, day_first=self._day_first, zone=zone)
        return self._timestamp_columns[column.name].parse(parse, refuse)

    def _zone(self, column: Column) -> Zone:
        """The zone that the column's header gives, or else the user's."""
        for heading in self._halves.get(column.name) or [self._headings[column.name]]:
            if offset := zone_offset(heading.unit):
                return offset
            if looks_like_zone(heading.unit):
                raise InputError(
                    f'{self._table.name}: write the zone in "{heading.text}" as an offset, '
                    "as in (UTC+8)."
                )
        return self._reading.timezone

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
        else:
            doubt = self._doubt_about_numbers(column, times)
        if doubt:
            self._table.warnings.append(
                f"{place}: read as time since the start, but they look like {doubt}."
            )

    def _doubt_about_numbers(self, column: Column, times: Floats) -> str | None:
        """What else numbers of this size could be, and the fix."""
        heading = self._headings[column.name]
        time_unit = self._reading.time_unit
        unit = SPELLINGS.get(heading.unit, time_unit)
        numbers = times[np.isfinite(times)] / convert(1.0, unit, time_unit)
        count = likely_count(numbers, heading.unit)
        if not count or (count is SERIAL and unit != "d" and not (numbers % 1).any()):
            return None
        if self._reading.is_log and count is SERIAL and unit != "d":
            return f"{count.name}. If they are, format them as dates, or add (d) to the header"
        return (
            f"{count.name}. If they are, write them as dates, or else the run counts from "
            f"{1900 if count is SERIAL else count.epoch.year}, and its rates and shares are wrong"
        )


def _refuse_errors(names: NDArray[np.object_], column: Column, refuse: Refuse) -> None:
    """Refuses the cells that show a spreadsheet's error, and empties them so that none is a name.

    A column that is passed on, such as a status, may hold any words, which its own reader judges.
    """
    if "#" not in "".join(names.tolist()):  # every error has one, and this is quick to tell
        return
    errors = {UNCALCULATED} if column.is_passed_on else set(ERROR_CAUSES)
    written = names.copy()
    is_error = pd.Series(written).isin(errors).to_numpy()
    refuse(is_error, lambda row: ERROR_CAUSES[written[row]])
    names[is_error] = ""
