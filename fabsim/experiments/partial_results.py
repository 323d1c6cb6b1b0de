"""Keeping the finished runs of an experiment that stops before its end."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.errors import FabsimError
from fabsim.experiments.options import Folder
from fabsim.report import counted
from fabsim.tables import write_csv, writing_together

PARTIAL_RESULTS = "partial_results.csv"

Rows = list[dict[str, Any]]


@contextmanager
def keeping_finished_runs(finished: Callable[[], Rows], out: Folder | None) -> Iterator[None]:
    """If an error or Ctrl-C ends the block, saves the finished runs, and says so in the message.

    Args:
        finished: Gives a row for each run that has finished so far.
        out: The folder for them. Without one, nothing is saved.
    """
    try:
        yield
    except (FabsimError, KeyboardInterrupt) as error:
        if out is not None and (rows := finished()):
            cause = str(error) or "Stopped."
            error.args = (f"{cause}\n{_save(rows, Path(out))}",)
        raise


def _save(rows: Rows, folder: Path) -> str:
    """Returns a sentence that says where the rows are, or why they could not be saved."""
    try:
        with writing_together(folder) as draft:
            write_csv(pd.DataFrame(rows), draft / PARTIAL_RESULTS)
    except FabsimError as error:
        return str(error)
    return f"{folder / PARTIAL_RESULTS} holds the {counted(len(rows), 'run')} that finished."
