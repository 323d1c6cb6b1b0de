"""What a replay draws ahead of the clock: the committed work, and the policy's own plan."""

import cProfile
import pstats
from itertools import permutations
from math import inf
from pathlib import Path

import pytest
from hypothesis import given
from pandas.testing import assert_frame_equal

import fabsim
from fabsim.engine import Forecasts, Journal
from fabsim.experiments.replicate import simulate
from fabsim.model import Streams
from fabsim.report.decisions import moves_in_words, outcome
from fabsim.scenario import as_scenario
from fabsim.workers import factory_for

from groups import random_group
from support import CASES, listed, workloads

slow = pytest.mark.slow
SHORT = {"lots.count": 40, "lots.arrivals.load": 0.9}
FAILING = {"failures": {"up_time": {"dist": "uniform", "low": 500, "high": 4000}, "repair": 200}}


def foreseen(scenario, policy, start=0, end=inf, changes=None):
    journal = Journal(start, end, Forecasts())
    scenario = as_scenario(scenario, changes)
    return journal, simulate(scenario, factory_for(policy), Streams(1, 1), journal).trace


def slots_at(journal, time, kind):
    """As they stand once all decisions up to that time are taken."""
    moments = journal.forecasts.moments
    last = max(index for index, moment in enumerate(moments) if moment.time <= time)
    slots = [slot for slot in journal.forecasts.slots_at(last) if slot.kind == kind]
    return sorted(slot for slot in slots if slot.end > time)


class Pencil(fabsim.Policy):
    """The least that a policy with a plan can be."""

    plan = None

    def decide(self, state):
        if self.plan is None:
            self.plan = fabsim.Plan(state)
        for lot in self.plan.new_lots():
            self.plan.add(lot)
        yield from self.plan.due()


def scripted(*plans):
    """Takes up one of these plans each minute, and then follows the last."""

    class Scripted(fabsim.Policy):
        def decide(self, state):
            if state.now == 0:
                self.plan = fabsim.Plan(state)
            lots = {lot.id: lot for lot in state.waiting}
            if state.now < len(plans):
                self.plan.sequences = [[lots[id] for id in ids] for ids in plans[int(state.now)]]
                yield fabsim.WakeAt(state.now + 1)
            else:
                yield from self.plan.due()

    return Scripted


def four_lots(**extra):
    lots = [(id, "F", 0, 10, 1) for id in "abcd"]
    return listed(lots, [("F", 100, 1000)], machines=2, family_setup=5, extra=extra)


@slow
@pytest.mark.parametrize("policy", ["Planner", "PeriodicIIP", Pencil, "LBLS4"])
@given(workloads(disturbed=True))
def test_recording_changes_no_schedule(policy, workload):
    scenario = listed(**workload)
    _, trace = foreseen(scenario, policy)
    assert_frame_equal(trace.activities, fabsim.run(scenario, policy).trace.activities)


@slow
@pytest.mark.parametrize("policy", ["Planner", "PeriodicIIP"])
@pytest.mark.parametrize("seed", range(15))
def test_recording_changes_no_schedule_of_a_tool_group(policy, seed):
    scenario = random_group(seed, disturbed=True)
    _, trace = foreseen(scenario, policy)
    assert_frame_equal(trace.activities, fabsim.run(scenario, policy).trace.activities)


@slow
@pytest.mark.parametrize("explain", [False, True])
def test_only_a_replay_pays_for_forecasts(explain):
    def files_run_by(function, **options):
        with cProfile.Profile() as profile:
            function("tiny", Pencil, **options)
        return {Path(file).name for file, _, _ in pstats.Stats(profile).stats}

    recording = {"forecaster.py", "plan_changes.py"}
    assert recording <= files_run_by(fabsim.replay)
    assert not recording & files_run_by(fabsim.run, explain=explain)


