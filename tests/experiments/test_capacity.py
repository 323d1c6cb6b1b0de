import pandas as pd
import pytest

import fabsim
from fabsim.experiments.capacity.bisection import at_load
from fabsim.model import Streams
from fabsim.scenario import draw

from support import queue


@pytest.mark.slow
def test_capacity_finds_what_a_setup_before_each_lot_leaves():
    # Each lot takes 1 on average, and 0.25 more for a record that lapses at once.
    scenario = queue(machines=2, count=4000).set(
        {"families.record_setup": 0.25, "families.record_validity": 0}
    )
    row = fabsim.capacity(scenario, ["FIFO"], replications=6, out="out").summary.loc["FIFO"]
    assert 0.76 < row["ci_low"] < 0.8 < row["ci_high"] < 0.84


@pytest.mark.slow
def test_a_rule_that_saves_setups_sustains_more():
    capacity = fabsim.capacity("fab", ["WSPT", "LBLS4"], replications=3, set={"lots.count": 1500})
    assert capacity.best == ["LBLS4"]
    assert capacity.summary.loc["WSPT", "ci_high"] < 0.6 < capacity.summary.loc["LBLS4", "ci_low"]


def test_listed_lots_have_no_capacity():
    with pytest.raises(fabsim.InputError, match="needs poisson or renewal"):
        fabsim.capacity("tiny")


@pytest.mark.slow
def test_a_search_that_fails_keeps_the_finished_ones():
    policies = {"FIFO": "FIFO", "bad": lambda lot, machine, state: 1 / 0}
    with pytest.raises(
        fabsim.PolicyError, match=r"(?s)ZeroDivisionError.*the 2 runs that finished"
    ):
        fabsim.capacity(queue(count=500), policies, replications=2, jobs=1, out="out")
    kept = pd.read_csv("out/partial_results.csv")
    assert kept["policy"].tolist() == ["FIFO", "FIFO"]
    assert kept["capacity"].between(0.7, 1.28).all()


def with_speed(time_factor, machines):
    rows = [{"machine": name, "family": "A", "time_factor": time_factor} for name in machines]
    changes = {"families.rows": [{"family": "A"}], "eligibility.rows": rows}
    return queue(machines=2, count=2000).set(changes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "full_load"),
    [
        (lambda: with_speed(0.5, ["M1", "M2"]), 2),
        (lambda: with_speed(1, ["M1"]), 0.5),
        (lambda: queue(count=2000, actual_factor=0.5), 2),
    ],
)
def test_capacity_follows_the_time_that_the_machines_really_need(scenario, full_load):
    capacity = fabsim.capacity(scenario(), ["FIFO"], replications=3, jobs=1)
    assert 0.9 * full_load < capacity.summary.loc["FIFO", "capacity"] <= full_load + 1e-9
    assert capacity.summary.loc["FIFO", "ci_high"] == pytest.approx(full_load)


@pytest.mark.slow
def test_capacity_tries_the_due_date_rules_and_passes_on_warnings():
    scenario = queue(count=500, due_after=5).set({"objective.queue_overrun": 1})
    capacity = fabsim.capacity(scenario, replications=2, jobs=1)
    assert {"EDD", "CR", "ATCS"} <= set(capacity.summary.index)
    assert any("queue_overrun" in warning for warning in capacity.warnings)


def test_a_load_is_that_of_the_workstation_after_its_changes():
    changed = queue(machines=4, count=50).set(
        {"workstation.add_machines": 1, "scale.processing": 2}
    )
    assert draw(at_load(changed, 0.9), Streams(1, 1)).load == pytest.approx(0.9)
