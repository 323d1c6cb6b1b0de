"""A real Dask scheduler and two worker processes, on loopback, in a folder of their own."""

import json
import signal
import socket
import sys
from contextlib import ExitStack
from pathlib import Path
from subprocess import DEVNULL
from types import SimpleNamespace

import pytest
from pandas.testing import assert_frame_equal

import fabsim

from support import (
    FABSIM,
    all_ended,
    figures,
    gated_sweep,
    held_processes,
    started,
    wait_until,
    write,
)

pytestmark = pytest.mark.cluster
DASK = Path(sys.executable).parent / "dask"


@pytest.fixture
def cluster(tmp_path_factory):
    from distributed import Client

    folder = tmp_path_factory.mktemp("cluster")
    quiet = {"cwd": folder, "stdout": DEVNULL, "stderr": DEVNULL}
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with ExitStack() as stack:
        file = folder / "scheduler.json"
        scheduler = stack.enter_context(
            started(DASK, "scheduler", *local, "--port", 0, "--scheduler-file", file, **quiet)
        )
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        # One with a nanny, whose worker is a daemon, and one without, which stays dead once killed.
        workers = [
            stack.enter_context(
                started(DASK, "worker", address, *local, "--nthreads", 1, nanny, **quiet)
            )
            for nanny in ("--nanny", "--no-nanny")
        ]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers)


def sweep_on(cluster):
    write("gate", "")
    return started(FABSIM, "sweep", gated_sweep(), "--out", "out", "--scheduler", cluster.address)


def test_results_are_identical_and_users_code_travels(cluster):
    write("slope.py", "def slope(lot):\n    return lot.processing / lot.weight\n")
    write("mine.py", "import slope\ndef rule(lot, machine, state):\n    return slope.slope(lot)\n")
    power = 2
    policies = {
        "file": "mine.py:rule",
        "notebook": lambda lot, machine, state: lot.weight**-power,
        "ours": "PeriodicIIP",
    }
    study = {"scenario": "fab", "policies": policies, "replications": 2, "set": {"lots.count": 500}}
    study["vary"] = {"workstation.machines": [4, 6]}
    there, here = (
        fabsim.sweep(study, "there", scheduler=cluster.address),
        fabsim.sweep(study, "here"),
    )
    assert there.complete, there.failures
    assert_frame_equal(figures(there), figures(here), check_exact=True)
    assert fabsim.compare("tiny", ["WSPT", "mine.py:rule"], scheduler=cluster.address).best == [
        "WSPT",
        "mine.py:rule",
    ]


def test_a_run_that_crashes_or_hangs_harms_no_dask_worker(cluster):
    import os
    import time

    policies = {
        "crashes": lambda *_: os._exit(1),
        "hangs": lambda *_: time.sleep(999),
        "fine": "WSPT",
    }
    sweep = fabsim.sweep(
        {"scenario": "tiny", "policies": policies}, "out", scheduler=cluster.address, time_limit=3
    )
    assert sweep.failures["policy"].tolist() == ["crashes", "hangs"]
    assert (len(sweep.results), [worker.poll() for worker in cluster.workers]) == (1, [None, None])


def test_a_killed_dask_worker_changes_nothing(cluster):
    with sweep_on(cluster) as sweep:
        wait_until(lambda: len(held_processes()) == 2)
        cluster.workers[1].kill()
        Path("gate").unlink()
        errors = sweep.communicate(timeout=120)[1]
    assert sweep.returncode == 0, errors
    assert_frame_equal(
        figures(fabsim.load("out")), figures(fabsim.sweep("sweep.toml", "here")), check_exact=True
    )


@pytest.mark.parametrize("fault", ["Ctrl-C", "scheduler lost"])
def test_a_stopped_sweep_says_how_to_resume(cluster, fault):
    with sweep_on(cluster) as sweep:
        wait_until(lambda: len(held_processes()) == 2)
        held = held_processes()
        sweep.send_signal(signal.SIGINT) if fault == "Ctrl-C" else cluster.scheduler.kill()
        errors = sweep.communicate(timeout=120)[1]
    assert (sweep.returncode, "again to resume" in errors, "Traceback" in errors) == (
        1,
        True,
        False,
    ), errors
    wait_until(lambda: all_ended(held))
    assert len(fabsim.load("out").results) >= 12


def test_an_unreachable_scheduler_says_so(cli, monkeypatch):
    monkeypatch.setattr("fabsim.workers.cluster.CONNECT_WITHIN", 1)
    with socket.socket() as ours:  # bound, so that nobody else can be listening there
        ours.bind(("127.0.0.1", 0))
        done = cli(
            "sweep",
            "load",
            "--out",
            "out",
            "--scheduler",
            f"tcp://127.0.0.1:{ours.getsockname()[1]}",
        )
    assert (done.exit_code, "No Dask scheduler answers" in done.stderr, Path("out").exists()) == (
        1,
        True,
        False,
    )
