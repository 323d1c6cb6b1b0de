from dataclasses import replace
from functools import wraps
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import fabsim
import policies

from support import ALL_POLICIES, LIST_RULES, assert_feasible, each_of, listed, workloads


@pytest.mark.parametrize("policy", each_of(ALL_POLICIES))
@given(workloads())
def test_schedule_is_feasible_and_runs_each_lot_once(policy, workload):
    run = fabsim.run(listed(**workload), policy)
    assert_feasible(run)
    ran = run.schedule.query("activity == 'processing'")["lot"]
    assert sorted(ran) == sorted(lot[0] for lot in workload["lots"])
    assert (run.trace.activities["start"] >= run.trace.activities["committed"]).all()


@pytest.mark.parametrize("policy", each_of(ALL_POLICIES))
@given(workloads(), st.integers(0, 24), st.integers(0, 20), st.randoms(use_true_random=False))
def test_lots_beyond_the_lookahead_change_no_earlier_decision(
    policy, workload, pivot, delay, random
):
    lots = workload["lots"]
    lookahead = 2 if workload["lookahead"] == inf else workload["lookahead"]
    horizon = lots[pivot % len(lots)][2] + 0.01
    seen = [lot for lot in lots if lot[2] <= horizon]
    families = [family[0] for family in workload["families"]]
    others = [
        (f"X{n}", random.choice(families), horizon + 0.01 + delay * n, random.randint(1, 9), 9)
        for n in range(random.randint(1, 6))
    ]

    def early_decisions(lots):
        last = [("last", "A", 1000, 1, 1)]
        run = fabsim.run(listed(**workload | {"lots": lots + last, "lookahead": lookahead}), policy)
        activities = run.trace.activities
        return activities[activities["committed"] <= horizon - lookahead].to_numpy().tolist()

    assert early_decisions(lots) == early_decisions(seen + others)


@pytest.mark.parametrize("name", each_of(LIST_RULES))
@pytest.mark.parametrize("clock", ["since-setup", "since-last-use"])
def test_shortlists_choose_as_a_scan_of_a_long_queue_does(name, clock):
    def scanning(priority):
        return wraps(priority)(lambda *arguments: priority(*arguments))

    def summed_afresh(family, machine, state):
        others = [m for m in state.qualified_machines(family) if m is not machine]
        factor = 1 + len(others) * (rule.family_priority is policies.fpr2)
        return factor * sum(lot.processing / lot.weight for lot in state.queues[family])

    rule = getattr(policies, name)
    plain = replace(rule, lot_priority=scanning(rule.lot_priority))
    if name.startswith("MBLS"):
        plain = replace(plain, family_priority=summed_afresh)
    scenario = fabsim.Scenario.load("paper").set(
        {
            "lots.count": 450,
            "lots.arrivals.load": 8,
            "families.count": 3,
            "workstation.record_clock": clock,
        }
    )
    assert_frame_equal(fabsim.run(scenario, rule).schedule, fabsim.run(scenario, plain).schedule)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["LBLS1", "LBLS4"])
@given(workloads() | workloads(disturbed=True))
def test_the_shortlist_of_machines_chooses_as_a_scan_of_all_does(name, workload):
    rule = getattr(policies, name)
    plain = replace(rule, machine_priority=lambda *arguments: rule.machine_priority(*arguments))
    scenario = listed(**workload)
    assert_frame_equal(fabsim.run(scenario, rule).schedule, fabsim.run(scenario, plain).schedule)


def test_priorities_recombine():
    assert fabsim.run("tiny", policies.lpr3).metrics["weighted_flowtime"] == 43410
    mixed = policies.LotBased(policies.lpr1, lambda lot, machine, state: -machine.index)
    assert set(fabsim.run("tiny", mixed).lots["machine"]) == {"M2"}
