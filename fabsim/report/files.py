"""Writing a result's files, without ever overwriting an input."""

from base64 import b64encode
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from fabsim.errors import InputError, writing
from fabsim.report.figures import rendered
from fabsim.report.html import render
from fabsim.report.page import Page, Rerun
from fabsim.tables import write_csv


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


def write_files(
    folder: Path, frames: Mapping[str, pd.DataFrame], page: Page, rerun: Rerun | None
) -> None:
    """The tables as CSV, the plots as PNG and SVG, and report.html, which needs none of them."""
    with writing(folder):
        for name, frame in frames.items():
            with replacing(folder / name) as path:
                write_csv(frame, path)
        images = []
        for plot in page.plots:
            formats = rendered(plot)
            images.append((plot.caption, _address("image/svg+xml", formats["svg"])))
            for suffix, content in formats.items():
                with replacing(folder / f"{plot.name}.{suffix}") as path:
                    path.write_bytes(content)
        files = rerun.files if rerun else {}
        downloads = {name: _address("text/plain", text.encode()) for name, text in files.items()}
        with replacing(folder / "report.html") as path:
            html = render("report.html", page=page, images=images, rerun=rerun, downloads=downloads)
            path.write_text(html, encoding="utf-8")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a draft to write, so that a full disk or a crash leaves the old file whole."""
    draft = path.with_name(f".draft-{path.name}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _address(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{b64encode(content).decode()}"
