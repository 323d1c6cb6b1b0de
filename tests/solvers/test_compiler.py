import os
import shutil
import subprocess
import sys
from pathlib import Path

from support import ROOT, write

SCRIPT = """
from fabsim.solvers.improvers import weighted_flowtime
from fabsim.solvers.problem import smallest_problem
print(weighted_flowtime(*smallest_problem()))
"""


def test_compiling_is_announced_cached_outside_the_install_and_redone_after_a_change():
    shutil.copytree(ROOT / "fabsim", "fabsim", ignore=shutil.ignore_patterns("__pycache__"))
    # Files where folders should be stop even root from writing in the install or the user's cache.
    for blocked in ("fabsim/solvers/kernels/__pycache__", "cache"):
        write(blocked, "")
    Path("temporary").mkdir()
    env = os.environ | {"NUMBA_CACHE_DIR": "cache", "TMPDIR": str(Path("temporary").resolve())}

    def compiles():
        done = subprocess.run(
            [sys.executable, "-c", SCRIPT], capture_output=True, text=True, env=env
        )
        assert done.stdout == "1.0\n", done.stderr
        return "Compiling" in done.stderr

    assert [compiles(), compiles()] == [True, False]
    for changed in ("kernels/insertion.py", "problem.py"):
        with Path("fabsim/solvers", changed).open("a") as other_file:
            other_file.write("# changed\n")
        assert compiles()
