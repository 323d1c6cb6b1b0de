"""A scenario as files that stand alone."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from fabsim.scenario.bundled import FILE_NAME
from fabsim.scenario.scenario import Scenario
from fabsim.scenario.schema import READING_KEYS
from fabsim.scenario.table_formats import PRIORITY, TABLES
from fabsim.tables import Table, csv_text

MOST_LOTS_INCLUDED = 20_000
# These say where the original table was and how to read it, which does not hold for its copy.
_SOURCE_KEYS = {"rows", "file", "table", *READING_KEYS}


def as_files(scenario: Scenario) -> tuple[dict[str, str], list[str]]:
    """The `scenario` as a TOML file, and a CSV file for each table as it was read.

    Returns:
        Each file's text by its name, and a note on each table that was too large to include.
    """
    settings, frames = as_tables(scenario)
    files = {FILE_NAME: toml_text(settings)}
    left_out = []
    tables = scenario.contents.sources.tables.values()
    for table, (file, frame) in zip(tables, frames.items(), strict=True):
        if len(frame) <= MOST_LOTS_INCLUDED:
            files[file] = csv_text(frame)
        else:
            left_out.append(
                f"{file} is too large to include. It was {table.name}, with {len(frame):,} rows."
            )
    return files, left_out


def as_tables(scenario: Scenario) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The `scenario`'s settings, and by file name each table as it was read, to which they point."""
    contents = scenario.contents
    settings = dict(contents.given)
    if contents.zone:  # it may be a data frame's, which CSV cannot hold
        settings["timezone"] = contents.zone
    frames = {}
    for section, table in contents.sources.tables.items():
        file = f"{section}.csv"
        kept = {key: value for key, value in settings[section].items() if key not in _SOURCE_KEYS}
        frames[file], columns = _as_read(table, section)
        settings[section] = kept | {"file": file, "columns": columns or None}
    return settings, frames


def _as_read(table: Table, section: str) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table as a list, with its other columns, and the `columns` that read it back alike."""
    frame = table.frame[table.given]
    if section == "setups":
        frame = frame.dropna()  # the blank cells of a grid
    if not table.others:
        return frame, {}
    # Another column's header may be one that fabsim would take for its own, so all are spelled out.
    columns = {column.name: "" for column in TABLES[section].columns}
    passed_on = {each.name for each in (*TABLES[section].columns, PRIORITY) if each.is_passed_on}
    taken = {header.casefold() for header in table.others}
    values = {}
    for name in table.given:
        if name in passed_on:
            columns[name] = table.headers[name]
        else:
            columns[name] = f"fabsim_{name}" if name in taken else name
            values[columns[name]] = frame[name]
    return pd.DataFrame(values | table.others), columns


def toml_text(table: Mapping[str, Any]) -> str:
    """The `table` as TOML. It may hold paths and NumPy's values. Keys set to None are left out."""
    return tomli_w.dumps(_for_toml(table))


def _for_toml(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _for_toml(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | np.ndarray):
        return [_for_toml(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return str(value) if isinstance(value, PathLike | pd.DataFrame) else value
