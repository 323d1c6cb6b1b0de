"""Paths and arguments with bytes that are not text in the system's encoding."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import fabsim

from support import write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")

FOLDER = "st\udcfcdy"  # as Python reads the Latin-1 for "stüdy"
SHOWN = "st\ufffddy"
POLICY = f"{FOLDER}/{FOLDER}.py:rule"
CODE = """
def rule(lot, machine, state):
    return lot.ready

def fails(lot, machine, state):
    raise ValueError(__file__)
"""


@pytest.fixture(autouse=True)
def study(in_empty_folder):
    fabsim.init(FOLDER)
    write(f"{FOLDER}/{FOLDER}.py", CODE)


def is_unicode(value):
    return not any(
        "\ud800" <= letter <= "\udfff" for letter in json.dumps(value, ensure_ascii=False)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ["run", "--policy", POLICY, "--explain"],
        ["compare", "--policy", POLICY, "--set", f"description={FOLDER}"],
        ["schedule", "--method", POLICY, "--set", f'machines.rows=[{{machine="{FOLDER}"}}]'],
    ],
    ids=lambda words: words[0],
)
def test_every_file_and_the_json_are_written(cli, words):
    out = f"{FOLDER}/out"
    done = cli(*words, FOLDER, "--set", "workstation.machines=1", "--out", out, "--json")
    assert done.exit_code == 0, done.stderr
    figures = json.loads(done.stdout)
    assert figures["scenario"] == SHOWN
    assert is_unicode(figures)
    assert f"{SHOWN}.py:rule" in Path(out, "report.html").read_text("utf-8")


def test_the_terminal_a_notebook_and_a_plot_show_the_name(cli):
    comparison = fabsim.compare(FOLDER, [POLICY])
    shown = [
        cli("run", FOLDER, "--policy", "FIFO").stdout,
        cli("run", f"{FOLDER}/none", "--policy", "FIFO").stderr,
        cli("init", f"{FOLDER}/more").stdout,
        repr(comparison),
        comparison.finding,
        comparison._repr_html_(),
        comparison.plot(Figure().add_subplot()).get_yticklabels()[0].get_text(),
    ]
    assert [text for text in shown if SHOWN not in text] == []


def test_a_path_given_with_set_is_opened(cli):
    done = cli(
        "run", FOLDER, "--policy", "FIFO", "--set", f"lots.file={Path.cwd()}/{FOLDER}/lots.csv"
    )
    assert done.exit_code == 0, done.stderr


def test_a_path_in_json_can_be_opened(cli):
    log = write(f"{FOLDER}.csv", "lot,family,machine,ready,start,end\na,x,T1,0,0,60\n")
    imported = cli("import", "history", log, "--out", f"{FOLDER}/fab", "--json")
    assert SHOWN in Path(json.loads(imported.stdout)["scenario"]).read_text("utf-8")
    replayed = cli("replay", FOLDER, "--policy", POLICY, "--out", FOLDER, "--json")
    assert SHOWN in Path(json.loads(replayed.stdout)["file"]).read_text("utf-8")


@pytest.mark.slow
def test_a_sweep_keeps_its_runs_and_its_failures():
    policies = [POLICY, POLICY.replace("rule", "fails")]
    sweep = fabsim.sweep({"scenario": FOLDER, "policies": policies}, f"{FOLDER}/out", jobs=1)
    assert (len(sweep.results), len(sweep.failures)) == (1, 1)
    assert SHOWN in pd.read_csv(f"{FOLDER}/out/failures.csv")["error"][0]
    assert is_unicode(fabsim.load(f"{FOLDER}/out").to_dict())


@pytest.mark.slow
def test_a_utf_8_name_stays_readable_in_an_ascii_locale():
    fabsim.init("산화")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    words = [sys.executable, "-m", "fabsim", "run", "산화", "--policy", "FIFO", "--out", "out"]
    done = subprocess.run(words, env=ascii_only, capture_output=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert "FIFO on 산화" in Path("out/report.html").read_text("utf-8")
