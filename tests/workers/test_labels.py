"""`Label=policy`, wherever a policy is named by text."""

import json
from functools import partial
from pathlib import Path

import pytest

import fabsim
from fabsim.report import RerunBuilder
from fabsim.workers import factories_for, factory_for, label_among

from rerunning import command_in, files_in
from support import write

RULE = "def rule(lot, machine, state, k=1):\n    return k * lot.processing / lot.weight\n"


@pytest.mark.parametrize(
    ("text", "label", "spec"),
    [
        ("Ours=mine.py:rule(k=2)", "Ours", "mine.py:rule(k=2)"),
        (" Our rule = wspt ", "Our rule", "WSPT"),
        ("Ours (k=2)=mine.py:rule(k=2)", "Ours (k=2)", "mine.py:rule(k=2)"),
        ("k=2=mine:rule(k=2)", "k=2", "mine:rule(k=2)"),
        ("~v1.2: new=mine.py:rule", "~v1.2: new", "mine.py:rule"),
        ("1) Ours=k=2/mine.py:rule", "1) Ours", "k=2/mine.py:rule"),
        ("Ours=mine.py:rule(k='a=b:c')", "Ours", "mine.py:rule(k='a=b:c')"),
    ],
)
def test_the_label_is_what_comes_before_the_policy(text, label, spec):
    write("mine.py", RULE)
    write("k=2/mine.py", RULE)
    factory = factory_for(text)
    assert (factory.label, factory.spec) == (label, spec)


@pytest.mark.parametrize(
    "text",
    [
        "mine.py:rule(k=2)",
        "mine.py:rule(k=')=WSPT')",
        "k=2/mine.py:rule(k=3)",
        "k=2.mine:rule",
        "Ours=mine.py:rule",
        "Ours=mine:rule",
    ],
)
def test_a_text_that_names_a_policy_as_it_stands_has_no_label(text):
    for file in ("mine.py", "k=2/mine.py", "Ours=mine.py"):
        write(file, RULE)
    factory = factory_for(text)
    assert (factory.label, factory.is_labelled) == (text, False)


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        (["=WSPT"], "no label before its =. Write Label=WSPT, or only WSPT"),
        (["Ours="], "no policy after its ="),
        (["Ours=WSTP"], 'Did you mean "WSPT"'),
        (["Ours=absent.py:rule"], "^absent.py: .*no such file"),
        (["A=WSPT", "A=FIFO"], '2 policies are called "A"'),
        (["WSPT", "WSPT=FIFO"], '2 policies are called "WSPT"'),
        (["WSPT", "WSPT", "WSPT #2=FIFO"], '2 policies are called "WSPT #2"'),
        ({"A": "B=WSPT"}, 'two labels, "A" and "B"'),
    ],
)
def test_a_wrong_label_says_why(policies, message):
    with pytest.raises(fabsim.InputError, match=message):
        factories_for(policies)


def test_a_baseline_goes_by_its_label_before_its_name():
    factories = factories_for(["Ours=WSPT", "Theirs=FIFO", "FIFO=EDD"])
    given = ["Ours", "ours", "WSPT", "Ours=WSPT", "FIFO"]
    assert [label_among(each, factories) for each in given] == [*["Ours"] * 4, "FIFO"]
    with pytest.raises(fabsim.InputError, match="not among the policies"):
        label_among("Ours=FIFO", factories)


def tilted(lot, machine, state, k=1):
    return k * lot.processing


def test_a_command_gives_each_label_or_says_that_it_cannot():
    builder = RerunBuilder()
    factories = factories_for({"WSPT": "WSPT", "a (": "FIFO", "Long": partial(tilted, k=-1)})
    assert list(map(builder.code, factories)) == ["WSPT", "FIFO", "Long=defined_0.py:tilted(k=-1)"]
    assert builder.notes[0] == 'A command cannot give the label "a (", so it says FIFO.'


@pytest.mark.slow
def test_running_it_again_keeps_the_labels_and_each_ones_code(cli, monkeypatch):
    write("old/mine.py", RULE)
    write("new/mine.py", RULE.replace("k *", "-k *"))
    policies = {"Old": "old/mine.py:rule", "New (k=2)": "new/mine.py:rule(k=2)", "$x$": "FIFO"}
    first = fabsim.compare("tiny", policies, baseline="New (k=2)", jobs=1, out="out")
    words = command_in("out/report.html")
    for name, text in files_in("out/report.html").items():
        write(f"again/{name}", text)
    monkeypatch.chdir("again")
    again = json.loads(cli(*words[1:], "--jobs", "1", "--json").stdout)
    flowtimes = {row["policy"]: row["weighted_flowtime"] for row in again["policies"]}
    assert flowtimes == first.summary["weighted_flowtime"].to_dict()
    assert flowtimes["Old"] != flowtimes["New (k=2)"]
    assert again["baseline"] == "New (k=2)"


@pytest.mark.slow
def test_every_command_takes_a_label():
    write("mine.py", RULE)
    ours = "Ours=mine.py:rule"
    assert fabsim.run("tiny", ours).policy == "Ours"
    assert (
        fabsim.what_if("tiny", ours, ["scale.processing=0.5"], jobs=1).to_dict()["policy"] == "Ours"
    )
    small = {"lots.count": 500}
    assert list(
        fabsim.capacity("fab", [ours], replications=2, set=small, jobs=1).summary.index
    ) == ["Ours"]
    fabsim.replay("tiny", [ours], out="replay.html")
    assert "Ours" in Path("replay.html").read_text("utf-8")
    assert "mine.py" not in Path("replay.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("policy", "ranges", "best"),
    [("mine.py:rule", {"k": [-1, 1]}, "mine.py:rule(k=1)"), ("ATCS", {"k1": [1, 3]}, "ATCS(")],
)
def test_a_tuning_names_its_best_setting_as_it_can_be_typed(policy, ranges, best):
    write("mine.py", RULE.replace("k=1", "k=-1"))
    tuning = fabsim.tune("tiny", f"Ours={policy}", ranges, candidates=3, jobs=1)
    assert tuning.policy.startswith(best)
    assert "Tuning Ours on" in repr(tuning)


@pytest.mark.parametrize(
    ("method", "label"), [("Ours=WSPT", "Ours"), ("Ours=WSPT+IIP", "Ours+IIP")]
)
def test_a_schedules_policy_may_have_a_label(method, label):
    assert fabsim.schedule("tiny", method).policy == label
