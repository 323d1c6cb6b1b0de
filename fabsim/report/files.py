"""Writing a result's files, without ever overwriting an input."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from fabsim.errors import InputError, writing
from fabsim.report.figures import rendered
from fabsim.report.page import Page
from fabsim.tables.writer import write_csv


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuses, before any work is done, a folder in which these files cannot safely be written."""
    inputs = [file for file in inputs if file.exists()]
    with writing(folder):
        for path in (folder / name for name in names):
            if path.exists() and (any(map(path.samefile, inputs)) or _is_users_lots(path)):
                raise InputError(
                    f"{path} is an input, and would be overwritten. Name another folder for --out."
                )


def _is_users_lots(path: Path) -> bool:
    """Inputs and outputs share the name lots.csv, and another scenario's input is as precious."""
    if path.name != "lots.csv":
        return False
    with path.open("rb") as file:
        return b",flowtime" not in file.readline(1_000)


def write_files(folder: Path, frames: Mapping[str, pd.DataFrame], page: Page) -> None:
    with writing(folder):
        for name, frame in frames.items():
            write_csv(frame, folder / name)
        for plot in page.plots:
            for suffix, content in rendered(plot).items():
                (folder / f"{plot.name}.{suffix}").write_bytes(content)
