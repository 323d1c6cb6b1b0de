from math import inf

import pytest
from pandas.testing import assert_frame_equal

import fabsim
from fabsim.engine.log import NO_LOT
from policies import Planner

from support import LOT_COLUMNS, assert_feasible, listed, queue


def setups_ahead_of_need(run):
    rows = run.trace.log.rows
    return (rows["lot"] == NO_LOT).sum()  # where nothing fails, only a `Qualify` is for no lot


@pytest.mark.slow
@pytest.mark.parametrize(("load", "clock"), [(0.7, "since-setup"), (0.8, "since-last-use")])
def test_it_beats_the_best_rules_on_a_busy_fab(load, clock):
    changes = {"lots.arrivals.load": load, "workstation.record_clock": clock, "lots.count": 2000}
    comparison = fabsim.compare(
        "fab", ["LBLS4", "MBLS4", "Planner"], replications=3, set=changes, jobs=1
    )
    means = comparison.summary["weighted_mean_flowtime"]
    assert means["Planner"] < 0.9 * means.drop("Planner").min()


def test_it_qualifies_idle_machines_ahead_of_need():
    run = fabsim.run("fab", "Planner", set={"lots.arrivals.load": 0.3, "lots.count": 600})
    assert_feasible(run)
    assert setups_ahead_of_need(run) > run.metrics["record_setups"] / 2


@pytest.mark.slow
def test_it_gains_from_lookahead_and_keeps_the_gain():
    def flowtime(policy, ahead):
        run = fabsim.run("fab", policy, set={"lots.count": 1500, "lots.lookahead": ahead})
        return run.metrics["weighted_mean_flowtime"]

    blind, warned, far_sighted = (flowtime("Planner", ahead) for ahead in (0, 1000, 10_000))
    assert warned < 0.9 * blind
    assert far_sighted < warned
    assert far_sighted < flowtime("PeriodicIIP", 10_000)


@pytest.mark.slow
def test_a_lookahead_beyond_its_sight_changes_nothing():
    far, whole = (
        fabsim.run("fab", "Planner", set={"lots.count": 300, "lots.lookahead": ahead}).lots
        for ahead in (20_000, inf)
    )
    before_the_end_is_in_sight = slice(200)
    assert_frame_equal(far[before_the_end_is_in_sight], whole[before_the_end_is_in_sight])


def test_it_does_a_later_lots_record_setup_in_idle_time():
    lots = [("a", "A", 500, 60, 1), ("b", "B", 560, 60, 1)]
    scenario = listed(lots, [("A", 100, 9000), ("B", 100, 9000)], lookahead=1000, machines=1)
    assert fabsim.run(scenario, "Planner").lots["start"].tolist() == [500, 560]


@pytest.mark.slow
def test_with_almost_no_setups_it_is_as_good_as_wspt():
    scenario = queue(3, load=0.9, count=4000, weight={"dist": "uniform_int", "low": 1, "high": 10})
    scenario = scenario.set({"families.count": 5, "workstation.family_setup": 0.01})
    means = fabsim.compare(scenario, ["WSPT", "Planner"], replications=4, jobs=1).summary
    assert means.loc["Planner", "mean_cost"] < 1.01 * means.loc["WSPT", "mean_cost"]


@pytest.mark.slow
def test_its_patience_shortens_the_longest_flowtimes():
    hot_lots = {"dist": "choice", "values": [1, 30], "weights": [9, 1]}
    changes = {"lots.count": 1500, "lots.weight": hot_lots, "lots.arrivals.load": 0.7}
    policies = {"usual": "Planner", "endless": Planner(patience=inf)}
    longest = fabsim.compare("fab", policies, replications=4, set=changes, jobs=1).summary
    assert longest.loc["usual", "max_flowtime"] < 0.8 * longest.loc["endless", "max_flowtime"]


def test_a_hot_lot_gets_into_a_full_plan_at_once():
    lots = [(number, "A", 0, 10, 1) for number in range(200)] + [("hot", "A", 15, 10, 50)]
    run = fabsim.run(listed(lots, machines=1), "Planner")
    assert run.lots.set_index("lot").loc["hot", "start"] == 20


@pytest.mark.slow
def test_a_lot_to_come_keeps_no_waiting_lot_from_an_idle_machine():
    lots = [(f"a{number}", "A", 0, 10, 1) for number in range(130)]
    lots += [(f"b{number}", "B", 0, 50, 1) for number in range(10)]
    lots += [("urgent", "B", 5000, 10, 10)]
    rows = [{"machine": "M1", "family": "A"}, {"machine": "M2", "family": "B"}]
    scenario = listed(lots, machines=2, lookahead=6000, extra={"eligibility": {"rows": rows}})
    assert fabsim.run(scenario, "Planner").metrics["cost"] == 88_000


