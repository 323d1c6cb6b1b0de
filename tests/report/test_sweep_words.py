"""A sweep's finding and its table, from verdicts that are given outright."""

from math import nan

import pandas as pd
import pytest

from fabsim.report import Wording, sweep_finding, sweep_page
from fabsim.stats import BY_FLOWTIME, Extra

WORDING = Wording(BY_FLOWTIME, "min")


def winners(*bests):
    """Each letter is a starred policy. A ? stands for one that is too noisy to rank."""
    rows = [
        {
            "load": load,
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
    assert sweep_finding.finding(winners(*bests), pd.DataFrame(), ["load"], WORDING, None) == said


def test_a_finding_says_that_a_winner_is_doubtful():
    columns = {"policy": ["A", "B"], "best": [True, False], Extra.STANDING: ["best", "beaten"]}
    summary = pd.DataFrame(columns).assign(stable=True, doubtful=True)
    said = sweep_finding.finding(winners("A"), summary, ["load"], WORDING, None)
    assert said == "A is best. A is doubtful at 1 point where it comes first."


def test_each_doubtful_policy_has_that_word_beside_it():
    shared = {"load": 1, BY_FLOWTIME.key: 5.0, "ci_low": nan}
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
    (row,) = sweep_page.winners_table(winners("AB"), summary, ["load"], WORDING).rows
    assert row[1] == "A (doubtful), B; too noisy to rank: C (doubtful)"
