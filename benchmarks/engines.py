"""A sweep of 2,000 runs of list rules, from the command to the report, by default and on SimPy."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

import pandas as pd

from harness import finish, report

STUDY = """
scenario = "fab"
policies = ["MBLS1", "MBLS2", "MBLS3", "MBLS4", "LBLS1", "LBLS2", "LBLS3", "LBLS4", "LBLS5", "LBLS6"]
replications = 20
[vary]
"lots.arrivals.load" = [0.3, 0.4, 0.5, 0.6, 0.7]
"workstation.family_setup" = [15, 30]
"""
REPEATS = 3  # of the quick sweep


def sweep(folder: Path, name: str, *options: str) -> float:
    """The seconds that the command takes, with its results and its compiled code in the `folder`."""
    study = folder / "study.toml"
    study.write_text(STUDY)
    words = [sys.executable, "-m", "fabsim", "sweep", str(study), "--out", str(folder / name)]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    began = perf_counter()
    subprocess.run([*words, *options], env=environment, check=True, capture_output=True)
    return perf_counter() - began


def results_in(folder: Path) -> pd.DataFrame:
    """Every figure of every run, but for its computing time."""
    return pd.read_csv(folder / "results.csv").drop(columns="seconds")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        first = sweep(folder, "first")
        on_simpy = sweep(folder, "simpy", "--engine", "simpy")
        later = median(sweep(folder, f"later-{number}") for number in range(REPEATS))
        if not results_in(folder / "first").equals(results_in(folder / "simpy")):
            raise SystemExit("The engines' results differ.")
    report("seconds on SimPy", on_simpy)
    report("speed over SimPy's, the first time, with compiling", on_simpy / first)
    report("speed over SimPy's, from then on", on_simpy / later, at_least=10)
    finish()