@pytest.mark.parametrize(
    ("scenario", "policy", "changes"),
    [
        ("fab", Pencil, SHORT),
        pytest.param("fab", "Planner", SHORT | {"lots.lookahead": 900}, marks=slow),
        pytest.param("fab", "PeriodicIIP", SHORT | {"lots.lookahead": 900}, marks=slow),
        pytest.param("fab", "Planner", SHORT | FAILING, marks=slow),
        pytest.param(CASES / "group-all", "Planner", None, marks=slow),
        pytest.param(CASES / "group-all", "PeriodicIIP", None, marks=slow),
    ],
)
def test_the_plan_recorded_is_the_policys_own(scenario, policy, changes, monkeypatch):
    """Its lots are in the policy's order, and each machine's end when the policy expects."""
    own = {}
    due = fabsim.Plan.due

    def spied(plan):
        yield from due(plan)
        outlook = plan.outlook()
        own[outlook.now] = {
            machine.index: ([lot.rank for lot in lots], machine.free_at)
            for machine, lots in zip(outlook.machines, plan.sequences, strict=True)
            if lots
        }

    monkeypatch.setattr(fabsim.Plan, "due", spied)
    journal, _ = foreseen(scenario, policy, changes=changes)
    assert sum(map(len, own.values())) > 20
    for time, expected in own.items():
        recorded = {}
        for slot in slots_at(journal, time, "planned"):
            ranks, _ = recorded.get(slot.machine, ([], None))
            recorded[slot.machine] = ([*ranks, slot.rank], slot.end)
        assert recorded == expected


@slow
def test_a_plan_that_is_never_changed_comes_true():
    changes = {"lots.count": 30}
    journal, trace = foreseen("paper", "Planner", changes=changes)
    first = journal.decisions[0].time
    slots = slots_at(journal, first, "planned") + slots_at(journal, first, "committed")
    drawn = sorted((slot.rank, f"M{slot.machine + 1}", slot.start, slot.end) for slot in slots)
    assert drawn == list(trace.lots[["machine", "start", "completion"]].itertuples(name=None))


@pytest.mark.parametrize(
    ("scenario", "policy"),
    [("tiny", "LBLS2"), pytest.param(CASES / "group-all", "Planner", marks=slow)],
)
def test_committed_work_is_forecast_as_it_then_runs(scenario, policy):
    journal, trace = foreseen(scenario, policy)
    pieces = []
    for slot in (each.slot for each in journal.forecasts.made if each.slot.kind == "committed"):
        record_end = slot.start - slot.changeover
        spans = {
            "record_setup": (record_end - slot.record_setup, record_end),
            "family_setup": (record_end, slot.start),
            "processing": (slot.start, slot.end),
        }
        machine = f"M{slot.machine + 1}"
        pieces += [(machine, *span, kind) for kind, span in spans.items() if span[0] < span[1]]
    work = trace.activities.query("activity != 'downtime'")
    ran = work[["machine", "start", "end", "activity"]].itertuples(index=False, name=None)
    assert sorted(pieces) == sorted(ran)


def test_a_failure_is_not_foreseen():
    failures = {"failures": {"up_time": 60, "repair": 20}}
    scenario = listed([("a", "F", 0, 100, 1), ("b", "F", 0, 10, 1)], extra=failures)
    journal, _ = foreseen(scenario, Pencil)

    def spans(time):
        kinds = ("committed", "busy", "planned")
        slots = [slot for kind in kinds for slot in slots_at(journal, time, kind)]
        return [(slot.kind, slot.start, slot.end) for slot in slots]

    assert spans(59) == [("committed", 0, 100), ("planned", 100, 110)]
    assert spans(60) == [("busy", 60, 120), ("planned", 120, 130)]


