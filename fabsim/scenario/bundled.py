"""The scenarios that come with fabsim."""

import tomllib
from os import PathLike
from pathlib import Path

import pandas as pd

from fabsim.errors import InputError, suggest
from fabsim.ownership import HOME
from fabsim.tables import writing_together

# Found by path and not by import, so that a user's own `scenarios` folder cannot shadow it.
FOLDER = HOME / "scenarios"
FILE_NAME = "scenario.toml"
STARTER = FOLDER / "_starter"
_STARTER_NEEDS = ("families.csv", "lots.csv", FILE_NAME)  # its other files are just examples


def bundled_files() -> dict[str, Path]:
    """Each bundled scenario's file, by name."""
    files = sorted(FOLDER.glob(f"*/{FILE_NAME}"))
    return {file.parent.name: file for file in files if file.parent != STARTER}


def bundled_sweeps() -> dict[str, Path]:
    """Each bundled sweep's file, by name."""
    return {file.stem: file for file in sorted(FOLDER.glob("sweeps/*.toml"))}


def find_sweep(source: str | PathLike[str]) -> Path:
    """The sweep file that `source`, a path or a name, stands for. The user's own files come first."""
    path = Path(source)
    if path.is_file():
        return path
    by_name = bundled_sweeps()
    if str(source) in by_name:
        return by_name[str(source)]
    beside = [str(file) for file in path.parent.glob("*.toml")]
    hint = suggest(str(source), [*by_name, *beside])
    raise InputError(f'"{source}" is neither a sweep file nor a bundled sweep. {hint}')


def scenarios() -> pd.DataFrame:
    """Lists the bundled scenarios.

    Returns:
        A row for each, with its name in `scenario` and a `description`.
    """
    rows = [
        (name, tomllib.loads(file.read_text(encoding="utf-8"))["description"])
        for name, file in bundled_files().items()
    ]
    return pd.DataFrame(rows, columns=["scenario", "description"])


def init(folder: str | PathLike[str] = ".") -> Path:
    """Writes a commented scenario and its tables to start from, and returns the scenario's path.

    Args:
        folder: Where to write. It is made if need be, and nothing in it is overwritten.
    """
    folder = Path(folder)
    for name in _STARTER_NEEDS:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already. Name another folder.")
    templates = [each for each in sorted(STARTER.iterdir()) if not (folder / each.name).exists()]
    with writing_together(folder) as draft:
        for template in templates:
            # With a byte-order mark, Excel saves a table as UTF-8, whatever names are typed in.
            encoding = "utf-8-sig" if template.suffix == ".csv" else "utf-8"
            (draft / template.name).write_text(template.read_text("utf-8"), encoding, newline="")
    return folder / FILE_NAME
