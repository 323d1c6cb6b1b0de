"""Policies and methods on tool groups."""

import copy
import pickle
from dataclasses import replace
from math import inf, log

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import fabsim
import policies
from fabsim import Commit, Policy, Qualify

from groups import random_group
from support import ALL_POLICIES, LIST_RULES, assert_feasible, listed

METHODS = ["WSPT+IIP", "LBLS2+IIP", "SA-S", "SA-L(neighbourhood=interchange)", "search"]
ONLY_ON_M2 = {"eligibility.rows": [{"machine": "M2", "family": "A", "time_factor": 1.1}]}


def by_slack(lot, machine, state):
    return min(lot.due - state.processing(lot, machine), lot.ready + lot.queue_limit)


def assert_sound(run):
    verdict = fabsim.check(run.scenario, run, tolerance=1e-9)
    assert verdict.feasible, verdict
    assert verdict.cost == pytest.approx(run.metrics["cost"])
    assert verdict.queue_breaches == run.metrics["queue_breaches"]


@pytest.mark.parametrize("disturbed", [False, True])
@pytest.mark.parametrize(
    ("policy", "seeds"),
    [
        ("LBLS4", range(8)),
        *(
            pytest.param(name, range(60), marks=pytest.mark.slow)
            for name in [*ALL_POLICIES, by_slack]
        ),
    ],
)
def test_every_policys_schedule_passes_the_checker(policy, seeds, disturbed):
    for seed in seeds:
        assert_sound(fabsim.run(random_group(seed, disturbed=disturbed), policy))


@pytest.mark.slow
@pytest.mark.parametrize("method", [*METHODS, pytest.param("exact", marks=pytest.mark.exact)])
def test_every_methods_schedule_passes_the_checker(method):
    for seed in range(60):
        scenario = random_group(seed, most_lots=6 if method == "exact" else 25, disturbed=seed % 2)
        assert_sound(fabsim.schedule(scenario, method, iterations=1000))


@pytest.mark.slow
@pytest.mark.parametrize("name", [*LIST_RULES, "EDD", "CR"])
def test_shortlists_choose_as_a_scan_does(name):
    rule = getattr(policies, name)
    scanning = replace(rule, lot_priority=lambda *arguments: rule.lot_priority(*arguments))
    for seed in range(12):
        scenario = random_group(seed, most_lots=150)
        assert_frame_equal(
            fabsim.run(scenario, rule).schedule, fabsim.run(scenario, scanning).schedule
        )


def atcs_values(policy):
    lots = pd.DataFrame(
        {
            "lot": ["a", "b", "c"],
            "family": ["A", "B", "A"],
            "ready": 0,
            "processing": [10, 20, 30],
            "weight": [1, 4, 2],
            "due": [90, 15, None],
        }
    )
    scenario = fabsim.Scenario(
        workstation={"family_setup": 4},
        machines={"rows": [{"machine": "T", "last_family": "A"}]},
        families={"rows": [{"family": "A"}, {"family": "B", "record_setup": 8}]},
        lots=lots,
    )
    run = fabsim.run(scenario, policy, explain=True)
    first = run.explanations.query("decision == 1")
    return dict(zip(first["candidate"], first["value"], strict=True))


def test_atcs_by_hand():
    """The mean p is 20. The setups are 0, 12 and 0, with a mean of 4. The slacks are 80, 0 and none."""
    assert atcs_values("ATCS") == pytest.approx(
        {"a": log(10) + 80 / 40, "b": log(5) + 12 / 2, "c": log(15) + 80 / 40}
    )
    assert list(atcs_values("ATCS")) == ["a", "c", "b"]
    assert list(atcs_values("ATCS(k1=0.5, k2=3)")) == ["b", "a", "c"]


def test_atcs_without_dates_or_setups_is_wspt():
    scenario = fabsim.Scenario.load("paper").set(
        {"lots.count": 60, "workstation.family_setup": 0, "families.record_setup": 0}
    )
    assert_frame_equal(fabsim.run(scenario, "ATCS").schedule, fabsim.run(scenario, "WSPT").schedule)


def test_atcs_refuses_a_parameter_of_0():
    with pytest.raises(fabsim.InputError, match="k2 should be a number above 0"):
        fabsim.run("tiny", "ATCS(k2=0)")


@pytest.mark.parametrize("action", [Commit, Qualify])
def test_work_on_a_machine_that_may_not_run_the_family_is_an_error(action):
    class Careless(Policy):
        def decide(self, state):
            yield action(state.waiting.first() if action is Commit else "A", state.machines[0])

    scenario = listed([("a", "A", 0, 60, 1)], [("A", 5, 99)], machines=2, extra=ONLY_ON_M2)
    with pytest.raises(fabsim.PolicyError, match='M1, which may not run family "A"'):
        fabsim.run(scenario, Careless)


def test_a_policy_sees_the_group_and_a_lots_other_columns():
    seen = []

    def looks(lot, machine, state):
        other, same = state.machines
        seen.append(lot)
        assert machine is same
        assert state.machines_for(lot) == (same,)
        assert [state.processing(lot, each) for each in (other, same)] == [inf, 66]
        assert not (state.may_run("A", other) or state.can_take(lot, other))
        assert not state.is_qualified("A", other)  # although the family needs no record
        with pytest.raises(AttributeError):
            lot.due = 0
        return 0

    row = {
        "lot": "a",
        "family": "A",
        "ready": 0,
        "processing": 60,
        "due": 70,
        "tail": 5,
        "Layer": "M1",
    }
    scenario = fabsim.Scenario(workstation={"machines": 2}, lots=pd.DataFrame([row])).set(
        ONLY_ON_M2
    )
    run = fabsim.run(scenario, lambda *arguments: looks(*arguments))
    assert_feasible(run)
    assert run.metrics["weighted_tardiness"] == 1
    for lot in (
        seen[0],
        copy.copy(seen[0]),
        pickle.loads(pickle.dumps(seen[0])),
        seen[0]._replace(weight=2),
    ):
        assert (lot.due, lot.queue_limit, lot.tail, lot.attributes) == (70, inf, 5, {"Layer": "M1"})


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["PeriodicIIP", "Planner"])
def test_a_plan_full_of_one_machines_lots_leaves_no_other_machine_idle(policy):
    lots = [(f"a{number}", "A", 0, 1, 1) for number in range(400)] + [("b", "B", 0, 50, 1)]
    run = fabsim.run(listed(lots, machines=2, extra=ONLY_ON_M2), policy)
    assert run.lots.set_index("lot").loc["b", ["machine", "start"]].tolist() == ["M1", 0]


@pytest.mark.slow
def test_planner_does_the_same_if_the_whole_objective_is_scaled():
    scenario = fabsim.Scenario.load("fab").set({"lots.count": 200, "lots.due_after": 1500})
    runs = [
        fabsim.run(
            scenario, "Planner", set={"objective": {"flowtime": scale, "tardiness": 2 * scale}}
        )
        for scale in (1, 64)
    ]
    assert_frame_equal(runs[0].schedule, runs[1].schedule)
