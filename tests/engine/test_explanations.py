import cProfile
import pstats
from dataclasses import replace
from functools import wraps
from math import inf

import pytest
from hypothesis import given
from pandas.testing import assert_frame_equal

import fabsim
import policies
from fabsim.engine import Journal
from fabsim.experiments.replicate import simulate
from fabsim.model import Streams
from fabsim.workers import factory_for

from support import LIST_RULES, each_of, listed, workloads


@pytest.mark.parametrize("policy", each_of(LIST_RULES))
@given(workloads(most_lots=30))
def test_the_explained_winner_is_the_lot_and_machine_that_ran(policy, workload):
    scenario = listed(**workload)
    journal = Journal(0, inf)
    trace = simulate(scenario, factory_for(policy), Streams(1, 1), journal).trace
    assert_frame_equal(trace.activities, fabsim.run(scenario, policy).trace.activities)
    ran = trace.lots.set_index("lot")
    assert len(journal.decisions) == len(ran)
    for decision in journal.decisions:
        steps = {step.kind: step for step in decision.steps}
        lot = steps["lot"].candidates[0].name
        machine = (
            steps["machine"].candidates[0].name if "machine" in steps else steps["lot"].partner
        )
        assert ran.loc[lot, ["machine", "committed"]].tolist() == [machine, decision.time]


@pytest.mark.parametrize("policy", ["WSPT", "MBLS4", "LBLS4"])
def test_the_explained_values_are_those_that_the_priority_gave(policy):
    given = {}

    def watched(priority):
        @wraps(priority)
        def watch(lot, machine, state):
            value = priority(lot, machine, state)
            given.setdefault((state.now, lot.id), []).append(value)
            return value

        return watch

    rule = getattr(policies, policy)
    rule = replace(rule, lot_priority=watched(rule.lot_priority))
    changes = {"workstation.machines": 1, "lots.count": 25}
    table = fabsim.run("paper", rule, set=changes, explain=True).explanations
    lots = table.query("choosing == 'lot'")
    assert len(lots) > 25
    for (_, time), rows in lots.groupby(["decision", "time"]):
        values = {lot: given[time, lot].pop(0) for lot in rows["candidate"]}
        assert dict(zip(rows["candidate"], rows["value"], strict=True)) == values
        assert rows.loc[rows["won"], "value"].tolist() == [min(values.values())]


@pytest.mark.parametrize(
    ("policy", "priority", "formula"),
    [
        ("FIFO", "first_in", "ready"),
        ("MBLS1", "lpr1", "(processing + changeover) / weight"),
        ("MBLS4", "lpr2", "alternatives * time_ / weight"),
        ("WSPT", "lpr3", "processing / weight"),
        ("LBLS4", "lpr4", "(processing + unavoidable_setup) / weight"),
        ("LBLS6", "lpr5", "processing / (weight * lots_queued)"),
        ("MBLS1", "fpr1", "total"),
        ("MBLS4", "fpr2", "alternatives * fpr1"),
        ("LBLS1", "mpr1", "wait + record_setup"),
        ("LBLS2", "mpr2", "alternatives * (busy_for + changeover + record_setup)"),
    ],
)
def test_the_terms_are_those_of_the_formula(policy, priority, formula):
    table = fabsim.run("paper", policy, set={"lots.count": 60}, explain=True).explanations
    rows = table[table["by"] == priority]
    assert rows["value"].nunique() > 2
    assert rows["value"].tolist() == rows.eval(formula).tolist()


def test_a_plain_function_is_explained_with_no_extra_work():
    def mine(lot, machine, state):
        bonus = 50 * (machine.last_family == lot.family)
        return lot.processing - bonus - (state.now - lot.ready) / 100

    run = fabsim.run("tiny", mine, explain=True)
    table = run.explanations
    formula = "processing - 50 * (changeover == 0) - (now - ready) / 100"
    assert table["value"].tolist() == table.eval(formula).tolist()
    assert run.decisions["explanation"][0] == (
        "Of 2 lots, L1 has the smallest mine: 200, against 310 for L2. L1 (family A) goes to M1."
    )


def test_a_function_can_name_its_own_terms():
    def urgency(lot, machine, state):
        return (state.now - lot.ready) / 100

    def bonus(lot, machine, state):
        return 50 * (machine.last_family == lot.family)

    @fabsim.explained_by("processing", urgency=urgency, bonus=bonus)
    def mine(lot, machine, state):
        return lot.processing - bonus(lot, machine, state) - urgency(lot, machine, state)

    table = fabsim.run("tiny", mine, explain=True).explanations
    assert table["value"].tolist() == table.eval("processing - bonus - urgency").tolist()


def test_a_wrong_term_is_refused():
    with pytest.raises(fabsim.InputError, match='Did you mean "weight"'):
        fabsim.explained_by("wieght")
    with pytest.raises(fabsim.InputError, match="bonus should be a function"):
        fabsim.explained_by(bonus=50)


def test_a_term_belongs_to_its_candidate_whatever_else_the_function_reads():
    def mine(lot, machine, state):
        ready = state.waiting.first().ready
        return lot.processing + ready + state.changeover("A", state.machines[0])

    run = fabsim.run("tiny", mine, explain=True)
    table = run.explanations
    lots = run.lots.set_index("lot").loc[table["candidate"]]
    assert table.groupby("decision")["ready"].nunique().max() > 1
    for term in ("ready", "processing", "weight"):
        assert table[term].tolist() == lots[term].tolist()


def test_a_running_profiler_goes_on():
    def afterwards():
        pass

    with cProfile.Profile() as profile:
        fabsim.run("tiny", "LBLS4", explain=True)
        afterwards()
    assert {"mpr2", "afterwards"} <= {name for _, _, name in pstats.Stats(profile).stats}


@pytest.mark.parametrize(
    ("policy", "lookahead"), [("PeriodicIIP", "inf"), ("Planner", "inf"), ("Planner", 0)]
)
def test_a_planning_policy_shows_its_plans_cost_before_and_after(policy, lookahead):
    changes = {"lots.count": 30, "lots.lookahead": float(lookahead)}
    run = fabsim.run("paper", policy, set=changes, explain=True)
    costs = run.explanations.query("choosing == 'plan'").groupby("candidate")["value"]
    before, after = (costs.get_group(name).to_numpy() for name in ("before", "after"))
    assert (after <= before).all()
    assert (after < before).any()
    if lookahead:
        assert after[0] == run.metrics["weighted_flowtime"]


def test_explanations_are_kept_only_on_request():
    with pytest.raises(fabsim.InputError, match="explain=True"):
        _ = fabsim.run("tiny", "WSPT").explanations


def test_a_choice_that_is_made_for_no_partner_shows_the_terms_that_it_has():
    class Separately(fabsim.Policy):
        def decide(self, state):
            while state.waiting:
                lot = state.best_lot(lambda lot, *_: lot.processing, state.waiting, None)
                machine = state.best_machine(lambda _, m, __: m.free_at, None, state.machines)
                yield fabsim.Commit(lot, machine)

    table = fabsim.run("tiny", Separately, explain=True).explanations.set_index("choosing")
    assert table.loc["lot", "processing"].equals(table.loc["lot", "value"])
    assert table.loc["machine", "free_at"].equals(table.loc["machine", "value"])
    assert table.loc["lot", "free_at"].isna().all()
    assert "changeover" not in table
