"""The result store: one SQLite file, to which each run is committed as it ends.

Format 1 has two tables. `runs` keeps every run ever made, under the fingerprint of its setup and
its replication, with its figures as JSON or else its error. `study` has one row, the latest sweep
as JSON, which says what setups its points and policies stand for. A longer run is kept like any
other, under a setup of its own. A tuning keeps its runs here too, and has no study.
"""

import json
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from filelock import FileLock, Timeout

from fabsim.errors import FabsimError, InputError, writing
from fabsim.tables import readable

FILE_NAME = "results.sqlite"
FORMAT = 1
APPLICATION = int.from_bytes(b"fabs")
BUSY_SECONDS = 60  # to wait for another process that holds the file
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
    """An open store. `open_to_read` and `open_to_write` make one."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._sql = connection.execute

    def save_study(self, definition: Mapping[str, Any]) -> None:
        """Replaces the definition of the latest sweep."""
        self._sql("REPLACE INTO study VALUES (1, ?)", [json.dumps(definition, default=str)])

    def study(self) -> Any:
        """The definition of the latest sweep, or None if none has begun."""
        row = self._sql("SELECT definition FROM study").fetchone()
        return json.loads(row[0]) if row else None

    def save_run(
        self, setup: str, replication: int, figures: Mapping[str, Any] | None, error: str | None
    ) -> None:
        """Commits one replication of a setup, with its `figures` or else its `error`."""
        self._sql(
            "REPLACE INTO runs VALUES (?, ?, ?, ?)",
            [setup, replication, figures and json.dumps(figures), error and readable(error)],
        )

    def save_longer_run(self, setup: str, lots: int, course: Mapping[str, Any]) -> None:
        """Commits the `course` of a setup's longer run, which had so many `lots`."""
        self.save_run(_with_lots(setup, lots), 1, course, error=None)

    def longer_run(self, setup: str, lots: int) -> dict[str, Any] | None:
        """What `save_longer_run` has kept for these arguments, if anything."""
        return self.figures(_with_lots(setup, lots), 1)

    def figures(self, setup: str, replication: int) -> dict[str, Any] | None:
        """Those of one run, if it is stored and did not fail."""
        query = "SELECT figures FROM runs WHERE setup = ? AND replication = ? AND error IS NULL"
        row = self._sql(query, [setup, replication]).fetchone()
        return json.loads(row[0]) if row else None

    def finished(self, setup: str) -> set[int]:
        """The replications of a setup that need not be run again."""
        query = "SELECT replication FROM runs WHERE setup = ? AND error IS NULL"
        return {replication for (replication,) in self._sql(query, [setup])}

    def runs(self, setup: str, up_to: int) -> Iterator[tuple[int, dict[str, Any], str | None]]:
        """The number, figures and error of each stored replication of a setup, up to a number."""
        query = (
            "SELECT replication, figures, error FROM runs WHERE setup = ? AND replication <= ? "
            "ORDER BY replication"
        )
        for replication, figures, error in self._sql(query, [setup, up_to]).fetchall():
            yield replication, json.loads(figures or "{}"), error


def _with_lots(setup: str, lots: int) -> str:
    return f"{setup} with {lots} lots"


@contextmanager
def open_to_read(folder: Path) -> Iterator[Store]:
    """The store in a folder, or in that file itself. A sweep may be writing to it meanwhile."""
    file = folder if folder.is_file() else folder / FILE_NAME
    if not file.is_file():
        raise InputError(f"{folder} holds no {FILE_NAME}. Name the --out folder of a sweep.")
    with _connected(file, "ro") as connection:
        connection.execute("BEGIN")  # so that every query sees the same runs
        store = Store(connection)
        if not _has_tables(connection, file) or not store.study():
            raise InputError(
                f"{file} is empty: its sweep has not begun, or it is a tuning's. Run it again."
            )
        yield store


@contextmanager
def open_to_write(folder: Path) -> Iterator[Store]:
    """The store in a folder, which is made if it is missing. No other sweep can use it meanwhile."""
    file = folder / FILE_NAME
    with _locked(folder), _connected(file, "rwc") as connection:
        if not _has_tables(connection, file):
            connection.executescript(SCHEMA)
        # With a write-ahead log, a commit need not wait for the disk, and a crash corrupts nothing.
        # But it needs memory that readers share, which machines on a network do not.
        if not _is_on_share(file):
            connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL")
        try:
            yield Store(connection)
        finally:
            with suppress(sqlite3.Error):  # back to one file, unless a reader holds it
                connection.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE")


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / ".lock", timeout=0)
    with writing(folder):
        try:
            lock.acquire()  # the system frees it, however this process ends
        except Timeout:
            raise FabsimError(
                f"Another sweep is running in {folder}, or a tuning. Wait for it, or use another "
                "folder."
            ) from None
    try:
        yield
    finally:
        lock.release()


def _is_on_share(file: Path) -> bool:
    """Whether Windows reaches the file through a server's name, or a drive that is mapped to one."""
    return file.resolve().as_posix().startswith("//")


def _address(file: Path) -> str:
    """The file's URI. SQLite refuses a host in it, so a share's server stays part of the path."""
    path = file.resolve().as_posix()
    if not path.startswith("/"):  # it begins with a drive letter
        path = f"/{path}"
    return "file://" + quote(os.fsencode(path), safe="/:")


@contextmanager
def _connected(file: Path, mode: str) -> Iterator[sqlite3.Connection]:
    try:
        address = f"{_address(file)}?mode={mode}"
        connection = sqlite3.connect(address, uri=True, isolation_level=None, timeout=BUSY_SECONDS)
        with closing(connection):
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
