"""The result store: one SQLite file, to which each run is committed as it ends.

Format 1 has two tables. `runs` keeps every run ever made, under the fingerprint of its setup and
its replication, with its figures as JSON or else its error. `study` has one row, the latest sweep
as JSON, which says what setups its points and policies stand for.
"""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from fabsim.errors import FabsimError, InputError, writing
from fabsim.tables import readable

FILE_NAME = "results.sqlite"
FORMAT = 1
APPLICATION = int.from_bytes(b"fabs")
SCHEMA = f"""
BEGIN;
CREATE TABLE runs (
    setup TEXT NOT NULL, replication INTEGER NOT NULL, figures TEXT, error TEXT,
    PRIMARY KEY (setup, replication)
) WITHOUT ROWID;
CREATE TABLE study (id INTEGER PRIMARY KEY CHECK (id = 1), definition TEXT NOT NULL);
PRAGMA application_id = {APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._sql = connection.execute

    def save_study(self, definition: Mapping[str, Any]) -> None:
        self._sql("REPLACE INTO study VALUES (1, ?)", [json.dumps(definition, default=str)])

    def study(self) -> Any:
        row = self._sql("SELECT definition FROM study").fetchone()
        return row and json.loads(row[0])

    def save_run(
        self, setup: str, replication: int, figures: Mapping[str, Any] | None, error: str | None
    ) -> None:
        self._sql(
            "REPLACE INTO runs VALUES (?, ?, ?, ?)",
            [setup, replication, figures and json.dumps(figures), error and readable(error)],
        )

    def finished(self, setup: str) -> set[int]:
        """The replications that need not be run again."""
        return {
            row[0]
            for row in self._sql(
                "SELECT replication FROM runs WHERE setup = ? AND error IS NULL", [setup]
            )
        }

    def runs(self, setup: str, up_to: int) -> Iterator[tuple[int, dict[str, Any], str | None]]:
        query = (
            "SELECT replication, figures, error FROM runs WHERE setup = ? AND replication <= ? "
            "ORDER BY 1"
        )
        for replication, figures, error in self._sql(query, [setup, up_to]).fetchall():
            yield replication, json.loads(figures or "{}"), error


@contextmanager
def open_to_read(folder: Path) -> Iterator[Store]:
    """It may be read while a sweep writes to it."""
    file = folder if folder.is_file() else folder / FILE_NAME
    if not file.is_file():
        raise InputError(f"{folder} holds no {FILE_NAME}. Name the --out folder of a sweep.")
    with _connected(file, "ro") as connection:
        connection.execute("BEGIN")  # one view of it, however the sweep goes on
        if not _has_tables(connection, file) or not Store(connection).study():
            raise InputError(f"{file} is empty: its sweep has not begun. Run it again.")
        yield Store(connection)


@contextmanager
def open_to_write(folder: Path) -> Iterator[Store]:
    file, lock = folder / FILE_NAME, FileLock(folder / ".lock", timeout=0)
    with writing(folder):
        try:
            lock.acquire()  # the system frees it, however this process ends
        except Timeout:
            raise FabsimError(
                f"Another sweep is running in {folder}. Wait for it, or use another folder."
            ) from None
    try:
        with _connected(file, "rwc") as connection:
            if not _has_tables(connection, file):
                connection.executescript(SCHEMA)
            # A commit then costs no wait for the disk, and a crash can never corrupt the file.
            connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL")
            try:
                yield Store(connection)
            finally:
                with suppress(sqlite3.Error):  # back to one file, unless a reader holds it
                    connection.executescript(
                        "PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE"
                    )
    finally:
        lock.release()


@contextmanager
def _connected(file: Path, mode: str) -> Iterator[sqlite3.Connection]:
    try:
        address = f"{file.resolve().as_uri()}?mode={mode}"
        with closing(
            sqlite3.connect(address, uri=True, isolation_level=None, timeout=60)
        ) as connection:
            yield connection
    except sqlite3.OperationalError as error:
        raise FabsimError(
            f"Cannot use {file}: {error}. The disk may be full or read-only. The finished runs are "
            "kept: make room, and run the same command again."
        ) from None
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"{file} is not a sound result store ({error}). Use another folder."
        ) from None


def _has_tables(connection: sqlite3.Connection, file: Path) -> bool:
    """False for a new file. It refuses, untouched, one that this release cannot read."""
    query = (
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, "
        "pragma_user_version"
    )
    application, version, tables = connection.execute(query).fetchone()
    if tables and application != APPLICATION:
        raise InputError(f"{file} is some other database. Use another folder.")
    if version > FORMAT:
        raise InputError(
            f"{file} has format {version}, from a newer fabsim, and this one reads up to {FORMAT}. "
            "Upgrade fabsim, or use another folder."
        )
    return bool(tables)
