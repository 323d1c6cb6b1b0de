"""Worked examples of downtime. Each can be traced on paper."""

from math import inf

import pytest

import fabsim
from fabsim import Commit, Policy, Qualify

from support import assert_feasible, listed

RECORDED = [("A", 10, 1000)]


def down(start, end, machine="M1", **flags):
    return {"machine": machine, "start": start, "end": end, **flags}


def run(lots, downtime, policy="FIFO", families=(), extra=(), **workstation):
    scenario = listed(
        lots, families, extra={"downtime.rows": downtime, **dict(extra)}, **workstation
    )
    result = fabsim.run(scenario, policy)
    assert_feasible(result)
    return result


def spans(result):
    return result.trace.activities[["activity", "start", "end"]].to_numpy().tolist()


class AtOnce(Policy):
    """Commits each lot in view to the first machine."""

    def decide(self, state):
        return [Commit(lot, state.machines[0]) for lot in [*state.waiting, *state.upcoming]]


def test_work_may_end_at_a_downtimes_start_and_begin_at_its_end():
    result = run([("a", "A", 0, 20, 1), ("b", "A", 0, 5, 1)], [down(20, 30)])
    assert spans(result) == [["processing", 0, 20], ["downtime", 20, 30], ["processing", 30, 35]]


def test_a_lot_and_its_setups_move_past_each_downtime_that_they_would_cross():
    downtime = [down(15, 20), down(20, 25), down(40, 50)]  # the first two act as one
    result = run([("a", "A", 0, 4, 1)], downtime, AtOnce, RECORDED, family_setup=2)
    assert spans(result) == [
        ["downtime", 15, 25], ["downtime", 40, 50],
        ["record_setup", 50, 60], ["family_setup", 60, 62], ["processing", 62, 66],
    ]  # fmt: skip


def test_a_list_rule_fills_the_gap_with_a_lot_that_fits():
    result = run([("long", "A", 0, 30, 9), ("short", "A", 0, 10, 1)], [down(20, 50)], "WSPT")
    assert result.lots["start"].tolist() == [50, 0]


def test_unplanned_downtime_is_unknown_before_it_starts_and_work_resumes():
    result = run([("a", "A", 0, 30, 1), ("b", "A", 0, 10, 1)], [down(20, 50, planned=False)])
    assert spans(result) == [
        ["processing", 0, 20], ["repair", 20, 50], ["processing", 50, 60], ["processing", 60, 70],
    ]  # fmt: skip
    assert result.metrics["weighted_flowtime"] == 130


def test_unplanned_downtime_frees_the_lots_that_have_not_begun():
    class FirstMachineUp(Policy):
        def decide(self, state):
            up = next(machine for machine in state.machines if not machine.is_down)
            return [Commit(lot, up) for lot in state.waiting]

    lots = [("a", "A", 0, 30, 1), ("b", "A", 0, 10, 1)]
    result = run(lots, [down(20, 50, planned=False)], FirstMachineUp, machines=2)
    assert result.lots[["machine", "completion"]].to_numpy().tolist() == [["M1", 60], ["M2", 30]]


def test_a_plan_takes_no_notice_of_unplanned_downtime():
    extra = {"downtime.rows": [down(20, 50, planned=False)]}
    planned = fabsim.schedule(listed([("a", "A", 0, 30, 1)], extra=extra), "FIFO")
    assert spans(planned) == [["processing", 0, 30]]


@pytest.mark.parametrize("planned", [True, False])
@pytest.mark.parametrize(("voids", "completion"), [(False, 105), (True, 115)])
def test_a_downtime_may_void_the_records(planned, voids, completion):
    lots = [("a", "A", 0, 5, 1), ("b", "A", 100, 5, 1)]
    result = run(lots, [down(40, 50, planned=planned, voids_records=voids)], families=RECORDED)
    assert result.lots["completion"].tolist() == [15, completion]


def test_the_timing_rule_allows_for_a_voiding_to_come():
    """The new record setup would cross the downtime, so it follows it, and the lot is late."""
    lots = [("a", "A", 0, 5, 1), ("b", "A", 55, 5, 1)]
    result = run(lots, [down(40, 50, voids_records=True)], AtOnce, RECORDED, lookahead=inf)
    assert spans(result)[-2:] == [["record_setup", 50, 60], ["processing", 60, 65]]


def test_a_machine_counts_as_qualified_until_the_voiding_downtime_starts():
    seen = []

    class Watching(AtOnce):
        def decide(self, state):
            (machine,) = state.machines
            seen.append((state.now, machine.is_down, state.is_qualified("A", machine)))
            return super().decide(state)

    lots = [(name, "A", ready, 1, 1) for name, ready in zip("abcd", (0, 38, 45, 99), strict=True)]
    run(lots, [down(40, 50, voids_records=True)], Watching, RECORDED)
    assert (39, False, True) in seen
    assert (45, True, False) in seen
    assert 50 in [now for now, _, _ in seen]  # it is woken, although the machine has work


def test_a_record_setup_alone_keeps_clear_of_downtime():
    class QualifiesFirst(Policy):
        def decide(self, state):
            if state.now == 0:
                yield Qualify("A", state.machines[0])
            yield from AtOnce().decide(state)

    result = run([("a", "A", 60, 5, 1)], [down(9, 20)], QualifiesFirst, RECORDED)
    assert spans(result) == [["downtime", 9, 20], ["record_setup", 20, 30], ["processing", 60, 65]]


def test_a_slow_lot_pauses_for_planned_downtime():
    result = run([("a", "A", 0, 20, 1)], [down(25, 40)], extra={"lots.actual_factor": 1.5})
    assert spans(result) == [["processing", 0, 25], ["downtime", 25, 40], ["processing", 40, 45]]


def test_a_repair_runs_on_through_planned_downtime_and_the_work_waits_for_both():
    result = run([("a", "A", 0, 20, 1)], [down(25, 40), down(10, 30, planned=False)])
    assert spans(result) == [
        ["processing", 0, 10], ["repair", 10, 30], ["downtime", 30, 40], ["processing", 40, 50],
    ]  # fmt: skip


def test_a_listed_failure_and_a_random_one_that_overlap_act_as_one():
    failures = {"failures": {"up_time": 15, "repair": 10}}
    result = run([("a", "A", 0, 12, 1)], [down(10, 20, planned=False)], extra=failures)
    assert spans(result) == [["processing", 0, 10], ["repair", 10, 25], ["processing", 25, 27]]
