"""A first run compiles only what it calls, once, and none of that counts as its time."""

import json
import subprocess
import sys
from itertools import count
from pathlib import Path

import numba
import pytest
from filelock import FileLock
from numba.core import config

from fabsim import stopwatch
from fabsim.jit import cache, inner

KERNELS_OF_A_COMPARISON = """
import json, sys
import fabsim
from fabsim.solvers.kernels import annealing, foresight, homes, iip, search, timing

fabsim.compare(sys.argv[1], set={"lots.count": 40}, replications=2, engine="simpy", jobs=1)
kernels = (
    annealing.anneal, foresight.replan, homes.find_homes, iip.iip, search.search, timing.valuation
)
print(json.dumps([
    [kernel.__name__, "Group" in str(signature[0])]
    for kernel in kernels for signature in kernel.signatures
]))
"""
VALUE_ONE_LOT = "from fabsim.solvers import *; print(cost_of(*smallest_problem()))"
# On this clock, time passes only while numba compiles or loads something.
SECONDS_OF_A_FIRST_RUN = """
import fabsim
from fabsim import stopwatch
from numba.core import event

class Clock(event.Listener):
    now = stopwatch.perf_counter()

    def on_start(self, _):
        Clock.now += 1000

    def on_end(self, _):
        pass

began = Clock.now
stopwatch.perf_counter = lambda: Clock.now
event.register("numba:compiler_lock", Clock())
run = fabsim.run("fab", "PeriodicIIP", set={"lots.count": 40})
print(Clock.now > began, run.metrics["seconds"])
"""


def printed_by(program, *arguments):
    command = [sys.executable, "-c", program, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(("scenario", "is_group"), [("fab", False), ("smt2020-wet-etch", True)])
def test_a_comparison_needs_two_kernels_for_its_own_kind_of_workstation(scenario, is_group):
    kernels = json.loads(printed_by(KERNELS_OF_A_COMPARISON, scenario))
    assert kernels == [["replan", is_group], ["iip", is_group]]


@pytest.mark.slow
def test_a_runs_seconds_leave_out_compiling():
    assert printed_by(SECONDS_OF_A_FIRST_RUN).split() == ["True", "0.0"]


@pytest.mark.slow
def test_of_processes_that_need_a_kernel_at_once_only_one_compiles_it(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("cache").resolve()))
    command = [sys.executable, "-c", VALUE_ONE_LOT]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    processes = [subprocess.Popen(command, **pipes) for _ in range(2)]
    outputs = [process.communicate(timeout=600) for process in processes]
    assert [float(cost) for cost, _ in outputs] == [1, 1]
    assert sum("Compiling valuation" in messages for _, messages in outputs) == 1


def test_a_process_that_keeps_its_turn_holds_up_no_other_for_ever(monkeypatch):
    monkeypatch.setattr(cache, "LONGEST_WAIT", 0)
    with FileLock("iip.lock") as held, cache.turn_at(Path(), "iip"):
        assert held.is_locked


@pytest.mark.slow
def test_constant_arguments_compile_no_more_copies_of_an_inner_function():
    vectorises = config.LOOP_VECTORIZE
    doubled = inner(lambda number: 2 * number)
    caller = numba.njit(lambda number: doubled(1) + doubled(number=2) + doubled(number))
    assert caller(3) == 12
    assert doubled.signatures == [(numba.int64,)]
    assert vectorises == config.LOOP_VECTORIZE  # as the user's own functions need it


def test_the_stopwatch_stands_still_until_its_last_pause_ends(monkeypatch):
    monkeypatch.setattr(stopwatch, "perf_counter", count().__next__)  # a second for each look
    watch = stopwatch.Stopwatch()
    with watch.paused():
        assert watch.seconds() == 1
        with pytest.raises(KeyError), watch.paused():
            raise KeyError
        assert watch.seconds() == 1
    assert watch.seconds() == 2
