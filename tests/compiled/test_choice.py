"""Which engine runs, and what results say of it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import fabsim

CHOOSE = """
import sys
from fabsim.experiments.engines import Engines
from fabsim.workers import Pool, factory_for

engines = Engines("auto")
factory = factory_for("LBLS4")
for lots in sys.argv[1:]:
    engines.prepare([(factory, int(lots))], Pool())
    print(engines.assigned(factory).compiled, "numba" in sys.modules)
"""


def choices(*lots_by_round, **environment):
    """In a new process, for each round: whether it is compiled, and whether numba is imported."""
    command = [sys.executable, "-c", CHOOSE, *map(str, lots_by_round)]
    printed = subprocess.check_output(command, text=True, env=os.environ | environment)
    return printed.splitlines()


@pytest.mark.slow
def test_a_small_job_never_waits_for_the_compiler():
    assert choices(5000, 500_000, NUMBA_CACHE_DIR="empty") == ["False False", "False True"]
    assert not list(Path("empty").rglob("*.nbc"))


@pytest.mark.slow
def test_code_on_disk_is_used_once_the_rounds_have_added_up():
    fabsim.run("tiny", "LBLS4", engine="compiled")
    assert choices(50_000, 50_000) == ["False False", "True True"]


@pytest.mark.slow
def test_loaded_code_runs_even_a_small_job_unless_simpy_is_needed():
    fabsim.run("tiny", "LBLS4", engine="compiled")
    assert fabsim.run("tiny", "LBLS4").engine == "compiled"
    assert fabsim.run("tiny", "LBLS4", engine="simpy").engine == "simpy"
    assert fabsim.run("tiny", "LBLS4", engine="compiled", explain=True).engine == "simpy"


@pytest.mark.slow
def test_with_the_compiler_off_code_on_disk_is_not_used_and_the_reason_is_given():
    fabsim.run("tiny", "LBLS4", engine="compiled")
    program = "import fabsim; print(*fabsim.run('tiny', 'LBLS4', engine='compiled').warnings)"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, "-c", program], text=True, env=environment)
    assert printed == "LBLS4 cannot be compiled, so it runs on SimPy: NUMBA_DISABLE_JIT is set.\n"


@pytest.mark.slow
def test_a_comparison_names_each_policys_engine(cli):
    def unmarked(lot, machine, state):
        return lot.ready

    comparison = fabsim.compare("tiny", ["WSPT", unmarked], engine="compiled")
    assert comparison.engines == {"WSPT": ["compiled"], "unmarked": ["simpy"]}
    assert "Simulated by the compiled engine, but unmarked by SimPy." in str(comparison)
    assert any("@fabsim.compilable" in warning for warning in comparison.warnings)
    printed = cli("compare", "tiny", "--policy", "WSPT", "--engine", "compiled", "--json").stdout
    assert json.loads(printed)["engines"] == {"WSPT": ["compiled"]}


@pytest.mark.slow
def test_a_capacity_is_the_same_on_both_engines():
    simpy, compiled = (
        fabsim.capacity("fab", ["LBLS4"], replications=2, set={"lots.count": 1000}, engine=engine)
        for engine in ("simpy", "compiled")
    )
    assert compiled.engines == {"LBLS4": ["compiled"]}
    assert compiled.results.equals(simpy.results)


@pytest.mark.slow
def test_a_sweep_reuses_the_other_engines_runs():
    study = {"scenario": "paper", "policies": ["LBLS4"]}
    fabsim.sweep(study, "out", replications=2, engine="simpy", jobs=1)
    resumed = fabsim.sweep(study, "out", replications=3, engine="compiled", jobs=1)
    assert resumed.to_dict()["ran"] == 1
    assert fabsim.load("out").engines == {"LBLS4": ["compiled", "simpy"]}


def test_an_unknown_engine_is_refused(cli):
    refused = cli("run", "tiny", "--policy", "WSPT", "--engine", "simpi")
    assert refused.exit_code == 2
    assert 'no engine "simpi"' in refused.stderr
    assert "simpy" in refused.stderr
