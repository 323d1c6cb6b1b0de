import pytest
from hypothesis import given
from pandas.testing import assert_frame_equal

import fabsim

from support import LIST_RULES, listed, workloads


@pytest.mark.parametrize("policy", LIST_RULES)
@given(workloads(most_lots=30))
def test_the_explained_winner_is_the_lot_and_machine_that_ran(policy, workload):
    scenario = listed(**workload)
    run = fabsim.run(scenario, policy, explain=True)
    assert_frame_equal(run.schedule, fabsim.run(scenario, policy).schedule)
    ran = run.lots.set_index("lot")
    assert len(run._journal.decisions) == len(ran)
    for decision in run._journal.decisions:
        steps = {step.kind: step for step in decision.steps}
        lot = steps["lot"].candidates[0].name
        machine = (
            steps["machine"].candidates[0].name if "machine" in steps else steps["lot"].partner
        )
        assert ran.loc[lot, ["machine", "committed"]].tolist() == [machine, decision.time]
    values = run.explanations.groupby(["decision", "choosing"])["value"]
    assert all(own.iloc[0] == min(own) for _, own in values)


def test_the_terms_are_those_of_the_formula():
    table = fabsim.run("paper", "LBLS2", set={"lots.count": 60}, explain=True).explanations
    machines = table.query("choosing == 'machine'").fillna({"record_setup": 0})
    assert machines["record_setup"].nunique() > 2
    assert (
        machines["value"] == machines.eval("alternatives * (busy_for + changeover + record_setup)")
    ).all()


def test_a_plain_function_is_explained_with_no_extra_work():
    def urgency(lot, state):
        return (state.now - lot.ready) / 100

    def mine(lot, machine, state):
        bonus = 50 * (machine.last_family == lot.family)
        return lot.processing - bonus - urgency(lot, state)

    run = fabsim.run("tiny", mine, explain=True)
    table = run.explanations
    assert table["value"].tolist() == table.eval("processing - bonus - urgency").tolist()
    assert run.decisions["explanation"][0] == (
        "Of 2 lots, L1 has the smallest mine: 200, against 310 for L2. L1 (family A) goes to M1."
    )


@pytest.mark.parametrize(
    ("policy", "lookahead"), [("PeriodicIIP", "inf"), ("Planner", "inf"), ("Planner", 0)]
)
def test_a_planning_policy_shows_its_plans_cost_before_and_after(policy, lookahead):
    run = fabsim.run("tiny", policy, set={"lots.lookahead": float(lookahead)}, explain=True)
    costs = run.explanations.query("choosing == 'plan'").groupby("candidate")["value"]
    before, after = (costs.get_group(name).to_numpy() for name in ("before", "after"))
    assert (after <= before).all()
    assert (after < before).any()
    if lookahead:
        assert after[0] == run.metrics["weighted_flowtime"]


def test_explanations_are_kept_only_on_request():
    with pytest.raises(fabsim.InputError, match="explain=True"):
        _ = fabsim.run("tiny", "WSPT").explanations
