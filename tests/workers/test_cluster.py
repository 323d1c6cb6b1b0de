"""A real Dask scheduler and two worker processes, on loopback, in a folder of their own."""

import json
import os
import signal
import socket
import sys
import time
from contextlib import ExitStack
from functools import partial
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
QUIET = {"stdout": DEVNULL, "stderr": DEVNULL}
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
TIME_LIMIT = 10  # seconds, for runs that need a few thousandths of one


@pytest.fixture
def empty_cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    file = folder / "scheduler.json"
    words = (DASK, "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file)
    with started(*words, cwd=folder, **QUIET) as scheduler:
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        yield SimpleNamespace(address=address, folder=folder, scheduler=scheduler, workers=[])


@pytest.fixture
def cluster(empty_cluster):
    from distributed import Client

    with ExitStack() as stack:
        # One with a nanny, whose worker is a daemon, and one without, which stays dead once killed.
        for nanny in ("--nanny", "--no-nanny"):
            empty_cluster.workers.append(stack.enter_context(dask_worker(empty_cluster, nanny)))
        with Client(empty_cluster.address) as client:
            client.wait_for_workers(2, timeout=120)
        yield empty_cluster


def dask_worker(cluster, nanny="--no-nanny"):
    words = (DASK, "worker", cluster.address, *LOOPBACK, "--nthreads", 1, nanny)
    return started(*words, cwd=cluster.folder, **QUIET)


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
    there = fabsim.sweep(study, "there", scheduler=cluster.address)
    here = fabsim.sweep(study, "here")
    assert there.complete, there.failures
    assert_frame_equal(figures(there), figures(here), check_exact=True)
    comparison = fabsim.compare("tiny", ["WSPT", "mine.py:rule"], scheduler=cluster.address)
    assert comparison.best == ["WSPT", "mine.py:rule"]


def test_tuning_and_what_if_give_the_same_there_as_here(cluster):
    options = {"set": {"lots.count": 200}, "replications": 3}
    for experiment in (
        partial(fabsim.tune, "fab", "ATCS", {"k2": (0.01, 1)}, candidates=8, **options),
        partial(fabsim.what_if, "fab", "LBLS4", **options),
    ):
        assert experiment(scheduler=cluster.address).finding == experiment(jobs=1).finding


def test_a_run_that_crashes_or_hangs_harms_no_dask_worker(cluster):
    policies = {
        "crashes": lambda *_: os._exit(1),
        "hangs": lambda *_: time.sleep(999),
        "fine": "WSPT",
    }
    sweep = fabsim.sweep(
        {"scenario": "tiny", "policies": policies},
        "out",
        scheduler=cluster.address,
        time_limit=TIME_LIMIT,
    )
    assert sweep.failures["policy"].tolist() == ["crashes", "hangs"]
    assert len(sweep.results) == 1
    assert [worker.poll() for worker in cluster.workers] == [None, None]


def test_compiling_does_not_count_against_the_time_limit(empty_cluster):
    def compiles_slowly(lot, machine, state):
        from numba import njit
        from numba.extending import overload

        def one():
            pass

        @overload(one)
        def _while_compiling():
            time.sleep(TIME_LIMIT + 2)
            return lambda: 1

        if not calls:
            calls.append(njit(lambda: one())())
        return lot.ready

    calls = []
    study = {"scenario": "tiny", "policies": [compiles_slowly]}
    with dask_worker(empty_cluster):
        sweep = fabsim.sweep(study, "out", scheduler=empty_cluster.address, time_limit=TIME_LIMIT)
    assert sweep.complete, sweep.failures
    assert sweep.results["seconds"][0] > TIME_LIMIT


def test_with_no_workers_a_run_says_so_and_goes_on_when_one_comes(empty_cluster):
    words = (FABSIM, "compare", "tiny", "--policy", "WSPT", "--scheduler", empty_cluster.address)
    with started(*words) as compare:
        notice = compare.stderr.readline()
        assert "no workers. Waiting" in notice
        assert f"dask worker {empty_cluster.address}" in notice
        with dask_worker(empty_cluster):
            assert compare.wait(timeout=120) == 0


def test_a_run_gives_up_if_no_worker_comes(empty_cluster, monkeypatch):
    monkeypatch.setattr("fabsim.workers.cluster.WAIT_FOR_WORKERS", 0)
    with pytest.raises(fabsim.FabsimError, match="has had no workers"):
        fabsim.compare("tiny", ["WSPT"], scheduler=empty_cluster.address)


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
        if fault == "Ctrl-C":
            sweep.send_signal(signal.SIGINT)
        else:
            cluster.scheduler.kill()
        errors = sweep.communicate(timeout=120)[1]
    assert sweep.returncode == 1, errors
    assert "again to resume" in errors
    assert "Traceback" not in errors, errors
    wait_until(lambda: all_ended(held))
    assert len(fabsim.load("out").results) >= 12


def test_an_unreachable_scheduler_says_so(cli, monkeypatch):
    monkeypatch.setattr("fabsim.workers.cluster.CONNECT_WITHIN", 1)
    with socket.socket() as ours:  # bound, so that nobody else can be listening there
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        done = cli("sweep", "load", "--out", "out", "--scheduler", address)
    assert done.exit_code == 1
    assert "No Dask scheduler answers" in done.stderr
    assert not Path("out").exists()


def test_several_scenarios_travel_each_with_its_own_tables(cluster):
    fabsim.init("mine")
    study = {"scenario": ["tiny", "mine"], "policies": ["Ours=WSPT"]}
    there = fabsim.sweep(study, "there", scheduler=cluster.address)
    assert there.results["lots"].tolist() == [10, 12]
    assert_frame_equal(figures(there), figures(fabsim.sweep(study, "here", jobs=1)))
