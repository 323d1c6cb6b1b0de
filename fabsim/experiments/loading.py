"""Opening a result that was saved."""

from pathlib import Path

from fabsim.errors import InputError
from fabsim.experiments import store
from fabsim.experiments.compare import Comparison, load_comparison, stored
from fabsim.experiments.options import Folder
from fabsim.experiments.sweep import Sweep, load_sweep


def load(folder: Folder) -> Sweep | Comparison:
    """Opens what `compare` or `sweep` saved, without running anything. A sweep may still be running.

    Args:
        folder: The command's `out` folder, or the comparison.json or results.sqlite in it. Of a
            folder that has both, the sweep is opened.
    """
    path = Path(folder)
    if path.is_file():
        return load_comparison(path) if path.suffix == ".json" else load_sweep(path)
    if (path / store.FILE_NAME).is_file():
        return load_sweep(path)
    if (path / stored.FILE_NAME).is_file():
        return load_comparison(path / stored.FILE_NAME)
    advice = "Name the --out folder of a sweep or a comparison."
    if (path / "comparison.png").is_file():
        advice = (
            "fabsim 0.1.0 saved a comparison only as tables. Read its CSV files with pandas, or "
            "run the command at the end of its report.html."
        )
    raise InputError(f"{path} holds no {store.FILE_NAME} and no {stored.FILE_NAME}. {advice}")
