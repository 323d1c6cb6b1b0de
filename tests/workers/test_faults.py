import os
import resource
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from pandas.testing import assert_frame_equal

import fabsim

from support import (
    FABSIM,
    ROOT,
    all_ended,
    command,
    figures,
    gated_sweep,
    held_processes,
    started,
    wait_until,
    write,
)

SWEEP = FABSIM, "sweep", "sweep.toml", "--out", "out", "--jobs", 2


@pytest.fixture
def undisturbed():
    expected = figures(fabsim.sweep(gated_sweep(), "undisturbed"))
    write("gate", "")
    return expected


def assert_resumes(expected, runs_left):
    Path("gate").unlink(missing_ok=True)
    sweep = fabsim.sweep("sweep.toml", "out")
    assert sweep.to_dict()["ran"] == runs_left
    assert_frame_equal(figures(sweep), expected, check_exact=True)


def test_a_killed_worker_fails_one_run_which_the_next_start_retries(undisturbed):
    with started(*SWEEP) as sweep:
        wait_until(held_processes)
        held_processes()[0].kill()
        Path("gate").unlink()
        assert "SIGKILL" in sweep.communicate(timeout=120)[1]
    assert (sweep.returncode, len(fabsim.load("out").failures)) == (1, 1)
    assert_resumes(undisturbed, 1)


@pytest.mark.parametrize("how", ["SIGKILL", "SIGKILL to all", "Ctrl-C"])
def test_a_stopped_sweep_keeps_its_runs_leaves_no_worker_and_resumes(undisturbed, how):
    with started(*SWEEP, start_new_session=True) as sweep:
        wait_until(lambda: len(held_processes()) == 2 and len(fabsim.load("out").results) == 18)
        assert "unfinished, with 6 runs to go" in repr(fabsim.load("out"))
        with pytest.raises(fabsim.FabsimError, match="Another sweep is running"):
            fabsim.sweep("sweep.toml", "out")
        family = psutil.Process(sweep.pid).children(recursive=True)
        send = os.kill if how == "SIGKILL" else os.killpg
        send(sweep.pid, signal.SIGINT if how == "Ctrl-C" else signal.SIGKILL)
        errors = sweep.communicate(timeout=120)[1]
        wait_until(lambda: all_ended(family))
    if how == "Ctrl-C":
        assert (sweep.returncode, errors) == (
            1,
            "Stopped. Every finished run is kept in out. Run the same command again to resume.\n",
        )
    assert_resumes(undisturbed, 6)


def test_runs_that_raise_crash_or_hang_fail_alone():
    def raises(lot, machine, state):
        return {}[lot.id]

    def crashes(lot, machine, state):
        os._exit(3)

    def hangs(lot, machine, state):
        while True:
            pass

    sweep = fabsim.sweep(
        {"scenario": "tiny", "policies": [raises, crashes, hangs, "WSPT"]},
        "out",
        jobs=1,
        time_limit=2,
    )
    assert (sweep.complete, sweep.results["policy"].tolist()) == (False, ["WSPT"])
    for cause, error in zip(
        ["KeyError", "process died", "time limit of 2 s"], sweep.failures["error"], strict=True
    ):
        assert cause in error
        assert cause in Path("out/report.html").read_text()


def test_a_sweep_in_which_everything_fails_still_reports():
    study = {
        "scenario": "tiny",
        "policies": [lambda lot, machine, state: None],
        "vary": {"workstation.machines": [1, 2]},
    }
    assert fabsim.sweep(study, "out").finding == "No point has a result yet."


def test_a_full_disk_loses_nothing(undisturbed):
    Path("gate").unlink()

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    done = command(*SWEEP[1:], preexec_fn=small_disk)
    assert (done.returncode, "disk may be full" in done.stderr, "Traceback" in done.stderr) == (
        1,
        True,
        False,
    )
    kept = fabsim.load("out").results.query("`policy.hold` == False or policy != 'LBLS4'")
    assert 0 < len(kept) < 18
    assert_resumes(undisturbed, 18 - len(kept))


@pytest.mark.parametrize(
    ("statement", "message"),
    [("PRAGMA user_version = 2", "newer fabsim"), ("PRAGMA application_id = 7", "other database")],
)
def test_a_store_that_is_not_ours_is_refused_untouched(cli, statement, message):
    fabsim.sweep(write("s.toml", 'scenario = "tiny"\npolicies = ["WSPT"]'), "out")
    with closing(sqlite3.connect("out/results.sqlite")) as connection:
        connection.execute(statement)
    before = Path("out/results.sqlite").read_bytes()
    done = cli("sweep", "s.toml", "--out", "out")
    assert (done.exit_code, message in done.stderr) == (2, True)
    assert Path("out/results.sqlite").read_bytes() == before
    with pytest.raises(fabsim.InputError, match=message):
        fabsim.load("out")


def test_a_damaged_or_absent_store_says_so():
    write("out/results.sqlite", "not a database at all " * 20)
    with pytest.raises(fabsim.InputError, match="not a sound result store"):
        fabsim.load("out")
    with pytest.raises(fabsim.InputError, match="holds no results"):
        fabsim.load(".")


def test_a_store_of_format_1_opens_whole():
    sweep = fabsim.load(ROOT / "tests" / "experiments" / "format-1")
    assert sweep.results["weighted_flowtime"].tolist() == [43410, 40560, 40100, 36000]
    assert (
        sweep.results["workstation.record_clock"].tolist()
        == ["since-setup"] * 2 + ["since-last-use"] * 2
    )
    assert len(sweep.failures) == 2
    sweep.save("again")
    assert "sweep.toml" in Path("again/report.html").read_text()
