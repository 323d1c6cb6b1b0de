import pytest

import fabsim

from support import LOT_COLUMNS, assert_feasible, listed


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
    assert run.by("weight")["record_setups"].sum() < run.metrics["record_setups"]


@pytest.mark.slow
def test_it_gains_from_lookahead():
    blind, warned = (
        fabsim.run("fab", "Planner", set={"lots.count": 1500, "lots.lookahead": ahead})
        for ahead in (0, 1000)
    )
    assert warned.metrics["weighted_mean_flowtime"] < 0.9 * blind.metrics["weighted_mean_flowtime"]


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
