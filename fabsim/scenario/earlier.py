"""Keeping earlier scenarios open.

The first release ignored a column such as "Due date", whatever was in it. So if fabsim only guesses
what such a column is, and the scenario fails with it, the scenario is read without it.
"""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from fabsim.errors import InputError
from fabsim.scenario.changes import changed
from fabsim.scenario.contents import Contents
from fabsim.scenario.sources import Cache
from fabsim.tables import TooLargeError

# As (section, column). A lot's allowed machines are not among them: they are honoured or refused.
_ONCE_IGNORED = frozenset(
    (section, column)
    for section, columns in {
        "families": ("family_setup", "queue_limit", "tail"),
        "lots": ("due", "queue_limit", "tail", "status", "hold", "real_start"),
        "machines": ("state", "down"),
    }.items()
    for column in columns
)
_RECENT_SECTIONS = {"eligibility", "setups", "downtime", "objective"}
_RECENT_KEYS = {"weights", "due_hour", "other_columns", "resample", "volume"}


def contents_of(name: str, file: Path | None, given: Mapping[str, Any], cache: Cache) -> Contents:
    """What a scenario holds. The arguments are those of `Contents`."""
    # Changes come last, so that a fault in one is never mended by passing over a column.
    return changed(_opened(name, file, given, cache))


def _opened(name: str, file: Path | None, given: Mapping[str, Any], cache: Cache) -> Contents:
    without = partial(Contents, name, file, given, cache)
    try:
        return without(frozenset())
    except InputError as error:
        if isinstance(error, TooLargeError) or _is_recent(given):
            raise
        try:
            contents = without(_ONCE_IGNORED)
        except InputError:
            raise error from None

    # Takes back each column with which the scenario still opens.
    tables = contents.sources.tables
    distrusted = _ONCE_IGNORED
    keys = list(contents.sources.keys)
    warnings = []
    for section, table in tables.items():
        for column, headers in table.passed_over.items():
            try:
                contents = without(distrusted - {(section, column)})
                distrusted -= {(section, column)}
                keys += contents.sources.keys
            except InputError as error:
                warnings.append(_warning(table.name, column, headers, error))
    contents.sources.keys = keys  # a worker, which may lack the files, takes these same steps
    contents.notes[:0] = warnings
    return contents


def _is_recent(given: Mapping[str, Any]) -> bool:
    """Whether the scenario has a key that the first release refused."""
    sections = [section for section in given.values() if isinstance(section, Mapping)]
    has_recent_key = any(_RECENT_KEYS & section.keys() for section in sections)
    return has_recent_key or bool(_RECENT_SECTIONS & given.keys())


def _warning(table: str, column: str, headers: list[str], error: InputError) -> str:
    quoted = " and ".join(f'"{header}"' for header in headers)
    cause, *more = str(error).splitlines()
    return (
        f"NOT USED: {quoted} in {table}, so the run goes without the {column} column. "
        f"{cause}{' (There are more such faults.)' if more else ''} "
        f'Mend that, or to accept this, set columns = {{ {column} = "" }}.'
    )
