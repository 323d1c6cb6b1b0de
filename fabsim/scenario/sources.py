"""Reading the tables that a scenario's sections point to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd
from pandas.util import hash_pandas_object

from fabsim.errors import InputError, suggest
from fabsim.scenario.schema import READING_KEYS, RowsSection, Settings, TableSection
from fabsim.scenario.table_formats import PRIORITY, TABLES
from fabsim.tables import Column, Reading, Table, read_grid_or_list, read_table

Cache = dict[str, Table]
Distrusted = frozenset[tuple[str, str]]  # columns, each with the name of its section first


@dataclass
class Sources:
    """A scenario's tables, and where they came from.

    Attributes:
        tables: Each table, by the name of its section.
        files: The files that hold them.
        cache: Every table that this scenario or a changed copy of it has read. They all share it,
            so that a sweep reads each table once.
        keys: Those of this scenario's own tables in the cache.
    """

    tables: dict[str, Table] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    cache: Cache = field(default_factory=dict)
    keys: list[str] = field(default_factory=list)

    def read(self, settings: Settings, folder: Path, name: str, distrusted: Distrusted) -> None:
        """Reads each table that the scenario has.

        Args:
            settings: The scenario's settings.
            folder: Where their relative paths start.
            name: What errors call the scenario.
            distrusted: The columns to pass over if their header is in any doubt.
        """
        for what, (columns, _) in TABLES.items():
            section: TableSection = getattr(settings, what)
            source: Path | pd.DataFrame
            if section.file is not None:
                source = folder / Path(section.file).expanduser()
                self.files.append(source)
            elif isinstance(section, RowsSection) and section.rows:
                source = _frame_of(section.rows, columns, f"{name}, {what}.rows")
            elif section.table is not None:
                source = section.table
            else:
                continue
            doubted = tuple(sorted(column for table, column in distrusted if table == what))
            reading = _reading(settings, section, doubted)
            if what == "lots" and settings.lots.weights:
                columns = (*columns, PRIORITY)
            skipped = section.other_columns if isinstance(section.other_columns, tuple) else ()
            # A file's key must read the same on a worker with another system, which lacks the file.
            file = PureWindowsPath(section.file or "").as_posix()
            identity = file if isinstance(source, Path) else _digest(source)
            key = repr((what, len(columns), reading, skipped, identity))
            if key not in self.cache:
                self.cache[key] = _read(source, what, columns, reading, skipped)
            self.tables[what] = self.cache[key].copy()
            self.keys.append(key)

    def timestamps(self) -> Iterator[Any]:
        """The cells of every column of timestamps. A blank or "never" is a number among them."""
        for what, table in self.tables.items():
            for column in TABLES[what].columns:
                is_given_time = column.kind == "time" and column.name in table.given
                if is_given_time and table.frame[column.name].dtype == object:
                    yield from table.frame[column.name]

    def __getstate__(self) -> dict[str, object]:
        """Leaves other scenarios' tables out of the cache that is sent to a worker."""
        return vars(self) | {"cache": {key: self.cache[key] for key in self.keys}}


def _read(
    source: Path | pd.DataFrame,
    what: str,
    columns: Sequence[Column],
    reading: Reading,
    skipped: Sequence[str],
) -> Table:
    most_rows = TABLES[what].most_rows
    if what in {"eligibility", "setups"}:
        return read_grid_or_list(source, what, columns, reading, most_rows, skipped=skipped)
    return read_table(
        source,
        what,
        columns,
        reading,
        most_rows,
        keeps_others=what == "lots",
        may_be_empty=what == "downtime",
    )


def _frame_of(rows: list[dict[str, Any]], columns: Sequence[Column], place: str) -> pd.DataFrame:
    """Inline `rows` as a frame. Unlike a file's headers, their keys must be our own names."""
    known = [column.name for column in columns]
    for row in rows:
        for key in row:
            if key not in known:
                raise InputError(f"{place}.{key}: unknown key. {suggest(key, known)}")
    return pd.DataFrame(rows, dtype=object)


def _reading(settings: Settings, section: TableSection, distrusted: tuple[str, ...]) -> Reading:
    return Reading(
        time_unit=settings.time_unit,
        timezone=settings.timezone,
        has_dates=settings.start is not None,
        distrusted=distrusted,
        **{key: getattr(section, key) for key in READING_KEYS},
    )


def _digest(frame: pd.DataFrame) -> str:
    header = repr((list(frame), frame.index.name, frame.columns.name)).encode()
    rows = hash_pandas_object(frame.astype(str)).to_numpy().tobytes()
    return sha256(header + rows).hexdigest()
