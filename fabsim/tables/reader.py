"""The one reader of tables: CSV, TSV, xlsx or a data frame, into checked columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from math import nan
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.errors import SCREENFUL, InputError, together
from fabsim.model import SPELLINGS
from fabsim.tables import values
from fabsim.tables.cells import Cells, cells_of, too_many_rows
from fabsim.tables.columns import Column, Reading
from fabsim.tables.header import CLOCKS, unit_of
from fabsim.tables.numbers import decimal_marks
from fabsim.tables.timestamps import is_compact, is_day_first, zone_offset


@dataclass(frozen=True)
class Fault:
    """The rows that share a fault in one column, and a function that tells it for any of them."""

    positions: NDArray[np.intp]
    column: str
    cause: Callable[[int], str]


@dataclass
class Table:
    """The frame's index holds the row numbers that the user sees.

    A column of timestamps holds datetimes, and every other but text holds floats. `given` names the
    columns that the file has.
    """

    name: str
    frame: pd.DataFrame
    given: list[str]
    notes: list[str]
    faults: list[Fault] = field(default_factory=list)

    def place(self, position: int) -> str:
        return f"{self.name}, row {self.frame.index[position]}"

    def refuse(
        self, wrong: NDArray[np.bool_], cause: Callable[[int], str], column: str = ""
    ) -> None:
        """Notes a fault of the rows marked wrong, for `check` to report."""
        if wrong.any():
            self.faults.append(Fault(np.flatnonzero(wrong), column, cause))

    def check(self) -> "Table":
        """Raises one error for all faults so far."""
        faults = self.faults
        first = sorted(
            ((p, n) for n, fault in enumerate(faults) for p in fault.positions[:SCREENFUL].tolist())
        )
        if first:
            lines = [
                f"{self.place(p)}{f', column {faults[n].column}' * bool(faults[n].column)}: "
                f"{faults[n].cause(p)}"
                for p, n in first[:SCREENFUL]
            ]
            raise together(lines, sum(len(fault.positions) for fault in faults))
        return self


def read_table(
    source: Path | pd.DataFrame,
    what: str,
    columns: Sequence[Column],
    reading: Reading,
    most_rows: int,
) -> Table:
    """A table with its faulty cells noted. Call its `check`, or else leave out those rows."""
    name = str(source) if isinstance(source, Path) else f"the {what} table"
    cells = cells_of(source, name, columns, reading, most_rows)
    places = cells.header.places(name)
    frame = _without_empty_rows(cells.frame, [heading.position for heading in places.values()])
    if len(frame) > most_rows:
        raise too_many_rows(name, most_rows)
    if frame.empty:
        raise InputError(f"{name}: has no rows under its header.")

    table = Table(name, pd.DataFrame(index=frame.index), list(places), cells.header.notes(name))
    if cells.delimiter:
        beyond = frame.iloc[:, cells.header.headings[-1].position + 1 :]
        table.refuse(
            beyond.notna().any(axis=1).to_numpy(), lambda _: "has more cells than the header."
        )
    reader = _ColumnReader(table, cells, frame, columns, reading)
    table.frame = pd.DataFrame({column.name: reader.read(column) for column in columns})
    return table


def _without_empty_rows(frame: pd.DataFrame, used: list[int]) -> pd.DataFrame:
    """Only rows without a number need a closer look, or if there is none, without a first cell."""
    numbers = next(
        (frame[position] for position in used if frame[position].dtype.kind in "iuf"), None
    )
    is_suspect = (
        values.texts(frame[used[0]], False) == "" if numbers is None else numbers.isna().to_numpy()
    )
    suspects = frame.loc[is_suspect, used]
    blank = [values.texts(suspects[position], False) == "" for position in used]
    return frame.drop(index=suspects.index[np.all(blank, axis=0)]) if len(suspects) else frame


def _is_plain(cells: "pd.Series[Any]", column: Column) -> bool:
    """Whether they are numbers already, and cannot be dates such as 20260313."""
    return cells.dtype.kind in "iuf" and not (column.kind == "time" and is_compact(cells.min()))


class _ColumnReader:
    """Settles from all columns how numbers and dates are written, and then reads each."""

    def __init__(
        self,
        table: Table,
        cells: Cells,
        frame: pd.DataFrame,
        columns: Sequence[Column],
        reading: Reading,
    ) -> None:
        self._table, self._reading, self._is_guarded = table, reading, cells.is_guarded
        self._places = cells.header.places(table.name)
        self._cells = {name: frame[heading.position] for name, heading in self._places.items()}
        for name, clock in cells.header.clocks.items():
            self._cells[name] = values.joined(self._cells[name], frame[clock.position])
        spelled = [
            c
            for c in columns
            if c.kind != "text" and c.name in self._cells and not _is_plain(self._cells[c.name], c)
        ]
        self._distinct = {
            column.name: values.Distinct(self._cells[column.name]) for column in spelled
        }
        self._dated = [
            c.name for c in spelled if c.kind == "time" and self._distinct[c.name].has_timestamps()
        ]

        numbers = {
            name: own.texts for name, own in self._distinct.items() if name not in self._dated
        }
        self._marks = (
            dict.fromkeys(numbers, reading.decimal)
            if reading.decimal
            else decimal_marks(numbers, cells.delimiter, table.name)
        )
        dates = (cell for name in self._dated for cell in self._distinct[name].texts)
        self._day_first = (
            is_day_first(dates, table.name) if reading.day_first is None else reading.day_first
        )

    def read(self, column: Column) -> "pd.Series[Any]":
        index, refuse = self._table.frame.index, partial(self._table.refuse, column=column.name)
        if column.name not in self._cells:
            return pd.Series(column.blank if column.absent is None else column.absent, index)
        if column.kind == "text":
            read: NDArray[Any] = values.texts(self._cells[column.name], self._is_guarded)
            empty = read == ""
        else:
            distinct = self._distinct.get(column.name)
            empty = distinct.codes < 0 if distinct else self._cells[column.name].isna().to_numpy()
            read = (
                self._timestamps(column, refuse)
                if column.name in self._dated
                else self._amounts(column, refuse)
            )
        if column.blank is None:
            refuse(empty, lambda _: "is empty. Fill it in.")
        else:
            read[empty] = column.blank
        return pd.Series(read, index, dtype=read.dtype, copy=False)

    def _amounts(self, column: Column, refuse: values.Refuse) -> NDArray[np.float64]:
        heading, time_unit = self._places[column.name], self._reading.time_unit
        unit = (
            time_unit if column.kind == "number" else unit_of(heading, time_unit, self._table.name)
        )
        if column.kind == "number" and heading.unit in SPELLINGS:
            raise InputError(
                f'{self._table.name}: "{heading.text}" is a time, and cannot be the '
                f"{column.name}. Set columns."
            )
        if unit != time_unit and column.name not in self._distinct:
            self._distinct[column.name] = values.Distinct(self._cells[column.name])
        if distinct := self._distinct.get(column.name):
            spelling = {
                "mark": self._marks.get(column.name, "."),
                "unit": unit,
                "clock": CLOCKS.get(heading.unit, ""),
            }
            parse = partial(values.amount, column=column, time_unit=time_unit, **spelling)
            amounts = distinct.read(parse, nan, refuse).astype(np.float64)
        else:
            amounts = self._cells[column.name].to_numpy(dtype=np.float64, na_value=nan, copy=True)
        values.check_range(amounts, column, refuse)
        if column.kind == "time":
            self._doubt_times(column, amounts)
        return amounts

    def _doubt_times(self, column: Column, amounts: NDArray[np.float64]) -> None:
        """Speaks up if times that count from the start look as if they were meant otherwise."""
        place, distinct = (
            f"{self._table.name}, column {column.name}",
            self._distinct.get(column.name),
        )
        known, has_unit = amounts[np.isfinite(amounts)], bool(self._places[column.name].unit)
        doubt = None
        if distinct and distinct.has_clock_times():
            if self._reading.has_dates:
                raise InputError(
                    f'{place}: a time of day needs its date. Add that, or write a wait as "1.5 h".'
                )
            doubt = "times of day. If they are, add their dates"
        elif len(known) and not has_unit:
            if 40_000 < known.min() <= known.max() < 55_000 and (known % 1).any():
                doubt = (
                    "a spreadsheet's serial dates. If they are, format them as dates, or add "
                    "(d) to the header"
                )
            elif known.min() > 1e9 and self._reading.time_unit != "s":
                doubt = "Unix times. If they are in seconds, add (s) to the header"
        if doubt:
            self._table.notes.append(
                f"{place}: read as time since the start, but they look like {doubt}."
            )

    def _timestamps(self, column: Column, refuse: values.Refuse) -> NDArray[np.object_]:
        heading = self._places[column.name]
        zone = zone_offset(heading.unit)
        if not zone and re.fullmatch(r"[a-z]{1,3}t|[a-z]+/[a-z _]+", heading.unit):
            raise InputError(
                f'{self._table.name}: write the zone in "{heading.text}" as an offset, as in (UTC+8).'
            )
        parse = partial(
            values.moment,
            column=column,
            day_first=self._day_first,
            zone=zone or self._reading.timezone,
        )
        return self._distinct[column.name].read(parse, nan, refuse)