def test_each_change_of_plan_is_told_apart():
    policy = scripted(["abc", ""], ["cab", "d"], ["cb", "da"], ["c", "da"], ["c", "da"], ["cb", "da"])  # fmt: skip
    journal, _ = foreseen(four_lots(), policy)
    told = [
        [decision.time, outcome(decision)]
        + [moves_in_words(moves) for moves in (plan.new, plan.moved, plan.dropped) if moves]
        for decision in journal.decisions[:6]
        if (plan := decision.plan)
    ]
    assert told == [
        [0, "The plan gains 3 lots.", "a on M1, b on M1 and c on M1"],
        [1, "The plan gains 1 lot and moves 1 lot.", "d on M2", "c within M1"],
        [2, "The plan moves 1 lot.", "a from M1 to M2"],
        [3, "The plan drops 1 lot.", "b from M1"],
        [5, "b (family F) is planned for M1.", "b on M1"],
        [6, "c (family F) goes to M1."],
    ]
    assert journal.decisions[5].plan.is_followed
    first = [(slot.record_setup, slot.changeover, slot.start) for slot in slots_at(journal, 0, "planned")]  # fmt: skip
    assert first == [(100, 5, 105), (0, 0, 115), (0, 0, 125)]


def test_as_few_lots_as_possible_count_as_moved():
    orders = ["".join(order) for order in permutations("abcd")]
    plans = [[order, ""] for other in orders[1:] for order in ("abcd", other)]
    journal, _ = foreseen(four_lots(), scripted(*plans))
    for order, decision in zip(orders[1:], journal.decisions[1::2], strict=False):
        moved = {move.lot.id for move in decision.plan.moved}
        rest = [id for id in order if id not in moved]
        in_order = (
            count
            for count in range(1, 5)
            for ids in permutations(order, count)
            if list(ids) == sorted(ids) == sorted(ids, key=order.index)
        )
        assert (rest, len(rest)) == (sorted(rest), max(in_order))


def test_a_lot_that_cannot_run_as_planned_is_not_drawn():
    scenario = four_lots(**{"eligibility.rows": [{"machine": "M1", "family": "F"}]})
    journal, _ = foreseen(scenario, scripted(["aab", "c"], ["abcd", ""]))
    assert [(slot.machine, slot.rank) for slot in slots_at(journal, 0, "planned")] == [(0, 0), (0, 1)]  # fmt: skip


def test_a_plan_that_is_only_tried_out_is_not_drawn():
    class Trying(Pencil):
        def decide(self, state):
            yield from super().decide(state)
            self.trial = fabsim.Plan(state)
            self.trial.sequences[0] = list(state.waiting)[::-1]

    trying, plain = (foreseen("tiny", policy)[0] for policy in (Trying, Pencil))
    assert trying.forecasts == plain.forecasts
    assert slots_at(plain, 0, "planned")


def test_a_policy_may_commit_from_its_plan_by_itself():
    class ByHand(fabsim.Policy):
        def decide(self, state):
            plan = fabsim.Plan(state)
            plan.sequences[0] = list(state.waiting)
            if state.machines[0] in state.free_machines():
                yield fabsim.Commit(plan.sequences[0][0], state.machines[0])

    journal, _ = foreseen(four_lots(), ByHand)
    assert [slot.rank for slot in slots_at(journal, 0, "planned")] == [1, 2, 3]
    assert not any(decision.plan.dropped for decision in journal.decisions)


@slow
def test_a_plan_that_planner_gives_up_is_dropped():
    changes = {"lots.count": 30, "failures": {"up_time": 700, "repair": 100}}
    journal, _ = foreseen("paper", "Planner", changes=changes)
    assert len(slots_at(journal, 699, "planned")) > 20
    assert slots_at(journal, 700, "planned") == []


@pytest.mark.parametrize(("start", "end"), [(2000, 4000), (2000.5, 2000.6)])
def test_a_window_opens_with_what_was_decided_before_it(start, end):
    changes = SHORT | FAILING
    whole, _ = foreseen("fab", Pencil, changes=changes)
    window, _ = foreseen("fab", Pencil, start, end, changes)
    for kind in ("planned", "committed"):
        assert slots_at(window, start, kind) == slots_at(whole, start, kind) != []
        assert slots_at(window, end, kind) == slots_at(whole, end, kind)
    assert window.decisions == [each for each in whole.decisions if start <= each.time <= end]
