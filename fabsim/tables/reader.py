"""Reading a CSV file or a data frame into checked columns."""

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.errors import SCREENFUL, InputError, nearest, together
from fabsim.model import LARGEST_NUMBER
from fabsim.tables.columns import Column
from fabsim.tables.text import read_text
from fabsim.tables.writer import guarded, unguarded
from fabsim.units import parse_duration

MOST_BYTES = 500_000_000


@dataclass(frozen=True)
class Table:
    """The frame's index holds the row numbers that the user sees."""

    name: str
    frame: pd.DataFrame

    def place(self, position: int) -> str:
        return f"{self.name}, row {self.frame.index[position]}"

    def refuse(self, wrong: NDArray[np.bool_], cause: Callable[[int], str]) -> None:
        """Raises one error for the rows marked wrong, if there are any."""
        positions = np.flatnonzero(wrong).tolist()
        if positions:
            lines = [f"{self.place(p)}: {cause(p)}" for p in positions[:SCREENFUL]]
            raise together(lines, len(positions))


def read_table(
    source: Path | pd.DataFrame,
    what: str,
    columns: Sequence[Column],
    time_unit: str,
    most_rows: int,
) -> Table:
    if isinstance(source, Path):
        name, text, header_row = str(source), read_text(source, MOST_BYTES), 1
    else:
        name, text, header_row = f"the {what} table", source.map(guarded).to_csv(index=False), 0
    try:
        header, *rows = list(csv.reader(io.StringIO(text, newline=""))) or [[]]
    except csv.Error as error:
        raise InputError(f"{name}: not a CSV file ({error}).") from None
    header = [cell.strip() for cell in header]
    _check_header(name, header, columns)
    numbered = {n: row for n, row in enumerate(rows, header_row + 1) if "".join(row).strip()}
    if not 0 < len(numbered) <= most_rows:
        raise InputError(f"{name}: has {len(numbered):,} rows. Give from 1 to {most_rows:,}.")

    problems, values = [], {column.name: [] for column in columns}  # type: ignore[var-annotated]
    for number, row in numbered.items():
        if any(row[len(header) :]):
            problems.append(f"{name}, row {number}: has more cells than the header.")
        cells = dict.fromkeys(header, "") | dict(zip(header, row, strict=False))
        for column in columns:
            try:
                values[column.name].append(_value(cells.get(column.name), column, time_unit))
            except InputError as error:
                problems.append(f"{name}, row {number}, column {column.name}: {error}")
    if problems:
        raise together(problems)
    return Table(name, pd.DataFrame(values, index=list(numbered)))


def _check_header(name: str, header: list[str], columns: Sequence[Column]) -> None:
    spare = set(header) - {column.name for column in columns}
    for column in columns:
        if header.count(column.name) > 1:
            raise InputError(f'{name}: two columns are named "{column.name}". Keep one.')
        if column.name in header:
            continue
        if alike := nearest(column.name, spare, cutoff=0.8):
            raise InputError(f'{name}: unknown column "{alike}". Did you mean "{column.name}"?')
        if column.required:
            raise InputError(
                f'{name}: no column "{column.name}". Its header is: {", ".join(header):.200}'
            )


def _value(cell: str | None, column: Column, time_unit: str) -> float | str:
    if cell is None and column.absent is not None:
        return column.absent
    if not (cell := (cell or "").strip()):
        if column.blank is None:
            raise InputError("is empty. Fill it in.")
        return column.blank
    if column.kind == "text":
        return unguarded(cell)
    try:
        number = float(cell)
    except ValueError:
        if column.kind == "number":
            raise InputError(f'"{cell}" is not a number.') from None
        number = parse_duration(cell, time_unit)
    if not (
        0
        <= (abs(number) if column.signed else number)
        <= (inf if column.endless else LARGEST_NUMBER)
    ) or (column.positive and not number):
        raise InputError(
            f"should be finite and {'above' if column.positive else 'at least'} 0, not {cell}."
        )
    return number
