"""Rankings, and their words, from figures that are given outright."""

from math import inf, isnan, nan

import numpy as np
import pytest
from matplotlib.figure import Figure

import fabsim
from fabsim.report import Wording, plots, ranking_finding, ranking_page
from fabsim.stats import Criterion, History, SelectionRule, next_replications, rank


def ranked(rank_by, exact=False, baseline=None, overloaded=(), rule=None, **values):
    """`values` holds each policy's figure in each replication. None leaves the key out."""
    by = Criterion.parse(rank_by)
    runs = []
    for policy, its_values in values.items():
        growth = 100 if policy in overloaded else 0
        for value in its_values:
            figure = {} if value is None else {by.key: value}
            run = {"policy": policy, "stable": True, "queue_growth": growth}
            run |= {"weighted_mean_flowtime": 1, "record_setups": 0, "on_time_share": nan}
            runs.append(
                figure | run if by.key == "x" else run | figure
            )  # as collectors' come first
    return rank(runs, by, baseline, exact, rule=rule)


def sentence(ranking, real=None, baseline=None):
    history = None if real is None else History(ranking.by, {ranking.by.key: real}, True)
    return ranking_finding.finding(ranking, Wording(ranking.by, "h"), history, baseline)


def table(ranking):
    rows = ranking_page.ranking_table(ranking, Wording(ranking.by, "h"), None, []).rows
    return {row[0]: row[1:] for row in rows}


def test_with_max_the_greatest_is_best_and_its_gain_is_positive():
    low, high = [10, 11, 12], [12, 13.5, 14.1]
    ranking = ranked("throughput:max", A=low, B=high)
    row = ranking.rows[0]
    assert ranking.best == [row["policy"]] == ["B"]
    assert 0 < row["gain_ci_low"] < row["gain"] == pytest.approx(2.2)
    assert row["gain_percent"] == pytest.approx(20)
    assert sentence(ranking).startswith(
        "B is best, with a throughput of 13.20 lots/h, 20.0% above A"
    )


@pytest.mark.parametrize(
    ("rank_by", "said", "is_warned"),
    [
        ("throughput", "A is lowest, with a throughput of 1 lots/h, 50.0% below B.", True),
        ("throughput:min", "A is lowest, with a throughput of 1 lots/h, 50.0% below B.", False),
        ("cost:max", "B is highest, with a cost of 2, 100.0% above A.", False),
        ("x:MAX", "B is best, with x = 2, 100.0% above A.", False),
    ],
)
def test_the_worst_is_never_called_best(rank_by, said, is_warned):
    ranking = ranked(rank_by, exact=True, A=[1], B=[2])
    assert sentence(ranking) == said
    assert bool(ranking_page.criterion_warnings(ranking.rows, ranking.by)) is is_warned


@pytest.mark.parametrize(("base", "other"), [(0, -3), (-2, -5), (2, -1)])
def test_there_is_no_percentage_of_zero_or_across_it(base, other):
    ranking = ranked("x", exact=True, A=[base], B=[other])
    assert (ranking.best, ranking.rows[0]["gain"]) == (["B"], 3)
    assert isnan(ranking.rows[0]["gain_percent"])
    assert sentence(ranking) == f"B is best, with x = {other}, 3 below A."


def test_a_best_mean_of_zero_hides_no_decimals_and_claims_no_certain_percentage():
    ranking = ranked("queue_breaches", A=[0, 0, 0, 1, 1], B=[0] * 5)
    assert table(ranking)["A ?"][:3] == ["0.400", "0.000 to 1.080", "baseline"]
    assert table(ranking)["B *"][2:4] == ["0.400", "-0.280 to 1.080"]


@pytest.mark.parametrize("exact", [True, False])
def test_policies_that_are_all_at_zero_tie(exact):
    ranking = ranked("queue_breaches", exact, **dict.fromkeys("ABCDE", (0,) if exact else (0, 0)))
    assert sentence(ranking) == "All 5 policies tie, with 0 queue breaches."
    assert next_replications(ranking, 2, precision=0.01, most=50) == ranking.replications


def test_a_share_stays_within_its_range_and_differs_by_points():
    ranking = ranked("on_time_share:max", A=[0.8, 0.81, 0.71], B=[1, 1, 0.9])
    assert ranking.rows[0]["ci_high"] == 1
    assert "an on-time share of 96.67%, 19.33 points above A" in sentence(ranking)
    assert sentence(ranking, real=0.99).endswith("2.33 points below what really happened.")
    # The half-width is 0.143, of which only 0.033 fits above the mean.
    assert next_replications(ranked("on_time_share:max", B=[1, 1, 0.9]), 3, 0.1, 50) == 6


def test_a_share_is_not_rounded_to_all():
    assert "99.999%" in sentence(ranked("on_time_share:max", exact=True, A=[0.99999]))


@pytest.mark.parametrize("missing", [nan, None, inf])
def test_a_policy_is_not_ranked_on_its_lucky_runs(missing):
    ranking = ranked("x", baseline="A", A=[1, missing, 1], B=[5, 6, 7], C=[8, 9, 10])
    assert [row["policy"] for row in ranking.rows] == ["B", "C", "A"]
    assert (ranking.best, ranking.baseline) == (["B"], "B")
    assert table(ranking)["A"][0] == "no value"
    assert sentence(ranking).endswith("; A cannot be ranked.")
    assert "Some runs of A" in ranking_page.criterion_warnings(ranking.rows, ranking.by)[0]


def test_a_replication_that_gives_no_policy_a_value_is_left_out():
    ranking = ranked("x", A=[1, nan, 2], B=[5, nan, 6])
    assert (ranking.best, ranking.counted, ranking.rows[1]["gain"]) == (["A"], 2, -4)


