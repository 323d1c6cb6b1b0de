from math import inf

import pytest
from hypothesis import given

import fabsim
from policies import PeriodicIIP

from support import assert_feasible, listed, workloads


def order(run):
    return "".join(run.schedule["lot"])


@pytest.mark.parametrize(
    ("period", "expected"), [(0, "abcd"), (15, "abcd"), (25, "adbc"), (1000, "adcb")]
)
def test_lots_join_the_end_until_a_tick_re_plans_those_not_begun(period, expected):
    lots = [("a", "A", 0, 20, 1), ("d", "A", 1, 10, 1), ("c", "A", 2, 10, 2), ("b", "A", 3, 10, 3)]
    assert order(fabsim.run(listed(lots), PeriodicIIP(period))) == expected


def test_the_period_is_in_minutes_whatever_the_time_unit():
    lots = [("a", "A", 0, 2, 1), ("c", "A", 0.1, 1, 1), ("b", "A", 0.2, 1, 3)]
    assert order(fabsim.run(listed(lots), "PeriodicIIP", set={"time_unit": "h"})) == "abc"
    assert order(fabsim.run(listed(lots), "PeriodicIIP")) == "acb"


def test_a_lot_is_committed_only_when_its_work_must_begin():
    scenario = listed([("a", "A", 100, 5, 1)], [("A", 20, 99)], lookahead=inf, family_setup=3)
    assert fabsim.run(scenario, "PeriodicIIP").lots[["committed", "start"]].to_numpy().tolist() == [
        [77, 100]
    ]


@pytest.mark.parametrize(
    "policy", ["PeriodicIIP(period=0, base=MBLS1)", "PeriodicIIP(period=3, window=4)"]
)
@pytest.mark.slow
@given(workloads())
def test_other_settings_are_feasible(policy, workload):
    assert_feasible(fabsim.run(listed(**workload), policy))


@pytest.mark.slow
def test_it_ends_in_overload():
    run = fabsim.run("fab", "PeriodicIIP", set={"lots.arrivals.load": 3, "lots.count": 4000})
    assert (run.stable, run.metrics["lots"]) == (False, 4000)


@pytest.mark.slow
def test_it_beats_the_best_rule_on_a_busy_fab():
    changes = {"lots.arrivals.load": 0.7, "run.replications": 4}
    summary = fabsim.compare("fab", ["LBLS4", "PeriodicIIP"], set=changes, jobs=1).summary
    means = summary["weighted_mean_flowtime"]
    assert means["PeriodicIIP"] < 0.8 * means["LBLS4"]
