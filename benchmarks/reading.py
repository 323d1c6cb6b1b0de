"""Loading a scenario with a million-row CSV file, checks included, beside `pandas.read_csv`."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import fabsim

from harness import finish, report, side_by_side

ROWS = 1_000_000

if __name__ == "__main__":
    rng = np.random.default_rng(1)
    lots = {
        "lot": [f"L{number:07}" for number in range(ROWS)],
        "family": rng.choice([f"F{number:02}" for number in range(20)], ROWS),
        "ready": rng.exponential(100, ROWS).cumsum().round(2),
        "processing": rng.uniform(180, 600, ROWS).round(2),
        "weight": rng.integers(1, 11, ROWS),
    }
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "lots.csv")
        pd.DataFrame(lots).to_csv(file, index=False)
        ours = partial(fabsim.Scenario, workstation={"machines": 5}, lots={"file": file})
        seconds = side_by_side({"pandas": partial(pd.read_csv, file), "ours": ours})
    report("our time / that of pandas.read_csv", seconds["ours"] / seconds["pandas"], at_most=3)
    finish()
