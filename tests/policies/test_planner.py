import pytest

import fabsim

from support import assert_feasible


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
