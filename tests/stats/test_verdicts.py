import pytest

import fabsim
from fabsim.stats.overload import verdict

from support import queue


def test_overload_by_setups_is_seen_at_a_low_nominal_load():
    assert [fabsim.run("fab", policy).stable for policy in ("WSPT", "FIFO", "LBLS4")] == [
        False,
        False,
        True,
    ]


def test_a_load_above_one_is_overloaded_however_short_the_run():
    run = fabsim.run(queue(load=1.01, count=30), "FIFO")
    assert run.stable is False
    assert "overload can pass unseen" in run.warnings[0]


def test_a_run_so_short_that_its_start_looks_like_overload_says_so():
    run = fabsim.run("fab", "LBLS4", set={"lots.count": 40})
    assert run.stable is False
    assert "at the start can be mistaken for it" in run.warnings[0]


@pytest.mark.parametrize(("setup", "stable"), [(0, True), (0.05, False)])
def test_a_clockwork_queue_is_stable_only_if_it_keeps_up(setup, stable):
    scenario = queue(processing=1, arrivals={"process": "renewal", "interarrival": 1})
    changes = {"families.record_setup": setup, "families.record_validity": 0}
    assert fabsim.run(scenario, "FIFO", set=changes).stable is stable


def test_more_replications_need_less_growth_each():
    assert [verdict([0.8] * count) for count in (1, 10)] == ["doubtful", "overloaded"]
    assert verdict([0.2, -0.3, 0.1]) == "stable"


def test_a_queue_near_capacity_is_doubtful():
    comparison = fabsim.compare(queue(load=0.985, count=450), ["FIFO"], jobs=1)
    assert "doubtful" in comparison.finding


@pytest.mark.slow
def test_a_longer_run_shows_that_a_slow_queue_keeps_up_with_a_higher_mean():
    comparison = fabsim.compare(queue(load=0.985), ["FIFO"], jobs=1)
    assert comparison.summary.loc["FIFO", "ci_high"] < 1 / (1 - 0.985)
    assert "a longer run gives FIFO a higher mean flowtime" in comparison.finding


@pytest.mark.slow
def test_compare_warns_of_a_warm_up_that_is_too_short():
    scenario = queue(load=0.9, count=300).set({"run.warmup": 0, "run.replications": 150})
    assert any(
        "--set run.warmup=" in w for w in fabsim.compare(scenario, ["FIFO"], jobs=1).warnings
    )
    assert fabsim.compare(queue(count=2000), ["FIFO"], jobs=1).warnings == []
