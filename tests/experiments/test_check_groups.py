"""`check` on tool groups: a worked schedule, and each way to damage it."""

import io
from functools import cache

import pandas as pd
import pytest

import fabsim

from support import CASES, write


def table(text):
    return {"table": pd.read_csv(io.StringIO(text))}


GROUP = {
    "workstation": {"family_setup": 10},
    "machines": table(
        "machine,free,last_family,state\nM1,0,A,up\nM2,0,,up\nM3,50,A,down\nM4,,A,down"
    ),
    "records": table("machine,family,expiry\nM1,C,1000"),
    "families": table(
        "family,record_setup,record_validity,family_setup\nA,0,,\nB,0,,\nC,20,900,4\nD,0,,"
    ),
    "eligibility": table("machine,family,time_factor\nM1,B,2\nM3,B,1"),
    "setups": table("from,to,setup\nA,B,0\nB,C,30\nB,D,1\nD,C,0"),
    "downtime": table(
        "machine,start,end,planned,voids_records\n"
        "M1,100,120,true,false\nM1,120,150,true,true\nM2,300,320,false,true\nM2,400,420,false,false"
    ),
    "lots": table(
        "lot,family,ready,processing,weight,due,queue_limit,tail,allowed_machines,status\n"
        "b,B,0,20,2,45,,5,,\n"
        "c1,C,0,30,1,,70,,,\n"
        "c2,C,0,30,1,,,,,\n"
        "a,A,0,10,3,,,,M2,\n"
        "held,A,0,10,1,,,,,hold"
    ),
    "objective": {"tardiness": 10, "queue_overrun": 100},
}
A = "M2,family_setup,,A,0,10\nM2,processing,a,A,10,20\n"
B = "M1,processing,b,B,0,40\n"
C2 = "M1,record_setup,,C,150,170\nM1,processing,c2,C,170,200\n"
GOOD = (
    "machine,activity,lot,family,start,end\n"
    f"{B}"
    "M1,family_setup,,C,40,70\n"
    "M1,processing,c1,C,70,100\n"
    f"{C2}{A}"
)
C_ON_M2 = "M2,record_setup,,C,20,40\nM2,family_setup,,C,40,44\n"
FAILURES = {"failures": {"up_time": 500, "repair": 5}}


@cache
def group():
    return fabsim.Scenario(**GROUP)


def judged(text, **changes):
    return fabsim.check(group(), write("plan.csv", text), set=changes)


def kinds(text, **changes):
    return list(judged(text, **changes).violations["kind"])


def test_work_may_touch_downtime_and_end_exactly_at_its_dates():
    verdict = judged(GOOD)
    assert (verdict.weighted_flowtime, verdict.cost) == (450, 450)  # 2 · 45 + 100 + 200 + 3 · 20
    assert (verdict.weighted_tardiness, verdict.queue_breaches) == (0, 0)
    assert verdict.finding.startswith("The schedule is feasible, with a cost of 450 ")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (B, "M1,family_setup,,B,0,0\nM2,processing,b,B,20,40\n", ["not eligible"]),
        (A, A + "M2,family_setup,,B,20,20\n", ["not eligible"]),
        (A, "M3,processing,a,A,50,60\n", ["not allowed"]),
        (A, "M3,processing,a,A,40,50\n", ["machine down", "not allowed"]),
        (A, A + "M4,record_setup,,C,900,920\n", ["machine down"]),
        (A, A + "M2,processing,held,A,20,30\n", ["lot on hold"]),
        (A, A.replace("M2", "left"), ["unknown machine"]),
        ("b,B,0,40", "b,B,0,20", ["wrong duration"]),
        ("C,40,70", "C,66,70", ["wrong duration"]),
        ("M1,family_setup,,C,40,70\n", "", ["missing setup"]),
        ("C,40,70", "D,40,41", ["missing setup"]),  # B to D to C is no short cut
        ("C,40,70", "D,40,41\nM1,repair,,,41,45", []),  # unless a failure freed the lot of D
        ("C,150,170", "C,149,169", ["in downtime"]),
        (C2, "M1,processing,c2,C,150,180\n", ["voided record"]),
        (A, A + "M1,downtime,,,100,150\n", []),
        (A, A + "M1,downtime,,,100,160\n", ["unknown downtime"]),
        (C2, C_ON_M2 + "M2,repair,,,300,320\nM2,processing,c2,C,320,350\n", ["voided record"]),
        (C2, C_ON_M2 + "M2,repair,,,400,420\nM2,processing,c2,C,420,450\n", []),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, list) else "",
)
def test_each_kind_of_damage_is_named(old, new, expected):
    assert old in GOOD
    assert kinds(GOOD.replace(old, new)) == expected


