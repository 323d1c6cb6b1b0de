"""Writing a result's files, without ever overwriting an input."""

import re
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from fabsim.errors import InputError, writing
from fabsim.report.html import render
from fabsim.report.page import Page, Rerun
from fabsim.report.rendering import FORMATS, rendered
from fabsim.tables import check_replaceable, is_in_use, readable, write_csv

REPORT = "report.html"
LONGEST_HEADER = 1_000  # bytes


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuses, before any work is done, a folder that cannot take a result's files.

    Args:
        folder: The folder for the output. It is made if it is missing.
        names: The files that will be written there, besides the report.
        inputs: The files that the work reads.
    """
    names = [*names, REPORT]
    protect_inputs(folder, names, inputs)
    check_replaceable(folder, names)


def protect_inputs(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuses a `folder` in which a file with one of these `names` is one of the `inputs`."""
    inputs = [file for file in inputs if file.exists()]
    with writing(folder):
        for path in (folder / name for name in names):
            if path.is_file() and (any(map(path.samefile, inputs)) or _is_users_lots(path)):
                raise InputError(
                    f"{path} is an input, and would be overwritten. Name another folder for --out."
                )


def refuse_existing(folder: Path, names: Iterable[str]) -> None:
    """Refuses a `folder` that has a file with one of these `names`, which may have been edited."""
    for name in names:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already. Name another folder for --out.")


def _is_users_lots(path: Path) -> bool:
    """Whether this is some scenario's lots.csv, rather than a run's, which has flowtimes."""
    if path.name != "lots.csv":
        return False
    try:
        with path.open("rb") as file:
            return b",flowtime" not in file.readline(LONGEST_HEADER)
    except PermissionError:
        if is_in_use(path):  # then it cannot be overwritten either
            return False
        raise


def write_files(
    folder: Path, frames: Mapping[str, pd.DataFrame], page: Page, rerun: Rerun | None
) -> None:
    """Writes the frames as CSV, each plot in each format, and a report that stands alone.

    Args:
        folder: Where to write.
        frames: The tables, by file name.
        page: What the report shows, with the plots.
        rerun: How to get the result again, if the report can say.
    """
    for name, frame in frames.items():
        write_csv(frame, folder / name)

    pictures = []
    for plot in page.plots:
        rendering = rendered(plot)
        address = _data_url("image/svg+xml", rendering.files["svg"])
        pictures.append((plot, address, rendering.lacks_letters))
        for suffix, content in rendering.files.items():
            (folder / f"{plot.name}.{suffix}").write_bytes(content)

    downloads = {}
    if rerun:
        downloads = {name: _download(name, text) for name, text in rerun.files.items()}
    html = render(REPORT, page=page, pictures=pictures, rerun=rerun, downloads=downloads)
    (folder / REPORT).write_text(html, encoding="utf-8")


def plots_in(folder: Path, patterns: Sequence[str]) -> list[str]:
    """The plots in a `folder`, in any of our formats, whose names match one of these `patterns`."""
    files = (file for suffix in FORMATS for file in folder.glob(f"*.{suffix}"))
    return [file.name for file in files if any(re.fullmatch(each, file.stem) for each in patterns)]


def _download(name: str, text: str) -> str:
    """A scenario's tables get a byte-order mark, so that they can be edited in Excel."""
    encoding = "utf-8-sig" if name.endswith(".csv") else "utf-8"
    return _data_url("text/plain", readable(text).encode(encoding))


def _data_url(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{b64encode(content).decode()}"
