"""A table that has been read, with the faults that were found in its rows."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabsim.errors import SCREENFUL, together
from fabsim.tables.advice import IN_A_SCENARIO, Advice


@dataclass(frozen=True)
class Fault:
    """One kind of fault, and the rows that have it.

    Attributes:
        positions: The rows, counted from 0.
        column: Our name for the column, or "" if the fault is in the row as a whole.
        cause: Gives the message for a row's position. Only the few that are shown are ever worded.
    """

    positions: NDArray[np.intp]
    column: str
    cause: Callable[[int], str]


def _cause_among(fault: Fault, kept: NDArray[np.intp], position: int) -> str:
    return fault.cause(int(kept[position]))


@dataclass
class Table:
    """A table under our names for its columns.

    Attributes:
        name: What messages call it.
        frame: Every column that was asked for, as text, datetimes or floats. The index holds the
            row numbers that the user sees.
        given: The columns that the file has. The others hold their defaults.
        warnings: Doubts about how it was read.
        faults: What is wrong with its rows. `check` reports them.
        others: The values in the file's other columns, by header, if they were asked for.
        headers: The file's header for each of the `given` columns.
        unused: The headers that are none of those, unless the user has disowned them.
        lacking: The absent columns that may well be among the unused ones.
        passed_over: The headers that might be each of the distrusted columns.
        grid_columns: If the rows are the cells of a grid, the header over each.
        headings: Every header that the file has.
        share_a_date: The columns of times of day that took their dates from one column. A time
            after midnight may therefore be a day early.
        advice: How a message tells the user to change the way that it is read.
    """

    name: str
    frame: pd.DataFrame
    given: list[str]
    warnings: list[str]
    faults: list[Fault] = field(default_factory=list)
    others: dict[str, NDArray[Any]] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    lacking: list[str] = field(default_factory=list)
    passed_over: dict[str, list[str]] = field(default_factory=dict)
    grid_columns: NDArray[np.object_] | None = None
    headings: list[str] = field(default_factory=list)
    share_a_date: list[str] = field(default_factory=list)
    advice: Advice = IN_A_SCENARIO

    def place(self, position: int, column: str = "") -> str:
        """What a message calls the row at a `position` from 0, or one cell of it."""
        row = f"{self.name}, row {self.frame.index[position]}"
        if self.grid_columns is not None:
            column = self.grid_columns[position]
        return f"{row}, column {column}" if column else row

    def copy(self) -> "Table":
        """The same rows with faults and warnings of their own, since scenarios share tables."""
        return replace(self, faults=list(self.faults), warnings=list(self.warnings))

    def rows(self, chosen: NDArray[np.bool_]) -> "Table":
        """A copy with only the `chosen` rows, and only their faults. It shares the warnings."""
        kept = np.flatnonzero(chosen)
        table = replace(
            self,
            frame=self.frame.iloc[kept],
            faults=[],
            others={header: values[kept] for header, values in self.others.items()},
            grid_columns=None if self.grid_columns is None else self.grid_columns[kept],
        )
        for fault in self.faults:
            cause = partial(_cause_among, fault, kept)
            table.refuse(np.isin(kept, fault.positions), cause, fault.column)
        return table

    def refuse(
        self, wrong: NDArray[np.bool_], cause: Callable[[int], str], column: str = ""
    ) -> None:
        """Notes a fault for `check` to report.

        Args:
            wrong: For each row, whether it has the fault.
            cause: Gives the message for a row's position.
            column: The column to name in the message, if any.
        """
        if wrong.any():
            self.faults.append(Fault(np.flatnonzero(wrong), column, cause))

    def doubt(self, doubtful: NDArray[np.bool_], cause: str) -> None:
        """Adds one warning, with this `cause`, for all the rows that are `doubtful`."""
        positions = np.flatnonzero(doubtful)
        if len(positions):
            more = f" and {len(positions) - 1:,} more" if len(positions) > 1 else ""
            self.warnings.append(f"{self.place(positions[0])}{more}: {cause}")

    def check(self) -> "Table":
        """Raises one InputError for all faults so far, in order of row. Else returns the table."""
        if not self.faults:
            return self
        found = [
            (position, fault)
            for fault in self.faults
            for position in fault.positions[:SCREENFUL].tolist()
        ]
        found.sort(key=lambda pair: pair[0])
        lines = [
            f"{self.place(position, fault.column)}: {fault.cause(position)}"
            for position, fault in found[:SCREENFUL]
        ]
        raise together(lines, total=sum(len(fault.positions) for fault in self.faults))
