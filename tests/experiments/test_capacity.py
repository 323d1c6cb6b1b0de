import pandas as pd
import pytest

import fabsim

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


def test_a_search_that_fails_keeps_the_finished_ones():
    policies = {"FIFO": "FIFO", "bad": lambda lot, machine, state: 1 / 0}
    with pytest.raises(
        fabsim.PolicyError, match=r"(?s)ZeroDivisionError.*the 2 runs that finished"
    ):
        fabsim.capacity(queue(count=500), policies, replications=2, jobs=1, out="out")
    kept = pd.read_csv("out/partial_results.csv")
    assert kept["policy"].tolist() == ["FIFO", "FIFO"]
    assert kept["capacity"].between(0.7, 1.28).all()
