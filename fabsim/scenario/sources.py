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
from fabsim.scenario.table_formats import TABLES
from fabsim.tables import Column, Reading, Table, read_table

Cache = dict[str, Table]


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

    def read(self, settings: Settings, folder: Path, name: str) -> None:
        """Reads each table that the scenario has.

        Args:
            settings: The scenario's settings.
            folder: Where their relative paths start.
            name: What errors call the scenario.
        """
        for what, (columns, most_rows) in TABLES.items():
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
            reading = _reading(settings, section)
            # A file's key must read the same on a worker with another system, which lacks the file.
            file = PureWindowsPath(section.file or "").as_posix()
            identity = file if isinstance(source, Path) else _digest(source)
            key = repr((what, reading, identity))
            if key not in self.cache:
                self.cache[key] = read_table(
                    source, what, columns, reading, most_rows, keeps_others=what == "lots"
                )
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


def _frame_of(rows: list[dict[str, Any]], columns: Sequence[Column], place: str) -> pd.DataFrame:
    """Inline `rows` as a frame. Unlike a file's headers, their keys must be our own names."""
    known = [column.name for column in columns]
    for row in rows:
        for key in row:
            if key not in known:
                raise InputError(f"{place}.{key}: unknown key. {suggest(key, known)}")
    return pd.DataFrame(rows, dtype=object)


def _reading(settings: Settings, section: TableSection) -> Reading:
    return Reading(
        time_unit=settings.time_unit,
        timezone=settings.timezone,
        has_dates=settings.start is not None,
        **{key: getattr(section, key) for key in READING_KEYS},
    )


def _digest(frame: pd.DataFrame) -> str:
    header = repr(list(frame)).encode()
    rows = hash_pandas_object(frame.astype(str)).to_numpy().tobytes()
    return sha256(header + rows).hexdigest()
