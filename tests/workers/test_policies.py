import json
import os
import subprocess
import sys

import pytest

import fabsim
import policies

from support import command, write

MINE = '''
from __future__ import annotations
from dataclasses import dataclass
from fabsim import Commit, Policy
from helper import ratio

def rule(lot, machine, state, sign=1):
    """Least ratio first."""
    print("noise")
    return sign * ratio(lot)

@dataclass
class Pinned(Policy):
    machine: int = 0
    def decide(self, state):
        return [Commit(lot, state.machines[self.machine]) for lot in state.waiting]

second = Pinned(1)
number = 3
'''


@pytest.fixture
def mine():
    write("my code (1)/helper.py", "def ratio(lot):\n    return lot.processing / lot.weight\n")
    return write("my code (1)/mine.py", MINE)


def flowtime(policy):
    return fabsim.run("tiny", policy).metrics["weighted_flowtime"]


def test_a_policy_is_a_name_an_object_a_module_or_a_file(mine):
    assert {flowtime(p) for p in ["wspt", policies.WSPT, "policies:WSPT", f"{mine}:rule"]} == {
        43410
    }
    assert flowtime(f"{mine}:rule(sign=-1)") > 43410
    for policy, machine in [("Pinned", "M1"), ("Pinned(machine=1)", "M2"), ("second", "M2")]:
        assert set(fabsim.run("tiny", f"{mine}:{policy}").lots["machine"]) == {machine}


def test_a_run_leaves_the_users_object_as_it_was():
    class Counting(fabsim.Policy):
        def __init__(self):
            self.calls = []

        def decide(self, state):
            self.calls.append(state.now)
            return policies.WSPT.decide(state)

    policy = Counting()
    assert flowtime(policy) == 43410
    assert policy.calls == []


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("LBSL4", 'Did you mean "LBLS4"'),
        ("WSPT(x=1)", 'no parameter "x"'),
        ("WSPT(", "is not a name"),
        ("WSPT(x=__import__('os'))", "name=value"),
        ("{}:rul", 'Did you mean "rule"'),
        ("{}:rule(sing=1)", 'Did you mean "sign"'),
        ("{}:Pinned(1)", "name=value"),
        ("{}:number", "is not a policy"),
        ("{}:ratio", r"should take \(lot, machine, state\)"),
        ("{}", "file.py:name"),
        ("absent.py:rule", "no such file"),
        ("absent:rule", "No module named"),
        ("broken.py:rule", r"SyntaxError.*line 1"),
    ],
)
def test_a_wrong_policy_says_why(mine, policy, message):
    write("broken.py", "def (")
    with pytest.raises(fabsim.InputError, match=message):
        flowtime(policy.format(mine))


@pytest.mark.slow
def test_a_file_policy_reaches_workers_and_its_prints_stay_out_of_json(mine):
    given = ("--policy", f"{mine}:rule", "--policy", f"{mine}:Pinned")
    done = command("compare", "tiny", *given, "--jobs", 2, "--json")
    assert json.loads(done.stdout)["policies"][0]["weighted_flowtime"] == 43410
    assert "noise" in done.stderr


@pytest.mark.slow
def test_an_installed_package_adds_a_policy():
    write(
        "site/extra.py",
        'def last(lot, machine, state):\n    "Last in, first out."\n    return -lot.ready\n',
    )
    write("site/extra-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: extra\nVersion: 1\n")
    write(
        "site/extra-1.dist-info/entry_points.txt",
        "[fabsim.policies]\nLIFO = extra:last\nBad = extra:gone\n",
    )
    env = os.environ | {"PYTHONPATH": "site"}
    listing = command("policies", env=env).stdout
    assert "Last in, first out" in listing
    assert "cannot be loaded" in listing
    assert (
        json.loads(command("run", "tiny", "--policy", "lifo", "--json", env=env).stdout)["policy"]
        == "LIFO"
    )


@pytest.mark.slow
def test_a_users_own_policies_and_scenarios_shadow_nothing():
    write("policies.py", "def WSPT(lot, machine, state):\n    return lot.ready\n")
    write("scenarios/__init__.py", "raise RuntimeError")
    script = (
        "import fabsim, policies\n"
        "given = {'a': 'WSPT', 'b': policies.WSPT, 'c': 'policies:WSPT'}\n"
        "print(*fabsim.compare('tiny', given, jobs=2).results['weighted_flowtime'])"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["43410.0", "45490.0", "45490.0"], done.stderr
    assert "43,410" in command("run", "tiny", "--policy", "WSPT").stdout


@pytest.mark.parametrize("package", ["policies", "scenarios", "email"])
@pytest.mark.parametrize("has_init", [True, False])
def test_a_users_package_loads_although_an_installed_one_has_its_name(package, has_init):
    if has_init:
        write(f"{package}/__init__.py", "")
    write(f"{package}/parts.py", "def ratio(lot):\n    return lot.processing / lot.weight\n")
    write(
        f"{package}/mine.py",
        "from .parts import ratio\ndef rule(lot, machine, state):\n    return ratio(lot)\n",
    )
    comparison = fabsim.compare("tiny", [f"{package}.mine:rule", "WSPT", "policies:WSPT"])
    assert comparison.results["weighted_flowtime"].tolist() == [43410] * 3


def test_an_import_that_an_installed_package_hides_is_explained():
    write("policies/parts.py", "")
    write("mine.py", "import policies.parts")
    with pytest.raises(fabsim.InputError, match=r'called "policies" hides your .*Rename yours'):
        flowtime("mine.py:rule")
