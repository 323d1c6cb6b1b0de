"""What a first comparison spends on compiling, beside what numba takes for one fixed function.

Both are processor times, and the comparison's includes its workers'.
"""

import os
import subprocess
import sys
import tempfile
from statistics import fmean
from time import process_time, sleep

import numba
import numpy as np

from fabsim.model import Floats

from harness import finish, report

# Short runs need the same optimisers as long ones. On SimPy, the list rules compile nothing.
OPTIONS = ["--set", "lots.count=200", "--replications", "2", "--engine", "simpy", "--jobs", "2"]
MOST_YARDSTICKS = {"fab": 89, "smt2020-wet-etch": None}
REST = 1.0  # seconds between yardsticks


def insertion_sort(values: Floats) -> None:
    """The yardstick. It has only to stay the same."""
    for end in range(1, len(values)):
        value = values[end]
        slot = end
        while slot and values[slot - 1] > value:
            values[slot] = values[slot - 1]
            slot -= 1
        values[slot] = value


def yardstick_seconds() -> float:
    """What it takes to compile the yardstick afresh."""
    began = process_time()
    numba.njit(insertion_sort)(np.zeros(1))
    return process_time() - began


def children_seconds() -> float:
    """The processor time of all the child processes that have ended."""
    times = os.times()
    return times.children_user + times.children_system


def cost_of(arguments: list[str], cache: str) -> tuple[float, float]:
    """The seconds of a command with these `arguments` and this `cache`, and the yardstick's.

    The yardstick is timed while the command runs, so that a drift in speed hits both alike.
    """
    began = children_seconds()
    command = [sys.executable, "-m", "fabsim", *arguments]
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    quiet = subprocess.DEVNULL
    yardsticks = []
    with subprocess.Popen(command, env=environment, stdout=quiet, stderr=quiet) as process:
        while process.poll() is None:
            yardsticks.append(yardstick_seconds())
            sleep(REST)
    if process.returncode:
        raise SystemExit(f"fabsim {' '.join(arguments)} failed.")
    return children_seconds() - began, fmean(yardsticks)


def report_compiling(name: str, arguments: list[str], at_most: float | None) -> None:
    """Reports how much longer a command takes with an empty cache than with a full one."""
    with tempfile.TemporaryDirectory() as cache:
        first, first_yardstick = cost_of(arguments, cache)
        second, second_yardstick = cost_of(arguments, cache)
    yardsticks = first / first_yardstick - second / second_yardstick
    report(f"{name}: seconds of compiling", first - second)
    report(f"{name}: compiling, in yardsticks", yardsticks, at_most=at_most)


if __name__ == "__main__":
    yardstick_seconds()  # starts numba
    for scenario, most in MOST_YARDSTICKS.items():
        report_compiling(scenario, ["compare", scenario, *OPTIONS], at_most=most)
    finish()
