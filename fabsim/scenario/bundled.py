"""The scenarios that come with fabsim."""

import shutil
import tomllib
from os import PathLike
from pathlib import Path

import pandas as pd

from fabsim.errors import InputError, writing

# Found by path and not by import, so that a user's own `scenarios` folder cannot shadow it.
FOLDER = Path(__file__).resolve().parents[2] / "scenarios"
FILE_NAME = "scenario.toml"
STARTER = FOLDER / "_starter"


def bundled_files() -> dict[str, Path]:
    files = sorted(FOLDER.glob(f"*/{FILE_NAME}"))
    return {file.parent.name: file for file in files if file.parent != STARTER}


def scenarios() -> pd.DataFrame:
    """The bundled scenarios, each with its description."""
    rows = [
        (name, tomllib.loads(file.read_text(encoding="utf-8"))["description"])
        for name, file in bundled_files().items()
    ]
    return pd.DataFrame(rows, columns=["scenario", "description"])


def init(folder: str | PathLike[str] = ".") -> Path:
    """Writes a commented scenario and its tables to start from, and returns the scenario's path."""
    folder = Path(folder)
    templates = sorted(STARTER.iterdir())
    for template in templates:
        if (folder / template.name).exists():
            raise InputError(f"{folder / template.name} exists already. Name another folder.")
    with writing(folder):
        for template in templates:
            shutil.copyfile(template, folder / template.name)
    return folder / FILE_NAME
