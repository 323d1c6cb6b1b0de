from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import fabsim

from support import queue, write

SHORT_FAB = fabsim.Scenario.load("fab", {"lots.count": 1500, "run.replications": 5})


@pytest.fixture(scope="module")
def comparison():
    return fabsim.compare(SHORT_FAB, ["WSPT", "MBLS4", "LBLS4"], jobs=1)


def figures(comparison, policy):
    return (
        comparison.results.query("policy == @policy").drop(columns="seconds").reset_index(drop=True)
    )


def test_intervals_are_students_and_gains_are_paired(comparison):
    ours, base = (figures(comparison, p)["weighted_mean_flowtime"] for p in ("LBLS4", "MBLS4"))
    row = comparison.summary.loc["LBLS4"]
    assert (row["ci_low"], row["ci_high"]) == pytest.approx(
        stats.ttest_1samp(ours, 0).confidence_interval()
    )
    ratio = ours.mean() / base.mean()
    logs = stats.ttest_rel(ours / ours.mean(), base / base.mean()).confidence_interval()
    ends = [100 * (1 - ratio * np.exp(end)) for end in reversed(list(logs))]
    assert [row["gain_percent_ci_low"], row["gain_percent_ci_high"]] == pytest.approx(ends)
    assert row["gain"] == pytest.approx(base.mean() - ours.mean())
    assert row["gain_percent"] == pytest.approx(100 * (1 - ours.mean() / base.mean()))


def test_an_overloaded_policy_has_no_interval_and_is_never_baseline_or_best(comparison):
    wspt = comparison.to_dict()["policies"][-1]
    assert wspt["policy"] == "WSPT"
    assert wspt["stable"] is False
    assert wspt["ci_low"] is None
    assert wspt["gain"] is None
    assert comparison.baseline == "MBLS4"
    assert comparison.best == ["LBLS4"]
    assert comparison.finding.startswith("LBLS4 is best")
    assert comparison.finding.endswith("WSPT is overloaded.")


def test_an_overloaded_baseline_is_replaced_with_a_warning():
    comparison = fabsim.compare(SHORT_FAB, ["LBLS4", "WSPT"], baseline="wspt", replications=2)
    assert comparison.baseline == "LBLS4"
    assert "WSPT is overloaded, so it cannot be the baseline." in comparison.warnings


def test_best_is_empty_when_all_are_overloaded():
    comparison = fabsim.compare(queue(load=1.5, count=600), ["FIFO", "WSPT"], replications=2)
    assert comparison.best == []
    assert comparison.baseline is None
    assert "Every policy is overloaded" in repr(comparison)


@pytest.mark.slow
def test_neither_other_policies_nor_workers_change_a_figure(comparison):
    alone = fabsim.compare(SHORT_FAB, ["LBLS4"], jobs=2)
    assert_frame_equal(figures(alone, "LBLS4"), figures(comparison, "LBLS4"), check_exact=True)
    third = fabsim.run(SHORT_FAB, "LBLS4", replication=3).metrics["weighted_flowtime"]
    assert third == figures(alone, "LBLS4")["weighted_flowtime"][2]


def test_every_policy_meets_the_same_lots():
    first, second = (fabsim.run(SHORT_FAB, p, seed=7).lots.iloc[:, :5] for p in ("FIFO", "LBLS2"))
    assert_frame_equal(first, second)
    assert not first.equals(fabsim.run(SHORT_FAB, "FIFO", seed=8).lots.iloc[:, :5])


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_what_a_function_remembers_does_not_reach_the_next_run(jobs):
    calls = []

    def moody(lot, machine, state):
        calls.append(lot)
        return lot.processing if len(calls) < 200 else -lot.processing

    comparison = fabsim.compare(queue(count=200), {"one": moody, "two": moody}, jobs=jobs)
    assert comparison.best == ["one", "two"]
    assert comparison.summary["gain"].tolist() == [0, 0]


def test_a_scenario_with_nothing_random_runs_once():
    comparison = fabsim.compare("tiny", ["WSPT", "MBLS2", "MBLS4"], replications=9)
    assert len(comparison.results) == 3
    assert comparison.best == ["MBLS2", "MBLS4"]
    assert "Nothing in this scenario is random" in repr(comparison)
    assert comparison.summary[["ci_low", "stable"]].isna().all(axis=None)


def test_a_random_policy_is_replicated_on_fixed_lots():
    comparison = fabsim.compare("tiny", ["WSPT", lambda lot, machine, state: state.rng.random()])
    assert figures(comparison, "<lambda>")["weighted_flowtime"].nunique() > 3


def test_one_replication_gives_no_interval_and_no_winner():
    comparison = fabsim.compare(queue(count=600), ["FIFO", "WSPT"], replications=1)
    assert np.isnan(comparison.summary["ci_low"]).all()
    assert comparison.summary["standing"].to_dict() == {"WSPT": "best", "FIFO": "noisy"}
    assert " is best" not in comparison.finding
    assert "one replication cannot rank" in comparison.finding


@pytest.mark.slow
def test_a_failing_policy_ends_the_comparison_from_a_worker():
    with pytest.raises(fabsim.PolicyError, match=r"Policy bad failed at time .*KeyError"):
        fabsim.compare(
            SHORT_FAB, {"FIFO": "FIFO", "bad": lambda lot, machine, state: {}[1]}, jobs=2
        )


@pytest.mark.slow
def test_saved_results_read_back_exactly(comparison):
    comparison.save("out")
    saved = pd.read_csv("out/results.csv")
    assert_frame_equal(saved, comparison.results, check_dtype=False, check_exact=True)


LATE = """
def late(lot, machine, state):
    if lot.rank > 5:
        raise {}("late")
    return lot.ready
"""


@pytest.mark.parametrize(
    ("exception", "said"), [("KeyError", "(mine.py, line 4)"), ("KeyboardInterrupt", "late")]
)
def test_a_comparison_that_stops_keeps_its_finished_runs(cli, exception, said):
    write("mine.py", LATE.format(exception))
    given = ("--policy", "WSPT", "--policy", "FIFO", "--policy", "mine.py:late")
    done = cli("compare", "tiny", *given, "--out", "out")
    assert done.exit_code == 1
    assert said in done.stderr
    assert "partial_results.csv holds the 2 runs that finished." in done.stderr
    kept = pd.read_csv("out/partial_results.csv")
    assert kept["weighted_flowtime"].tolist() == [43410, 45490]


@pytest.mark.slow
def test_a_finished_comparison_removes_the_partial_results(comparison):
    write("out/partial_results.csv", "")
    comparison.save("out")
    assert not Path("out/partial_results.csv").exists()


@pytest.mark.slow
def test_the_gain_and_the_finding_agree_on_three_replications():
    comparison = fabsim.compare(SHORT_FAB, ["MBLS4", "LBLS4"], replications=3, jobs=1)
    row = comparison.summary.loc["LBLS4"]
    assert comparison.best == ["LBLS4"]
    assert row["gain_ci_low"] > 0
    assert f"(95% interval {row['gain_percent_ci_low']:.1f}% to" in comparison.finding


def test_collectors_keep_the_names_of_later_columns():
    def mine(trace):
        return {"standing": 3, "gain_confidence": 4}

    comparison = fabsim.compare("tiny", ["FIFO", "WSPT"], collectors=[mine])
    assert comparison.best == ["WSPT"]
    assert comparison.summary.loc["WSPT", ["standing", "gain_confidence"]].tolist() == [3, 4]
