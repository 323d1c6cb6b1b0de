"""A sweep's finding and its table, from verdicts that are given outright."""

from math import nan

import pandas as pd
import pytest

from fabsim.report import SweepWording, sweep_finding, sweep_tables
from fabsim.stats import BY_FLOWTIME, Extra

LOAD = "lots.arrivals.load"
WORDING = SweepWording(BY_FLOWTIME, "min", {LOAD: [1, 2, 3]})


def winners(*bests):
    """Each letter is a starred policy. A ? stands for one that is too noisy to rank."""
    rows = [
        {
            LOAD: load,
            "best": None if best is None else tuple(best.strip("?")),
            "clear": best is not None and len(best) == 1,
            "complete": True,
            "level": False,
            "capped": False,
        }
        for load, best in enumerate(bests, 1)
    ]
    return pd.DataFrame(rows)


@pytest.mark.parametrize(
    ("bests", "said"),
    [
        (["A", "A"], "A is best at every point."),
        (["A?", "A?"], "A leads, though not clearly, at every point."),
        (["AB", "BA"], "A and B cannot be told apart at any point."),
        (["A", "B", "A"], "By load: A is best at 1 and 3; B is best at 2."),
        (["A", "A?"], "By load: A is best at 1. The data show no single winner at 1 point."),
        (["AB", "AC"], "No policy is clearly best at any of the 2 points. A leads at all of them."),
        (
            [*"AAABBCDE", "AB", "BC", "", None],
            (
                "A is best at 3 of 12 points, B at 2, C at 1 and others at 2. The data show no "
                "single winner at 2 points, every policy is overloaded at 1 and there is no result "
                "at 1."
            ),
        ),
    ],
)
def test_a_finding_has_one_or_two_sentences(bests, said):
    assert sweep_finding.finding(winners(*bests), pd.DataFrame(), WORDING, None) == said


def test_a_finding_says_that_policies_which_tie_are_ahead_of_the_rest():
    columns = {"policy": [*"ABC"], "best": [True, True, False]}
    summary = pd.DataFrame(columns | {Extra.STANDING: ["best", "best", "beaten"]})
    summary = summary.assign(stable=True, doubtful=False)
    said = sweep_finding.finding(winners("AB", "BA"), summary, WORDING, None)
    assert said == "A and B come first, and cannot be told apart at any point."


def test_a_finding_says_that_a_winner_is_doubtful():
    columns = {"policy": ["A", "B"], "best": [True, False], Extra.STANDING: ["best", "beaten"]}
    summary = pd.DataFrame(columns).assign(stable=True, doubtful=True)
    said = sweep_finding.finding(winners("A"), summary, WORDING, None)
    assert said == "A is best. A is doubtful at 1 point where it comes first."


def test_each_doubtful_policy_has_that_word_beside_it():
    shared = {LOAD: 1, BY_FLOWTIME.key: 5.0, "ci_low": nan}
    policies = [
        ("A", "best", True),
        ("B", "best", False),
        ("C", "noisy", True),
        ("D", "beaten", True),
    ]
    summary = pd.DataFrame(
        shared | {"policy": name, "best": how == "best", Extra.STANDING: how, "doubtful": doubtful}
        for name, how, doubtful in policies
    )
    (row,) = sweep_tables.winners_table(winners("AB"), summary, WORDING).rows
    assert row[1] == "A (doubtful), B; too noisy to rank: C (doubtful)"


def row_of(policy, load, mean, error, standing="beaten", **others):
    ends = {"ci_low": mean - error, "ci_high": mean + error}
    verdict = {"best": standing == "best", Extra.STANDING: standing, "doubtful": False}
    figures = {BY_FLOWTIME.key: mean, "stable": standing != "unranked"}
    return {LOAD: load, "policy": policy} | figures | ends | verdict | others


def test_the_main_table_has_each_policys_mean_and_interval_at_each_point():
    summary = pd.DataFrame(
        [
            row_of("B", 1, 1200.0, 30.0, "best"),
            row_of("A", 1, 1500.0, 1600.0, "noisy", doubtful=True),
            row_of("A", 2, 9000.0, nan, "unranked"),
        ]
    )
    failures = pd.DataFrame([{LOAD: 2, "policy": "B"}])
    table = sweep_tables.means_table(winners("B", "", None), summary, WORDING, "AB", failures)
    assert table.header == ["Load", "A", "B"]
    assert table.rows == [
        ["1", "?! 1,500 (0 to 3,100)", "* 1,200 ± 30"],
        ["2", "overloaded", "failed"],
        ["3", "no result", "no result"],
    ]
    assert table.title.startswith("Weighted mean flowtime (min), with 95% intervals. * marks the")
    assert [mark in table.title for mark in "?!~"] == [True, True, False]
    assert not table.detail


def test_many_policies_at_few_points_go_down_the_main_table():
    summary = pd.DataFrame(row_of(policy, 1, 1000.0, 10.0) for policy in "ABCDEF")
    table = sweep_tables.means_table(winners("A"), summary, WORDING, "ABCDEF", pd.DataFrame())
    assert table.header == ["Policy", "Load 1"]
    assert table.rows == [[policy, "1,000 ± 10"] for policy in "ABCDEF"]


def test_a_selection_is_not_called_the_very_best():
    summary = pd.DataFrame([row_of("A", 1, 1000.0, 10.0, "best")])
    table = sweep_tables.means_table(winners("A"), summary, WORDING, "AB", pd.DataFrame(), 0.02)
    assert "* marks the best to within 2%" in table.title


def test_a_lone_policy_gives_each_figure_in_its_own_unit():
    wording = SweepWording(BY_FLOWTIME, "", {"time_unit": ["min", "h"]})
    summary = pd.DataFrame(row_of("A", 1, 5.0, nan, time_unit=unit) for unit in ("min", "h"))
    assert sweep_finding.lone_finding(winners("A", "A"), summary, wording) == (
        "A gives a weighted mean flowtime of 5 min at time unit min, and a weighted mean flowtime "
        "of 5 h at time unit h."
    )