@pytest.mark.slow
def test_only_work_that_was_pushed_may_pause_for_planned_downtime():
    split = GOOD.replace("c1,C,70,100", "c1,C,75,100\nM1,processing,c1,C,150,155")
    split = split.replace(C2, "M1,record_setup,,C,155,175\nM1,processing,c2,C,175,205\n")
    pushed = split + "M1,repair,,,70,75\n"
    assert kinds(split) == kinds(split, **FAILURES) == kinds(pushed) == ["split work"]
    assert kinds(pushed, **FAILURES) == []

    # The lot was cut by a downtime that voids records, so it renews none.
    unqualified = pushed.replace("M1,record_setup,,C,155,175\n", "")
    workstation = {"family_setup": 10, "record_clock": "since-last-use"}
    assert kinds(unqualified, workstation=workstation, **FAILURES) == ["voided record"]


def test_work_in_unplanned_downtime_is_only_a_warning():
    verdict = judged(GOOD.replace("a,A,10,20", "a,A,295,305"))
    assert verdict.feasible
    assert "Unplanned downtime would interrupt row 8 on M2." in verdict.warnings[-1]


def test_the_sentence_names_late_lots_and_breaches():
    text = GOOD.replace("b,B,0,40", "b,B,3,43").replace("M1,family_setup,,C,40,70\n", "")
    text = text.replace("c2,C,170,200", "c2,C,200,230\nM1,family_setup,,C,170,200")
    verdict = judged(text.replace("c1,C,70,100", "c1,C,230,260"))
    assert (verdict.weighted_tardiness, verdict.queue_breaches) == (6, 1)
    assert verdict.cost == 646 + 10 * 6 + 100 * 160
    assert verdict.finding.endswith("but has 1 lot late (b) and 1 lot over the queue limit (c1).")
    assert "feasible" not in verdict.finding


def test_the_reference_schedule_has_the_reference_figures():
    expected = pd.read_csv(CASES / "expected-groups.csv").query(
        "case == 'group-all' and record_clock == 'since-setup' and method == 'LBLS4'"
    )
    verdict = fabsim.check(CASES / "group-all", CASES / "group-all" / "schedule-LBLS4.csv")
    for key in ("weighted_flowtime", "weighted_tardiness", "queue_breaches", "cost"):
        assert verdict.to_dict()[key] == expected[key].item()


def test_the_warnings_of_the_scenario_are_shown():
    run = fabsim.run("fab", "FIFO", set={"lots.count": 20})
    assert fabsim.check(run.scenario, run).warnings == run.scenario.contents.warnings != []


@pytest.mark.parametrize(("ready", "tail", "overlap"), [(0, 0, True), (9, 0, False), (9, 1, True)])
def test_two_visits_of_a_lot_at_once_get_a_warning(ready, tail, overlap):
    lots = table(f"lot,family,ready,processing,tail\nW1,A,0,9,{tail}\nW1,A,{ready},5,0")
    scenario = {"workstation": {"machines": 2}, "lots": lots}
    run = fabsim.run(scenario, "FIFO")
    verdict = fabsim.check(scenario, run)
    for result in (run, fabsim.schedule(scenario, "FIFO"), verdict):
        assert ["overlap for 1 lot (W1)" in text for text in result.warnings] == [True] * overlap
    assert ("1 lot in two places at once (W1)" in verdict.finding) == overlap
    assert ("feasible" in verdict.finding) != overlap


def check_visits(column, cells, runs):
    """Checks `runs`, each a machine and a start, of one lot whose visits differ in one column."""
    lots = pd.DataFrame({"lot": "W", "family": "A", "ready": 0, "processing": 60, column: cells})
    schedule = pd.DataFrame(runs, columns=["machine", "start"])
    schedule = schedule.assign(activity="processing", lot="W", family="A", end=schedule.start + 60)
    return fabsim.check({"workstation": {"machines": 3}, "lots": lots}, schedule)


def test_visits_are_matched_so_that_each_has_one_of_its_own_tools():
    lists = ["M1 M2", "M2 M3", "M1 M3"]
    assert check_visits("allowed_machines", lists, [("M1", 0), ("M3", 60), ("M2", 120)]).feasible
    verdict = check_visits("allowed_machines", lists, [("M1", 0), ("M1", 60), ("M1", 120)])
    assert verdict.violations["kind"].tolist() == ["not allowed"]


@pytest.mark.parametrize(
    ("column", "cells", "warns"),
    [("due", [500, 60], True), ("weight", [1, 5], True), ("due", [500, 500], False)],
)
def test_figures_that_depend_on_which_visit_ran_first_get_a_warning(column, cells, warns):
    verdict = check_visits(column, cells, [("M1", 0), ("M1", 60)])
    assert any("which visit of W" in warning for warning in verdict.warnings) == warns
