"""Reading a TOML file."""

import tomllib
from pathlib import Path
from typing import Any

from fabsim.errors import InputError
from fabsim.tables import read_text

MOST_BYTES = 10_000_000


def read_toml(path: Path) -> dict[str, Any]:
    if path.suffix.lower() in {".csv", ".tsv", ".xlsx"}:
        raise InputError(
            f"{path} is a table, where a TOML file is needed. `fabsim init` writes a scenario that "
            "points to its tables."
        )
    try:
        return tomllib.loads(read_text(path, MOST_BYTES))
    except tomllib.TOMLDecodeError as error:
        hint = (
            " Write paths with /, or in 'single quotes'."
            if "\\" in str(error) or "hex" in str(error)
            else ""
        )
        raise InputError(f"{path}: not valid TOML. {error}.{hint}") from None
