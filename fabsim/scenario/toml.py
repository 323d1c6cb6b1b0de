"""Reading a TOML file."""

import re
import tomllib
import unicodedata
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
    text = read_text(path, MOST_BYTES)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        message = f"{path}: not valid TOML. {error}."
        if hint := _hint(str(error), text):
            message += f" {hint}"
        raise InputError(message) from None


def _hint(error: str, text: str) -> str | None:
    """The likely fix for an `error` of tomllib in `text`, if its cause is hard to see."""
    # In double quotes, the backslashes of a Windows path begin escapes, and \U a hex number.
    if "\\" in error or "hex" in error:
        return "Write paths with /, or in 'single quotes'."
    place = re.search(r"line (\d+), column (\d+)", error)
    if not place:
        return None
    line = text.split("\n")[int(place[1]) - 1]
    from_the_fault = line[int(place[2]) - 1 :]
    if not from_the_fault or from_the_fault[0].isascii():
        return None
    character = unicodedata.name(from_the_fault[0], "special character").lower()
    return f"The character there ({character}) is not allowed. Retype it in a plain text editor."
