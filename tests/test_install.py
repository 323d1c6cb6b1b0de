"""The package as users get it: from a wheel, or from a git URL."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT

pytestmark = pytest.mark.install


def call(*words):
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_works_in_another_folder(source):
    call(sys.executable, "-m", "venv", "env")
    if source == "wheel":
        call("env/bin/pip", "wheel", "--no-deps", "--wheel-dir", "dist", ROOT)
        call("env/bin/pip", "install", *Path("dist").glob("*.whl"))
    else:
        call("env/bin/pip", "install", f"git+{ROOT.as_uri()}")

    for scenario in ("smt2020-dielectric", "fab"):
        assert json.loads(
            call("env/bin/fabsim", "compare", scenario, "--replications", 2, "--json")
        )["best"]
    call("env/bin/fabsim", "init", "study")
    with Path("study/lots.csv").open("a") as table:
        table.write("L13,poly,3000,200,2\n")
    assert (
        json.loads(call("env/bin/fabsim", "run", "study", "--policy", "LBLS4", "--json"))["lots"]
        == 13
    )
