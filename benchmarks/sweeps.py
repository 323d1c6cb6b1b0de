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
SECONDS_A_RUN = 0.1
SETUPS = [0, 10, 20, 30]
TRIAL_LOTS = 10_000
RUNS_ALONE = 40
POLL_SECONDS = 0.05
MEGABYTE = 1e6
RULES = ["WSPT", "FIFO", "MBLS4", "LBLS2", "LBLS4"]
MANY = """
scenario = "fab"
policies = {rules}
replications = 20
set = {{ "lots.count" = 20 }}
[vary]
"workstation.family_setup" = {setups}
"lots.arrivals.load" = {loads}
"""


def sweep_seconds(lots: int, jobs: int) -> tuple[float, float]:
    """A sweep's time from start to report, and the part of it that went into simulating."""
    study = {
        "scenario": "fab",
        "policies": ["LBLS4"],
        "replications": RUNS // len(SETUPS),
        "set": {"lots.count": lots},
        "vary": {"workstation.family_setup": SETUPS},
    }
    with tempfile.TemporaryDirectory() as folder:
        began = perf_counter()
        result = fabsim.sweep(study, folder, engine="simpy", jobs=jobs)
        return perf_counter() - began, float(result.results["seconds"].sum())


def peak_megabytes(engine: str) -> tuple[float, float, float]:
    """The peak memory in a sweep of 100,000 runs: of the command alone, and with its two workers.

    The third figure is the second with the libraries that they share counted once.
    """
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "many.toml")
        loads = [n / 50 for n in range(10, 35)]
        file.write_text(MANY.format(rules=RULES, setups=list(range(40)), loads=loads))
        words = [sys.executable, "-m", "fabsim", "sweep", str(file), "--out", folder]
        words += ["--jobs", "2", "--engine", engine]
        process = psutil.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        own = 0
        together = 0
        shared_once = 0
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                sizes = [member.memory_full_info() for member in family]
                own = max(own, sizes[0].rss)
                together = max(together, sum(size.rss for size in sizes))
                shared_once = max(shared_once, sum(size.pss for size in sizes))
            sleep(POLL_SECONDS)
        if process.returncode:
            raise SystemExit("The sweep failed.")
    return own / MEGABYTE, together / MEGABYTE, shared_once / MEGABYTE


def report_speed() -> None:
    """Reports a sweep's overhead on one worker, and its speed-up on two."""
    trial = partial(fabsim.run, fabsim.Scenario.load("fab"), "LBLS4", engine="simpy")
    trial_seconds = side_by_side({"run": partial(trial, set={"lots.count": TRIAL_LOTS})})["run"]
    lots = round(TRIAL_LOTS * SECONDS_A_RUN / trial_seconds)
    on_one, simulating = sweep_seconds(lots, jobs=1)
    on_two, _ = sweep_seconds(lots, jobs=2)
    report("seconds a run", simulating / RUNS)

    # Drawing the lots and measuring them is part of any run, in a sweep or not.
    began = perf_counter()
    runs = (trial(set={"lots.count": lots}) for _ in range(RUNS_ALONE))
    simulating_alone = sum(run.metrics["seconds"] for run in runs)
    running = simulating * (perf_counter() - began) / simulating_alone
    overhead = 100 * (1 - running / on_one)
    report("one worker: percent of the time that is the sweep's own", overhead, at_most=10)
    report("two workers / one, speed", on_one / on_two, at_least=1.7)


def report_memory() -> None:
    """Reports the peak memory of a very large sweep, on each engine."""
    for rule in RULES:
        fabsim.run("fab", rule, engine="compiled")  # so that no worker has to compile
    for engine in ("simpy", "compiled"):
        own, together, shared_once = peak_megabytes(engine)
        name = f"100,000 runs, {engine}: peak MB"
        report(f"{name}, the command alone", own)
        report(f"{name}, with two workers", together, at_most=500)
        report(f"{name}, what they share once", shared_once)


if __name__ == "__main__":
    report_speed()
    report_memory()
    finish()
