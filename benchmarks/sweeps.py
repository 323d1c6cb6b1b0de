"""What a sweep costs beyond its runs: speed-up on two workers, overhead, and memory."""

import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from time import perf_counter, sleep

import psutil

import fabsim

from harness import finish, report, side_by_side

RUNS = 800
MANY = """
scenario = "fab"
policies = ["WSPT", "FIFO", "MBLS4", "LBLS2", "LBLS4"]
replications = 20
set = {{ "lots.count" = 20 }}
[vary]
"workstation.family_setup" = {setups}
"lots.arrivals.load" = {loads}
"""


def sweep_seconds(lots: int, jobs: int) -> tuple[float, float]:
    """From start to report, and the part of that which went into simulating."""
    study = {
        "scenario": "fab",
        "policies": ["LBLS4"],
        "replications": RUNS // 4,
        "set": {"lots.count": lots},
    }
    with tempfile.TemporaryDirectory() as folder:
        began = perf_counter()
        result = fabsim.sweep(
            study | {"vary": {"workstation.family_setup": [0, 10, 20, 30]}}, folder, jobs=jobs
        )
        return perf_counter() - began, float(result.results["seconds"].sum())


def peak_megabytes() -> tuple[float, float]:
    """Of the command's own process, and of it with its two workers, in a sweep of 100,000 runs."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "many.toml")
        file.write_text(MANY.format(setups=list(range(40)), loads=[n / 50 for n in range(10, 35)]))
        words = [sys.executable, "-m", "fabsim", "sweep", str(file), "--out", folder, "--jobs", "2"]
        process = psutil.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        own = together = 0
        while process.poll() is None:
            with suppress(psutil.Error):
                sizes = [p.memory_info().rss for p in (process, *process.children(recursive=True))]
                own, together = max(own, sizes[0]), max(together, sum(sizes))
            sleep(0.05)
        if process.returncode:
            raise SystemExit("The sweep failed.")
    return own / 1e6, together / 1e6


if __name__ == "__main__":
    trial = partial(fabsim.run, fabsim.Scenario.load("fab"), "LBLS4", set={"lots.count": 10_000})
    lots = round(0.1 * 10_000 / side_by_side({"run": trial})["run"])
    (one, simulating), (two, _) = sweep_seconds(lots, 1), sweep_seconds(lots, 2)
    report("seconds a run", simulating / RUNS)
    # Drawing the lots and measuring them is part of any run, in a sweep or not.
    began = perf_counter()
    alone = sum(trial(set={"lots.count": lots}).metrics["seconds"] for _ in range(40))
    running = simulating * (perf_counter() - began) / alone
    report(
        "one worker: percent of the time that is the sweep's own",
        100 * (1 - running / one),
        at_most=10,
    )
    report("two workers / one, speed", one / two, at_least=1.7)
    own, together = peak_megabytes()
    report("100,000 runs: peak MB, the command alone", own)
    report("100,000 runs: peak MB, with two workers", together, at_most=500)
    finish()
