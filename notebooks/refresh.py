"""Runs the course's notebooks again, and stores their outputs with no timings, stderr or paths.

It needs the `notebooks` extra, or `dev`.
"""

import json
import os
import sys
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

COURSE = Path(__file__).resolve().parent


def execute(notebook: NotebookNode, folder: Path) -> None:
    """Runs the cells with this Python, and with `folder` for working and temporary files."""
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "TMPDIR": str(folder),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    }
    client = NotebookClient(notebook, timeout=None, record_timing=False, coalesce_streams=True)
    client.execute(cwd=str(folder), env=environment)


def tidy(notebook: NotebookNode) -> None:
    """Drops what differs between computers: Python's version, and notices such as "Compiling"."""
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]


def refresh(file: Path) -> None:
    """Replaces the file's outputs. It stays as it was if a cell fails or shows a path."""
    notebook = nbformat.read(file, as_version=4)  # type: ignore[no-untyped-call]
    with TemporaryDirectory() as folder:
        execute(notebook, Path(folder))
    tidy(notebook)

    for cell in notebook.cells:
        shown = json.dumps(cell.get("outputs", []))
        for path in (folder, str(COURSE.parent)):
            if json.dumps(path).strip('"') in shown:
                sys.exit(
                    f"{file}: cell [{cell.execution_count}] shows a path in {path}. "
                    "Use a relative path there, or do not show it."
                )
    nbformat.write(notebook, file)  # type: ignore[no-untyped-call]


def main() -> None:
    """Refreshes the notebooks that the command names, or else all of them."""
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="by default, the whole course")
    files = parser.parse_args().files or sorted(COURSE.glob("*.ipynb"))
    for file in files:
        if not file.is_file():
            parser.error(f"there is no file {file}. Give a notebook's path.")
    for file in files:
        print(f"Running {file.name}", flush=True)
        refresh(file)


if __name__ == "__main__":
    main()
