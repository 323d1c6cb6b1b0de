"""A scenario as files that stand alone."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from fabsim.scenario.bundled import FILE_NAME
from fabsim.scenario.scenario import Scenario
from fabsim.scenario.schema import TableSection
from fabsim.tables import csv_text

MOST_LOTS_INCLUDED = 20_000
# These say where the original table was and how to read it, which does not hold for its copy.
_SOURCE_KEYS = {"rows", *TableSection.model_fields}


def as_files(scenario: Scenario) -> tuple[dict[str, str], list[str]]:
    """The `scenario` as a TOML file, and a CSV file for each table as it was read.

    Returns:
        Each file's text by its name, and a note on each table that was too large to include.
    """
    settings = dict(scenario.contents.given)
    files = {}
    left_out = []
    for section, table in scenario.contents.sources.tables.items():
        file = f"{section}.csv"
        kept = {key: value for key, value in settings[section].items() if key not in _SOURCE_KEYS}
        settings[section] = kept | {"file": file}
        rows = len(table.frame)
        if rows <= MOST_LOTS_INCLUDED:
            files[file] = csv_text(table.frame[table.given])
        else:
            left_out.append(
                f"{file} is too large to include. It was {table.name}, with {rows:,} rows."
            )
    return {FILE_NAME: toml_text(settings), **files}, left_out


def toml_text(table: Mapping[str, Any]) -> str:
    """The `table` as TOML. It may hold paths and NumPy's values. Keys set to None are left out."""
    return tomli_w.dumps(_for_toml(table))


def _for_toml(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _for_toml(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | np.ndarray):
        return [_for_toml(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return str(value) if isinstance(value, PathLike | pd.DataFrame) else value