def test_it_stops_renewing_records_when_no_more_lots_come():
    names = "ABCDEF"
    lots = [(number, names[number % 6], 200 * number, 60, 1) for number in range(60)]
    families = [(name, 100, 600) for name in names]
    run = fabsim.run(listed([*lots, ("last", "A", 10**8, 60, 1)], families, machines=1), "Planner")
    assert run.metrics["record_setups"] < 1000  # the gap has room for a million


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("Planner(spares=-1)", "Planner: spares should be from 0 to 1,000,000, not -1"),
        ("Planner(readiness='high')", "readiness should be from 0 to 1,000,000, not 'high'"),
        ("Planner(patience=0)", "patience should be 1 or more, or inf, not 0"),
    ],
)
def test_a_price_that_makes_no_sense_is_refused(policy, message):
    with pytest.raises(fabsim.InputError, match=message):
        fabsim.run("tiny", policy)


def test_with_no_worth_in_records_it_never_qualifies_ahead_of_need():
    policy = Planner(readiness=0, record_worth=0)
    run = fabsim.run("fab", policy, set={"lots.arrivals.load": 0.3, "lots.count": 200})
    assert setups_ahead_of_need(run) == 0


def test_with_every_lot_in_view_it_beats_every_rule():
    assert fabsim.compare("tiny").best == ["Planner"]


def test_its_prices_scale_with_the_units():
    def flowtime(time, weight):
        changes = {"lots.count": 300, "workstation.family_setup": 30 * time, "lots.weight": weight}
        changes |= {
            "lots.processing": 400 * time,
            "families.record_setup": 700 * time,
            "families.record_validity": 4000 * time,
        }
        return fabsim.run("fab", "Planner", set=changes).metrics["mean_flowtime"] / time

    assert flowtime(1, 1) == pytest.approx(flowtime(1 / 64, 8))


@pytest.mark.slow
def test_it_copes_with_failures_whatever_it_can_see():
    failures = {
        "up_time": {"dist": "exponential", "mean": 8000},
        "repair": 600,
        "voids_records": True,
    }
    for lookahead in (0, float("inf")):
        changes = {
            "failures": failures,
            "lots.count": 500,
            "lots.arrivals.load": 0.5,
            "lots.lookahead": lookahead,
        }
        ours, rule = (fabsim.run("fab", policy, set=changes) for policy in ("Planner", "LBLS4"))
        assert ours.metrics["weighted_mean_flowtime"] < rule.metrics["weighted_mean_flowtime"]
        assert_feasible(ours)


@pytest.mark.parametrize("policy", ["Planner", "PeriodicIIP(window=20)"])
def test_no_machine_idles_for_want_of_room_in_the_plan(policy):
    scenario = listed([(n, "A", 0, 60, 1) for n in range(100)], machines=100)
    assert fabsim.run(scenario, policy).metrics["mean_flowtime"] == 60


@pytest.mark.slow
def test_it_spreads_records_that_last():
    changes = {"families.record_validity": "3 d", "lots.count": 2000}
    ours, rule = (
        fabsim.run("smt2020-dielectric", policy, set=changes).metrics
        for policy in ("Planner", "LeastSetup")
    )
    assert ours["weighted_mean_flowtime"] < rule["weighted_mean_flowtime"]


@pytest.mark.slow
def test_it_gets_lasting_records_early_while_machines_have_time():
    lots = {
        "count": 3000,
        "arrivals": {"process": "poisson", "load": 0.83},
        "processing": {"dist": "gamma", "mean": 60, "sd": 25},
        "weight": {"dist": "uniform_int", "low": 1, "high": 6},
    }
    scenario = fabsim.Scenario(
        workstation={"machines": 8, "family_setup": 6},
        families={"count": 14, "record_setup": 200, "record_validity": "25 d"},
        lots=lots,
    )
    policies = ["PeriodicIIP", "Planner"]
    means = fabsim.compare(scenario, policies, replications=3, seed=9, jobs=1).summary
    assert means.loc["Planner", "mean_cost"] < 0.9 * means.loc["PeriodicIIP", "mean_cost"]


def test_warming_up_a_method_that_does_not_exist_suggests_the_right_name():
    with pytest.raises(fabsim.InputError, match=r'no method "serch"\. Did you mean "search"'):
        fabsim.Plan.warm_up("serch")


def test_times_with_fractions_of_a_millisecond_give_one_plan_in_any_unit():
    drawn = fabsim.run("fab", "FIFO", set={"lots.count": 300, "lots.arrivals.load": 0.3}).lots

    def activities(unit, minutes):
        lots = drawn[LOT_COLUMNS].astype({"processing": float})
        lots[["ready", "processing"]] /= minutes
        families = [(name, "700 min", "4000 min") for name in sorted(set(lots["family"]))]
        scenario = listed(
            lots, families, machines=5, family_setup="30 min", extra={"time_unit": unit}
        )
        schedule = fabsim.run(scenario, "Planner").schedule
        return schedule[["machine", "activity", "lot", "family"]].to_numpy().tolist()

    assert activities("h", 60) == activities("min", 1) == activities("d", 1440)
