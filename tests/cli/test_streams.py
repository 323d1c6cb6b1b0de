"""The program in a process of its own, with nobody to read what it prints."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from support import write

BUFFERED = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
slow = pytest.mark.slow


def fabsim(words, **streams):
    program = [sys.executable, "-m", "fabsim", *words.split()]
    return subprocess.run(program, env=BUFFERED, text=True, timeout=300, **streams)


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("run tiny --policy FIFO --json", 0),
        pytest.param("run tiny --policy FIFO", 0, marks=slow),
        pytest.param("check tiny plan.csv --json", 1, marks=slow),
        pytest.param("replay tiny --policy FIFO", 0, marks=slow),
        pytest.param("policies --json", 0, marks=slow),
        pytest.param("init study", 0, marks=slow),
        pytest.param("--version", 0, marks=slow),
        pytest.param("--help", 0, marks=slow),
    ],
)
def test_a_closed_pipe_ends_quietly_with_the_commands_own_status(closed_pipe, words, status):
    write("plan.csv", "machine,activity,lot,family,start,end\nM1,processing,L1,A,0,1\n")
    done = fabsim(words, stdout=closed_pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (status, "")


@slow
def test_progress_that_nobody_reads_does_not_stop_the_work(closed_pipe):
    done = fabsim("compare tiny --policy FIFO --out out", stdout=closed_pipe, stderr=closed_pipe)
    assert done.returncode == 0
    assert Path("out/report.html").exists()


@slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_output_that_is_lost_to_a_full_disk_is_an_error():
    with Path("/dev/full").open("w") as full:
        done = fabsim("scenarios --json", stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 1
    assert done.stderr.startswith("Error: cannot write to standard output: No space")
