"""Selecting the best policy, from figures that are drawn or given outright."""

import numpy as np
import pytest

from fabsim.stats import Criterion, Effort, Outcome, SelectionRule, rank
from fabsim.stats.selection import KN_RISK, select

BY = Criterion("x")
EFFORT = Effort(asked=10, most=200, margin=0.02)
WOBBLE = np.resize([1.0, -1.0], 200)


def replicated(values, effort=EFFORT, by=BY, growth=lambda policy, number: 0):
    """The last ranking, as a runner would reach it if each policy's runs gave these `values`."""
    counts = {}
    wanted = dict.fromkeys(values, effort.first)
    while wanted:
        counts |= wanted
        runs = [
            {"policy": policy, "x": value, "stable": True, "queue_growth": growth(policy, number)}
            for policy, count in counts.items()
            for number, value in enumerate(values[policy][:count], 1)
        ]
        ranking = rank(runs, by, None, exact=False, rule=effort.rule)
        wanted = effort.wanted(ranking)
    return ranking


def counts(ranking):
    return {row["policy"]: row["replications"] for row in ranking.rows}


@pytest.mark.parametrize(("factor", "left"), [(0.999, ["a", "b"]), (1.001, ["a"])])
def test_the_boundary_is_that_of_kim_and_nelson(factor, left, monkeypatch):
    """A zero puts the test on differences, where the published formulas hold as they stand."""
    monkeypatch.setattr("fabsim.stats.selection.UNSEEN_SWING", 0)
    a = np.array([0.0, *[100] * 9])
    noise = 4 * WOBBLE[:10]
    eta = ((2 * KN_RISK) ** (-2 / 9) - 1) / 2
    h_squared = 2 * eta * 9
    delta = 2
    allowance = delta / (2 * 10) * (h_squared * noise.var(ddof=1) / delta**2 - 10)
    b = a + factor * allowance + noise
    rule = SelectionRule(first=10, most=10, margin=delta / b.mean())
    assert select({"a": a, "b": b}, BY, rule).contenders == left


@pytest.mark.slow
def test_the_pick_is_right_in_the_least_favourable_case():
    rng = np.random.default_rng(5)
    rule = SelectionRule(first=10, most=400, margin=0.02)
    is_right = []
    for _ in range(200):
        luck = rng.lognormal(0, 0.02, rule.most)
        means = {"best": 100, "a": 102.01, "b": 102.01, "c": 102.01}
        samples = {name: luck * rng.normal(mean, 5, rule.most) for name, mean in means.items()}
        is_right.append(select(samples, BY, rule).contenders == ["best"])
    assert np.mean(is_right) >= 0.95


def test_a_rule_that_usually_wins_is_not_picked_before_its_rare_bad_runs_can_show():
    luck = 100 + 30 * WOBBLE
    usually_better = luck * np.resize([0.94, 0.94, 0.96, 0.96], 200)
    usually_better[19::20] *= 5
    assert replicated({"steady": luck, "risky": usually_better}).best[0] == "steady"


@pytest.mark.parametrize(("by", "power"), [("x", 1), ("x:max", -1)])
def test_a_poor_and_noisy_policy_leaves_at_once_and_contenders_go_on(by, power):
    values = {"poor": 900 + 400 * WOBBLE, "near": 102 + 8 * WOBBLE, "best": np.full(200, 100.0)}
    ranking = replicated(
        {name: each**power for name, each in values.items()}, by=Criterion.parse(by)
    )
    assert (ranking.best, ranking.is_decided) == (["best"], True)
    runs = counts(ranking)
    assert 10 == runs["poor"] < runs["near"] == runs["best"] < 200


@pytest.mark.parametrize("value", [0.0, 7.0])
@pytest.mark.parametrize("names", ["a", "ab"])
def test_a_lone_policy_or_an_exact_tie_ends_at_the_first_stage(value, names):
    ranking = replicated(dict.fromkeys(names, value * (2 + WOBBLE)))
    assert (ranking.best, ranking.is_decided, ranking.replications) == (list(names), True, 10)


def test_the_cap_ends_it_undecided():
    values = {"a": 100 + 30 * WOBBLE, "b": 100.1 - 30 * WOBBLE}
    ranking = replicated(values, Effort(asked=10, most=20, margin=0.02))
    assert (ranking.selection.outcome, ranking.best) == (Outcome.CAPPED, ["a", "b"])
    assert counts(ranking) == {"a": 20, "b": 20}


def test_those_that_an_overloaded_policy_had_beaten_come_back():
    values = {"a": 100 + 9 * WOBBLE, "b": 101 - 9 * WOBBLE, "c": 300 + 9 * WOBBLE}
    ranking = replicated(
        values, growth=lambda policy, number: 100 * (policy != "c" and number > 10)
    )
    assert ranking.best == ["c"]
    assert counts(ranking) == {"c": 10, "a": 15, "b": 15}


def test_a_precision_then_holds_for_the_pick_alone():
    values = {"a": 100 + 10 * WOBBLE, "b": 300 + 30 * WOBBLE}
    ranking = replicated(values, Effort(asked=10, most=200, precision=0.03, margin=0.02))
    assert 97 <= ranking.rows[0]["ci_low"] < ranking.rows[0]["ci_high"] <= 103.5
    assert counts(ranking)["b"] == 10


def test_replications_without_a_value_are_passed_over():
    gaps = np.resize([1, np.nan], 200)
    assert replicated({"a": 100 * gaps, "b": 200 * gaps}).best == ["a"]
    assert replicated({"a": np.full(200, np.nan)}).best == []
