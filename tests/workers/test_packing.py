"""Tasks must be readable on a machine with another system, and without the user's files."""

import io
import pickle
import shutil
from functools import partial
from pathlib import Path

import pytest

import fabsim
from fabsim.experiments.capacity.bisection import capacity_of
from fabsim.model import Streams
from fabsim.workers import Failure, factory_for
from fabsim.workers.packing import pack
from fabsim.workers.tasks import perform

from support import write

SCENARIO = """
[workstation]
machines = 2
[families]
file = "families.csv"
[lots]
count = 500
arrivals = { process = "poisson", load = 0.5 }
processing = { dist = "exponential", mean = 1 }
"""


class ForeignPath(type(Path())):
    """Stands for the other system's kind of path."""


class OnAnotherSystem(pickle.Unpickler):
    def find_class(self, module, name):
        found = super().find_class(module, name)
        if found is type(Path()):
            raise NotImplementedError(f"cannot instantiate {name} on your system")
        return ForeignPath if found is Path else found


@pytest.mark.slow
@pytest.mark.parametrize("changed_table", [False, True])
def test_a_task_runs_on_another_system_without_the_users_files(changed_table):
    write("study/scenario.toml", SCENARIO)
    write("study/families.csv", "family,record_setup,record_validity\nA,1,5\nB,1,5\n")
    write("study/mine.py", "def rule(lot, machine, state):\n    return lot.ready\n")
    changes = {"families.file": "study/families.csv"} if changed_table else {}
    scenario = fabsim.Scenario.load("study", changes)
    task = partial(capacity_of, scenario, factory_for("study/mine.py:rule"), Streams(1, 1))
    packed = pack(task)
    expected = task()
    shutil.rmtree("study")
    assert OnAnotherSystem(io.BytesIO(packed)).load()() == expected


def test_an_error_names_the_file_of_a_client_on_windows():
    namespace = {"__name__": "__main__"}
    exec(compile("def task():\n    1 / 0\n", r"C:\Users\kim\mine.py", "exec"), namespace)
    outcome = perform(pack(namespace["task"]))
    assert outcome == Failure("ZeroDivisionError: division by zero (mine.py, line 2)")


def test_only_users_code_needs_the_same_python(monkeypatch):
    installed = pack(partial(abs, -1))
    own = pack(lambda: 1)
    monkeypatch.setattr("fabsim.workers.packing.PYTHON", "3.99")
    assert perform(installed) == 1
    assert "A worker has Python 3.99" in perform(own).cause
