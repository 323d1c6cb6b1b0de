"""Comparisons and sweeps that replicate until the best policy is known."""

import html
import json
import re
import shlex
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import fabsim

from support import figures, queue, write

POLICIES = ["MBLS4", "LBLS2", "LBLS4"]
SET = {"lots.count": 150, "lots.arrivals.load": 0.5}
STUDY = {"scenario": "fab", "policies": POLICIES, "set": SET, "replications": 10, "margin": "3%"}


def compared(**options):
    given = {"set": SET, "replications": 10, "margin": "3%", "engine": "simpy", "jobs": 1}
    return fabsim.compare("fab", POLICIES, until_decided=True, **given | options)


@pytest.mark.slow
def test_contenders_get_more_runs_on_any_number_of_workers():
    comparison = compared()
    runs = comparison.summary["replications"]
    assert runs.min() < runs.max() == runs[comparison.best].item()
    assert comparison.results["policy"].value_counts().to_dict() == runs.to_dict()
    assert comparison.summary["standing"].tolist() == ["best", "dropped", "dropped"]
    assert comparison.decided
    assert "is best or within 3% of it (95% confidence)" in comparison.finding
    assert_frame_equal(figures(compared(jobs=2)), figures(comparison), check_exact=True)


@pytest.mark.slow
def test_the_reports_command_gives_the_same_runs(cli):
    comparison = compared(max_replications=15, margin=0.001, out="out")
    assert comparison.decided is False
    assert "The cap on replications came before a decision." in " ".join(comparison.warnings)
    report = html.unescape(Path("out/report.html").read_text("utf-8"))
    (options,) = re.findall(r"fabsim compare scenario.toml ([^<]*)", report)
    changes = [word for key, value in SET.items() for word in ("--set", f"{key}={value}")]
    again = cli("compare", "fab", *changes, *shlex.split(options), "--jobs", 1, "--json")
    assert json.loads(again.stdout)["finding"] == comparison.finding


@pytest.mark.slow
def test_a_sweep_decides_as_compare_does_whatever_its_store_holds():
    options = {"until_decided": True, "engine": "simpy", "jobs": 1}
    fabsim.sweep(STUDY | {"margin": None, "replications": 25}, "out", engine="simpy", jobs=1)
    sweep = fabsim.sweep(STUDY, "out", **options)
    assert sweep.complete
    assert_frame_equal(figures(sweep), figures(compared()), check_exact=True)
    assert sweep.finding.endswith("is best, to within 3%.")
    assert "* marks the best to within 3%" in " ".join(repr(sweep).split())
    assert_frame_equal(fabsim.load("out").summary, sweep.summary)
    assert fabsim.sweep(STUDY, "out", **options).to_dict()["ran"] == 0


def test_with_nothing_random_each_policy_runs_once():
    comparison = fabsim.compare("tiny", ["FIFO", "WSPT"], until_decided=True, jobs=1)
    assert (comparison.best, comparison.decided, len(comparison.results)) == (["WSPT"], True, 2)


def test_overloaded_policies_end_it_at_the_first_stage():
    comparison = fabsim.compare(queue(load=1.5, count=50), ["FIFO"], until_decided=True, jobs=1)
    assert (comparison.best, comparison.decided, len(comparison.results)) == ([], False, 10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"margin": "2%"}, "only with --until-decided"),
        ({"until_decided": True, "margin": 2}, 'A margin is a percentage such as "2%"'),
        ({"until_decided": True, "margin": 0}, "A margin is a percentage"),
        ({"until_decided": "2%"}, "until_decided"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(fabsim.InputError, match=message):
        fabsim.compare("tiny", ["FIFO"], **options)
    with pytest.raises(fabsim.InputError, match=message):
        fabsim.sweep({"scenario": "tiny", "policies": ["FIFO"]}, "out", **options)


@pytest.mark.slow
def test_an_option_turns_off_the_files_selection(cli):
    write("s.toml", 'scenario = "tiny"\npolicies = ["FIFO"]\nuntil_decided = true\nmargin = "5%"')
    given = ("sweep", "s.toml", "--out", "out", "--jobs", 1, "--json")
    margins = [
        json.loads(cli(*given, *more).stdout)["margin"] for more in ([], ["--no-until-decided"])
    ]
    assert margins == [0.05, None]
