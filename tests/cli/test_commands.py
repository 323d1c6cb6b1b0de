import json
import subprocess
import sys
from pathlib import Path

import pytest

from support import ALL_POLICIES, LIST_RULES, write


def test_run_prints_one_json_object(cli):
    done = cli("run", "tiny", "--policy", "mbls2", "--set", "lots.lookahead=0", "--json")
    figures = json.loads(done.stdout)
    expected = {
        "weighted_flowtime": 39470,
        "family_setups": 7,
        "record_setups": 5,
        "lots": 10,
        "stable": None,
    }
    assert {key: figures[key] for key in expected} == expected
    assert figures["seconds"] > 0


def test_set_takes_toml_or_else_a_string(cli):
    sets = [
        "--set",
        "workstation.record_clock=since-last-use",
        "--set",
        "workstation.family_setup=0.5 h",
    ]
    assert (
        json.loads(cli("run", "tiny", "--policy", "WSPT", *sets, "--json").stdout)[
            "weighted_flowtime"
        ]
        == 40100
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "policies",
    [
        pytest.param([f"--policy={name}" for name in LIST_RULES], id="list rules"),
        pytest.param([], id="all policies"),
    ],
)
def test_compare_fits_a_terminal_and_ends_with_the_finding(cli, policies):
    small = ["--set", "lots.count=450", "--replications", 3, "--jobs", 1]
    done = cli("compare", "fab", *policies, *small)
    assert max(map(len, done.stdout.splitlines())) <= 80
    assert " ".join(done.stdout.split()).endswith(
        "overloaded. But a run of under 500 lots can look overloaded when it is not, so raise "
        "lots.count first."
    )
    assert "Runs: " in done.stderr


def test_listings_have_a_line_each(cli):
    names = [line.split()[0] for line in cli("policies").stdout.splitlines()[2:]]
    assert names == ALL_POLICIES
    assert len(cli("scenarios").stdout.splitlines()) == 2 + 5


@pytest.mark.slow
def test_out_writes_tables_and_plots(cli):
    cli("run", "tiny", "--policy", "WSPT", "--out", "a")
    assert Path("a/lots.csv").read_text().startswith("lot,family,ready,processing,weight,")
    assert {path.stem for path in Path("a").glob("*.png")} == {"gantt", "wip", "time_split"}
    assert cli("run", "tiny", "--policy", "FIFO", "--out", "a").exit_code == 0
    cli("compare", "tiny", "--policy", "WSPT", "--policy", "FIFO", "--out", "b")
    assert {"results.csv", "comparison.png"} <= {path.name for path in Path("b").iterdir()}


@pytest.mark.parametrize("scenario", ["study", "tiny"])
def test_out_never_overwrites_an_input(cli, scenario):
    cli("init", "study")
    before = {path: path.read_bytes() for path in Path("study").iterdir()}
    done = cli("run", scenario, "--policy", "WSPT", "--out", "study/../study")
    assert (done.exit_code, "is an input" in done.stderr) == (2, True)
    assert before == {path: path.read_bytes() for path in Path("study").iterdir()}


@pytest.mark.slow
def test_out_never_overwrites_an_earlier_output_that_is_now_an_input(cli):
    cli("run", "tiny", "--policy", "WSPT", "--out", "a")
    assert (
        cli(
            "run", "tiny", "--policy", "FIFO", "--set", "lots.file=a/lots.csv", "--out", "a"
        ).exit_code
        == 2
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run fba --policy WSPT", 'Did you mean "fab"'),
        ("run tiny --policy WPST", 'Did you mean "WSPT"'),
        ("run tiny --polciy WSPT", "--policy"),
        ("run tiny --policy WSPT --set machines", "KEY=VALUE"),
        ("run tiny --policy WSPT --replication 0", "replication should be"),
        ("run tiny --policy WSPT --seed -1", "seed should be"),
        ("run tiny --policy WSPT --out file/sub", "Cannot write"),
        ("run tiny --policy WSPT --collector late", "file.py:name"),
        ("compare tiny --jobs 0", "jobs should be"),
        ("compare tiny --replications 0", "replications should be"),
        ("compare tiny --policy FIFO --baseline FIFA", 'Did you mean "FIFO"'),
    ],
)
def test_bad_input_exits_with_2(cli, words, message):
    write("file", "")
    done = cli(*words.split(), "--json")
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_policy_that_raises_exits_with_1(cli):
    write("mine.py", "def rule(lot, machine, state):\n    return lot.wieght\n")
    done = cli("run", "tiny", "--policy", "mine.py:rule")
    assert done.exit_code == 1
    assert "mine.py:rule failed at time 0 min" in done.stderr
    assert "(mine.py, line 2)" in done.stderr


# Runs the program as its script does, and then lists the packages that it has loaded.
LIST_MODULES = """
import sys
from fabsim.cli.app import main

try:
    main()
finally:
    print(*sys.modules, file=sys.stderr)
"""


@pytest.mark.slow
@pytest.mark.parametrize("words", ["--help", "run tiny --policy LBLS4"])
def test_help_and_a_plain_run_load_no_heavy_library(words):
    program = [sys.executable, "-c", LIST_MODULES, *words.split()]
    done = subprocess.run(program, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    loaded = set(done.stderr.split())
    assert "typer" in loaded
    assert loaded & {"numba", "matplotlib", "dask", "distributed", "scipy"} == set()
