"""Worker processes, in surroundings that lack something or have something in the way."""

import json
import os
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numba
import psutil
import pytest

from fabsim.workers import Failure, LocalPool

from support import (
    FABSIM,
    all_ended,
    command,
    gated_sweep,
    held_processes,
    started,
    wait_until,
    write,
)

pytestmark = pytest.mark.slow

COMPARE = ("compare", "tiny", "--policy", "WSPT", "--policy", "FIFO", "--json")


def with_first_on_path(folder):
    entries = [str(Path(folder).resolve()), *filter(None, [os.environ.get("PYTHONPATH")])]
    return os.environ | {"PYTHONPATH": os.pathsep.join(entries)}


def assert_compared_cleanly(done):
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["best"] == ["WSPT"]
    assert [line for line in done.stderr.splitlines() if not line.startswith("Runs: ")] == []


def test_workers_need_neither_psutil_nor_any_other_program():
    write("slim/psutil.py", "raise ImportError('No module named psutil')")
    environment = with_first_on_path("slim") | {"PATH": str(Path("slim").resolve())}
    assert_compared_cleanly(command(*COMPARE, "--jobs", 2, env=environment))


def test_files_named_like_the_standard_librarys_are_not_run():
    for name in ("queue", "random", "signal", "select", "copy", "pickle", "numpy"):
        write(f"{name}.py", "raise SystemExit('A file in the working folder was run.')")
    write("mine.py", "def rule(lot, machine, state):\n    return -lot.ready\n")
    assert_compared_cleanly(command(*COMPARE, "--policy", "mine.py:rule", "--jobs", 2))


def test_what_python_prints_as_it_starts_does_not_disturb_a_worker(monkeypatch):
    write("site/sitecustomize.py", "print('Welcome', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", with_first_on_path("site")["PYTHONPATH"])
    with closing(LocalPool(1)) as pool:
        assert dict(pool.run([("task", lambda: 7)])) == {"task": 7}


def test_an_orphan_ends_although_its_parents_id_stays_the_same_as_on_windows():
    write("site/sitecustomize.py", "import os\nparent = os.getppid()\nos.getppid = lambda: parent")
    write("gate", "")
    words = (FABSIM, "sweep", gated_sweep(), "--out", "out", "--jobs", 1)
    with started(*words, env=with_first_on_path("site")) as sweep:
        wait_until(held_processes)
        workers = held_processes()
        sweep.kill()
        wait_until(lambda: all_ended(workers))


def test_closing_a_pool_ends_the_processes_that_a_task_started():
    def start_another():
        return subprocess.Popen([sys.executable, "-c", "import time; time.sleep(999)"]).pid

    with closing(LocalPool(1)) as pool:
        ((_, pid),) = pool.run([("task", start_another)])
        another = psutil.Process(pid)
    wait_until(lambda: all_ended([another]))


def test_the_time_limit_runs_again_after_compiling():
    def compiles_and_hangs():
        numba.njit(lambda: 1)()
        time.sleep(999)

    with closing(LocalPool(1, time_limit=1)) as pool:
        outcomes = dict(pool.run([("task", compiles_and_hangs)]))
    assert outcomes == {"task": Failure("It passed the time limit of 1 s.")}
