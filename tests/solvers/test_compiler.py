"""Compiling the kernels, and keeping the result. Most of these tests work on a copy of fabsim."""

import ast
import os
import shutil
import subprocess
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest

from fabsim.jit.cache import checked_files
from fabsim.solvers.kernels.sources import KERNELS, SOURCES

from support import ROOT, write

VALUE_ONE_LOT = """
from fabsim.solvers import smallest_problem, cost_of
problem, sequences = smallest_problem()
print(cost_of(problem._replace(family_setup=2.0), sequences))
"""
FULL_DISK = """
from numba.core.caching import IndexDataCacheFile

def save(*arguments):
    raise OSError(28, "No space left on device")

IndexDataCacheFile.save = save
"""
SETUP_WITHIN_A_FAMILY = """

def changeover_between(last_family, family, family_setup):
    return family_setup / 2 if last_family == family else family_setup
"""
FACTOR_COUNTS_TWICE = """

def time_on_machine(processing, time_factor, unit="ms"):
    return tidied(processing * time_factor**2, unit)
"""
DAMAGES = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "one byte changed": lambda content: content[:-9] + bytes([content[-9] ^ 1]) + content[-8:],
}


@pytest.fixture
def copy(monkeypatch):
    """A copy of fabsim in the working folder, which new processes use, with an empty cache."""
    shutil.copytree(ROOT / "fabsim", "fabsim", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(Path.cwd()), str(ROOT)]))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("cache").resolve()))


def value_one_lot(prelude=""):
    """In a new process: the cost of a lot that takes 1 ms, and whether a kernel was compiled."""
    command = [sys.executable, "-c", prelude + VALUE_ONE_LOT]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return float(done.stdout), "Compiling" in done.stderr


def append(file, text):
    with Path(file).open("a", encoding="utf-8") as opened:
        opened.write(text)


@cache
def files_behind(file, wanted=None):
    """The files of fabsim that this one takes names from, directly or through others."""
    found = set()
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("fabsim") for alias in node.names), file
        if not (isinstance(node, ast.ImportFrom) and node.module.startswith("fabsim")):
            continue
        source = Path(find_spec(node.module).origin)
        for alias in node.names:
            if wanted not in (None, alias.name):
                continue
            if source.name != "__init__.py":
                found |= {source, *files_behind(source)}
            elif submodule := find_spec(f"{node.module}.{alias.name}"):
                found |= {Path(submodule.origin), *files_behind(Path(submodule.origin))}
            else:
                found |= files_behind(source, wanted=alias.name)
    return found


def test_the_cache_key_covers_every_file_that_the_kernels_draw_on():
    used = set()
    for file in KERNELS.glob("*.py"):
        used |= {file, *files_behind(file)}
    assert used == set(SOURCES)


@pytest.mark.parametrize("damage", DAMAGES)
def test_only_a_damaged_cache_file_is_deleted(damage):
    index = Path("iip.iip-1.py311.nbi")
    code = Path("iip.iip-1.py311.1.nbc")
    with checked_files(Path(), "iip"):
        index.write_bytes(b"what numba wrote in the index")
        code.write_bytes(b"what numba wrote as the code")
    index.write_bytes(DAMAGES[damage](index.read_bytes()))
    with checked_files(Path(), "iip"):
        assert not index.exists()
        assert code.exists()


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_compiled_again_and_then_kept(copy, suffix):
    assert value_one_lot() == (1, True)
    (file,) = Path("cache").rglob(f"*.{suffix}")
    for damage in ("emptied", "one byte changed"):
        file.write_bytes(DAMAGES[damage](file.read_bytes()))
        assert value_one_lot() == (1, True)
    assert value_one_lot() == (1, False)


@pytest.mark.slow
def test_a_kernel_runs_although_it_cannot_be_saved(copy):
    assert value_one_lot(FULL_DISK) == (1, True)
    assert not list(Path("cache").rglob("*.nbc"))


@pytest.mark.slow
def test_code_is_kept_in_a_temporary_folder_if_no_other_can_be_written(copy, monkeypatch):
    # Files where folders should be stop even root from writing in the install or the user's cache.
    write("fabsim/solvers/kernels/__pycache__", "")
    write("cache", "")
    Path("temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(Path("temporary").resolve()))
    assert value_one_lot() == (1, True)
    assert value_one_lot() == (1, False)
    assert list(Path("temporary").rglob("*.nbc"))


@pytest.mark.slow
def test_a_change_to_any_compiled_file_takes_effect(copy):
    assert value_one_lot() == (1, True)
    for file in ("kernels/insertion.py", "problem.py"):
        append(Path("fabsim/solvers", file), "# changed\n")
        assert value_one_lot() == (1, True)
    append("fabsim/model/setups.py", SETUP_WITHIN_A_FAMILY)
    assert value_one_lot() == (2, True)


@pytest.mark.slow
@pytest.mark.exact
def test_the_engine_and_every_solver_follow_a_change_to_the_models_rules(copy):
    append("fabsim/model/setups.py", SETUP_WITHIN_A_FAMILY)
    append("fabsim/model/machines.py", FACTOR_COUNTS_TWICE)
    assert value_one_lot() == (2, True)
    tests = [Path(__file__).with_name(f"test_{name}.py") for name in ("kernels", "group_kernels")]
    command = [sys.executable, "-m", "pytest", *tests, "-n0", "-m", "", "-p", "no:cacheprovider"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1800)
    assert done.returncode == 0, done.stdout
