"""Reading the tables that a scenario's sections point to."""

from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path

import pandas as pd
from pandas.util import hash_pandas_object

from fabsim.errors import InputError, suggest
from fabsim.scenario.listed import TABLES
from fabsim.scenario.schema import Settings, StateSection, TableSection
from fabsim.tables import Reading, Table, read_table

Cache = dict[str, Table]


@dataclass
class Sources:
    """`cache` is shared with the scenario's relatives, so that a sweep reads each table once."""

    tables: dict[str, Table] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    cache: Cache = field(default_factory=dict)

    def read(self, settings: Settings, folder: Path, name: str) -> None:
        for what, (columns, most_rows) in TABLES.items():
            section: TableSection = getattr(settings, what)
            source: Path | pd.DataFrame | None = section.table
            if section.file is not None:
                source = folder / Path(section.file).expanduser()
                self.files.append(source)
            elif isinstance(section, StateSection) and section.rows:
                known = [column.name for column in columns]
                if unknown := next(
                    (key for row in section.rows for key in row if key not in known), None
                ):
                    raise InputError(
                        f"{name}, {what}.rows.{unknown}: unknown key. {suggest(unknown, known)}"
                    )
                source = pd.DataFrame(section.rows, dtype=object)
            if source is None:
                continue
            own = {
                key: getattr(section, key)
                for key in ("columns", "decimal", "day_first", "encoding", "sheet")
            }
            reading = Reading(
                settings.time_unit, settings.timezone, has_dates=settings.start is not None, **own
            )
            key = repr((what, reading, source if isinstance(source, Path) else _digest(source)))
            if key not in self.cache:
                self.cache[key] = read_table(source, what, columns, reading, most_rows)
            self.tables[what] = self.cache[key]

    def __getstate__(self) -> dict[str, object]:
        """A worker gets these tables, without those of the relatives."""
        own = set(map(id, self.tables.values()))
        return vars(self) | {
            "cache": {key: table for key, table in self.cache.items() if id(table) in own}
        }


def _digest(frame: pd.DataFrame) -> str:
    return sha256(
        repr(list(frame)).encode() + hash_pandas_object(frame.astype(str)).to_numpy().tobytes()
    ).hexdigest()
