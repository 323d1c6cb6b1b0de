"""A scenario as files that stand alone."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from fabsim.scenario.scenario import Scenario
from fabsim.scenario.schema import TableSection
from fabsim.tables import csv_text

MOST_LOTS_INCLUDED = 20_000


def as_files(scenario: Scenario) -> tuple[dict[str, str], list[str]]:
    """Each file's text by name, and a note on each that was too large. Tables are as they were read."""
    settings, files, left_out = dict(scenario.contents.given), {}, []
    for section, table in scenario.contents.sources.tables.items():
        source, frame = table.name, table.frame[table.given]
        kept = {
            key: value
            for key, value in settings[section].items()
            if key not in {"rows", *TableSection.model_fields}
        }
        settings[section] = kept | {"file": f"{section}.csv"}
        if len(frame) <= MOST_LOTS_INCLUDED:
            files[f"{section}.csv"] = csv_text(frame)
        else:
            left_out.append(
                f"{section}.csv is too large to include. It was {source}, with {len(frame):,} rows."
            )
    return {"scenario.toml": toml_text(settings), **files}, left_out


def toml_text(table: Mapping[str, Any]) -> str:
    return tomli_w.dumps(_for_toml(table))


def _for_toml(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _for_toml(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | np.ndarray):
        return [_for_toml(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return str(value) if isinstance(value, PathLike | pd.DataFrame) else value