def test_without_any_value_nobody_is_best_or_said_to_be_overloaded():
    ranking = ranked("x", overloaded=["B"], A=[nan, nan], B=[1, 1])
    assert ranking.best == []
    assert sentence(ranking) == (
        "No policy can be ranked, since runs have no finite x; B is overloaded."
    )


def test_an_overloaded_policy_is_not_best_by_any_figure():
    ranking = ranked("throughput:max", overloaded=["A"], A=[9, 9], B=[1, 1])
    assert ranking.best == ["B"]


def test_a_precision_around_zero_ends_at_the_cap_and_says_why():
    ranking = ranked("x", A=[-1, 1, -2, 2])
    assert next_replications(ranking, 4, precision=0.02, most=6) == 6
    (warning,) = ranking_page.precision_warnings(ranking.rows, "x", 0.02)
    assert "the mean of A cannot be told from 0" in warning


def test_a_negative_mean_reaches_its_precision_and_is_drawn():
    ranking = ranked("x", A=[-100, -101, -99])
    assert [next_replications(ranking, 3, precision, 50) for precision in (0.03, 0.001)] == [3, 6]
    ax = plots.intervals(ranking.rows, "x", "x", Figure().add_subplot(), figure=ranking.by.figure)
    assert ax.get_xlim()[0] < ranking.rows[0]["ci_low"]


@pytest.mark.parametrize("given", ["", 3, "cost:most"])
def test_a_malformed_key_is_refused(given):
    with pytest.raises(fabsim.InputError, match=":max"):
        Criterion.parse(given)


LUCK = np.array([0.8, 1.0, 1.3, 0.9])
WOBBLE = np.array([1.0, -1.0, -1.0, 1.0])


def test_a_policy_that_is_far_behind_and_noisy_has_its_own_mark_and_no_star():
    ranking = ranked("x", FIFO=[300, 250, 400, 5600], Planner=178 * LUCK, IIP=208 * LUCK)
    assert ranking.best == ["Planner"]
    assert list(table(ranking)) == ["Planner *", "IIP", "FIFO ?"]
    assert sentence(ranking).startswith("Planner leads with x = 178, 14.4% below the runner-up IIP")
    assert sentence(ranking).endswith("; FIFO is too noisy to rank.")


def test_a_policy_that_any_other_beats_has_no_star():
    near = 103 + 8 * WOBBLE
    ranking = ranked("x", A=[100] * 4, B=near, C=1.01 * near)
    assert list(table(ranking)) == ["A *", "B *", "C"]
    assert sentence(ranking).endswith("but the data cannot tell it from B.")


@pytest.mark.parametrize(("mean", "shown"), [(101, "C *"), (110, "C ?")])
def test_a_star_stands_below_a_beaten_policy_only_if_it_is_very_near_the_leader(mean, shown):
    ranking = ranked("x", A=[100] * 4, B=[100.5] * 4, C=mean + 20 * WOBBLE)
    assert list(table(ranking)) == ["A *", "B", shown]


@pytest.mark.parametrize(
    ("baseline", "more"),
    [
        (None, ""),
        ("A", ""),
        ("B", ""),
        ("C", " and 75.0% below the baseline C"),
    ],
)
def test_the_finding_gives_the_runner_up_and_then_a_baseline_that_was_named(baseline, more):
    ranking = ranked("x", exact=True, baseline=baseline, C=[4], B=[2], A=[1])
    said = f"A is best, with x = 1, 50.0% below the runner-up B{more}."
    assert sentence(ranking, baseline=baseline) == said


def test_the_page_states_the_level_of_its_tests():
    ranking = ranked("x", **{f"P{n}": (n + 1) * (100 + n * WOBBLE) for n in range(6)})
    wording = Wording(ranking.by, "h")
    assert "(99% interval" in sentence(ranking)
    assert "99% interval" in ranking_page.ranking_table(ranking, wording, None, []).header
    assert ranking_page.marks_notes(ranking, wording)[-1].endswith("is at 99%.")


def test_the_end_of_an_interval_is_not_rounded_to_0():
    ranking = ranked("x", A=[100, 100], B=[99.99, 99.99])
    assert table(ranking)["B *"][3] == "0.01% to 0.01%"


def test_a_dropped_policy_is_judged_on_the_runs_that_it_shares():
    """Its own mean is the lowest, but only since the later replications are harder."""
    luck = np.repeat([100, 300], [10, 5])
    wobble = np.resize(WOBBLE, 15)
    values = {"A": luck, "B": luck * (1.03 + 0.03 * wobble), "C": 1.5 * luck[:10]}
    ranking = ranked("x", rule=SelectionRule(10, 200, 0.02), **values)
    assert [(row["policy"], row["replications"]) for row in ranking.rows] == [
        ("A", 15),
        ("B", 15),
        ("C", 10),
    ]
    assert ranking.rows[2]["x"] < ranking.rows[0]["x"]
    assert ranking.rows[2]["gain_percent"] == pytest.approx(-50)
    assert ranking.best == ["A"]


@pytest.mark.parametrize(
    ("other", "start", "end"),
    [
        ([200] * 4, "A is best or within 2% of it (95% confidence), with x = 100, 50.0%", ")."),
        ([100] * 4, "A and B tie, and are best or within 2% of it", "with x = 100."),
        (
            101 + 9 * WOBBLE,
            "A leads",
            "the cap of 4 replications came before a decision between A and B.",
        ),
    ],
)
def test_the_finding_gives_the_verdict_of_a_selection(other, start, end):
    said = sentence(ranked("x", rule=SelectionRule(4, 4, 0.02), A=[100] * 4, B=other))
    assert said.startswith(start)
    assert said.endswith(end)
