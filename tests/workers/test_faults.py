import os
import signal
import sys
from pathlib import Path

import psutil
import pytest
from pandas.testing import assert_frame_equal

import fabsim

from support import (
    FABSIM,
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
TIME_LIMIT = 10  # seconds, for runs that need a few thousandths of one

pytestmark = pytest.mark.slow
needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="Uses POSIX signals or limits.")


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


@needs_posix
def test_a_killed_worker_fails_one_run_which_the_next_start_retries(undisturbed):
    with started(*SWEEP) as sweep:
        wait_until(held_processes)
        held_processes()[0].kill()
        Path("gate").unlink()
        assert "SIGKILL" in sweep.communicate(timeout=120)[1]
    assert sweep.returncode == 1
    assert len(fabsim.load("out").failures) == 1
    assert_resumes(undisturbed, 1)


@needs_posix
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
        said = [line for line in errors.splitlines() if not line.startswith("Runs: ")]
        assert sweep.returncode == 1
        assert said == [
            "Stopped. Every finished run is kept in out. Run the same command again to resume."
        ]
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
        time_limit=TIME_LIMIT,
    )
    assert sweep.complete is False
    assert sweep.results["policy"].tolist() == ["WSPT"]
    for cause, error in zip(
        ["KeyError", "process died", f"time limit of {TIME_LIMIT} s"],
        sweep.failures["error"],
        strict=True,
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


@needs_posix
def test_a_full_disk_loses_nothing(undisturbed):
    import resource

    Path("gate").unlink()

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    done = command(*SWEEP[1:], preexec_fn=small_disk)
    assert done.returncode == 1
    assert "disk may be full" in done.stderr
    assert "Traceback" not in done.stderr
    kept = fabsim.load("out").results.query("`policy.hold` == False or policy != 'LBLS4'")
    assert 0 < len(kept) < 18
    assert_resumes(undisturbed, 18 - len(kept))
