"""Reading a TOML file."""

import tomllib
from pathlib import Path
from typing import Any

from fabsim.errors import InputError
from fabsim.tables import read_text

MOST_BYTES = 10_000_000


def read_toml(path: Path) -> dict[str, Any]:
    """The content of the file at `path`, in whatever encoding it was saved."""
    if path.suffix.lower() in {".csv", ".tsv", ".xlsx"}:
        raise InputError(
            f"{path} is a table, where a TOML file is needed. `fabsim init` writes a scenario that "
            "points to its tables."
        )
    try:
        return tomllib.loads(read_text(path, MOST_BYTES))
    except tomllib.TOMLDecodeError as error:
        message = f"{path}: not valid TOML. {error}."
        # In double quotes, the backslashes of a Windows path begin escapes, and \U a hex number.
        if "\\" in str(error) or "hex" in str(error):
            message += " Write paths with /, or in 'single quotes'."
        raise InputError(message) from None
