"""Importing a long log, beside the first release. It needs git, and this project's history."""

import subprocess
import sys
import tarfile
import tempfile
from io import BytesIO
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from harness import finish, report

RELEASE = "6a3f16b"
ROOT = Path(__file__).resolve().parents[1]
MACHINES = 20
ROUNDS = 1
IMPORT = """
import resource, sys, tempfile, time
import fabsim
began = time.perf_counter()
with tempfile.TemporaryDirectory() as out:
    fabsim.import_history(sys.argv[1], out)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)
"""


def write_log(file: Path, rows: int, delay: float) -> None:
    """A log of so many `rows` in a `file`. Each track-in comes late, by this `delay` on average."""
    rng = np.random.default_rng(1)
    ready = rng.exponential(100 / MACHINES / 0.7, rows).cumsum()
    times = rng.uniform(50, 150, rows)
    families = rng.integers(30, size=rows)
    delays = delay * rng.exponential(1, rows)
    free, last_family = np.zeros(MACHINES), np.full(MACHINES, -1)
    starts, machines = np.zeros(rows), np.zeros(rows, dtype=int)
    for lot in range(rows):
        machine = machines[lot] = free.argmin()
        setup = 15 * (last_family[machine] != families[lot])
        starts[lot] = max(free[machine], ready[lot]) + setup + delays[lot]
        free[machine], last_family[machine] = starts[lot] + times[lot], families[lot]
    log = pd.DataFrame({"Lot": range(rows), "Recipe": families, "Tool": machines})
    log = log.columns.str[0].to_numpy() + log.astype(str)
    for header, minutes in {
        "Arrival": ready,
        "Track in": starts,
        "Track out": starts + times,
    }.items():
        log[header] = (pd.Timestamp("2024-01-01") + pd.to_timedelta(minutes, "min")).round("s")
    log.to_csv(file, index=False)


def imported(file: Path, source: Path) -> tuple[float, float]:
    """The seconds and the gigabytes that the fabsim in `source` takes to import the `file`."""
    printed = subprocess.check_output([sys.executable, "-c", IMPORT, file], cwd=source)
    seconds, gigabytes = map(float, printed.split())
    return seconds, gigabytes


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder / "release", filter="data")
        long, short = folder / "long.csv", folder / "short.csv"
        for kind, delay in {"no idle time": 0, "idle time before every lot": 5}.items():
            write_log(long, 300_000, delay)
            write_log(short, 30_000, delay)
            turns = [(long, ROOT), (long, folder / "release"), (short, ROOT)]
            rounds = [[imported(*turn) for turn in turns] for _ in range(ROUNDS)]
            ours, released, tenth = (median(each[at][0] for each in rounds) for at in range(3))
            print(f"With {kind}, 300,000 rows take {ours:.1f} s")
            report("  our time / that of the release", ours / released, at_most=1)
            report("  our time / ours for 30,000 rows", ours / tenth)
            report("  peak memory (GB)", max(each[0][1] for each in rounds), at_most=1)
    finish()
