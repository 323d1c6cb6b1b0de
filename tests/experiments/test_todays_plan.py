"""What `schedule` allows for, what it says, and the workbook that it gives to operators."""

from datetime import datetime

import pytest
from openpyxl import load_workbook

import fabsim
from fabsim.experiments.schedule import maintenance

from support import assert_feasible, listed, write

THREE_LOTS = [(name, "A", 0, 40, 1) for name in "abc"]
DATED = {"every": 100, "first": 50, "duration": {"dist": "uniform", "low": 10, "high": 30}}


def planned(*plans, lots=THREE_LOTS, **arguments):
    scenario = listed(lots, extra={"maintenance": list(plans)}, **arguments)
    plan = fabsim.schedule(scenario, "FIFO")
    assert_feasible(plan)
    return plan


def words(result):
    return " ".join(repr(result).split())


@pytest.mark.slow
@pytest.mark.parametrize("method", ["WSPT+IIP", "SA-S", "search", "Planner"])
def test_an_optimiser_keeps_clear_of_dated_maintenance(method):
    scenario = listed(THREE_LOTS, extra={"maintenance": [DATED]})
    plan = fabsim.schedule(scenario, method, iterations=500)
    assert sorted(plan.lots["start"]) == [0, 70, 110]
    assert_feasible(plan)


def test_it_keeps_clear_of_maintenance_whose_date_is_known():
    plan = planned(DATED)
    assert plan.lots["start"].tolist() == [0, 70, 110]
    assert "It allows for maintenance plan 1 (at the mean duration" in words(plan)
    assert "not allow" not in words(plan)
    assert plan.warnings == []


def test_the_first_maintenance_may_be_a_timestamp():
    def with_first(first, interval="every"):
        return {
            "start": at(8),
            "machines": {"rows": [{"machine": "M1", "free": at(8, 30)}]},
            "lots": {"file": write("lots.csv", "lot,family,ready,processing\na,A,0,40")},
            "maintenance": [{interval: 1000, "first": first, "duration": 60}],
        }

    for first, start in [(at(9), at(10)), (at(9, 10), at(8, 30)), (at(8, 15), at(9, 30))]:
        assert fabsim.schedule(with_first(first), "FIFO").schedule["start"].tolist() == [start]
    with pytest.raises(fabsim.InputError, match=r"maintenance\.0\.first: is before the start"):
        fabsim.Scenario(**with_first(at(7)))
    with pytest.raises(fabsim.InputError, match="a date needs every"):
        fabsim.Scenario(**with_first(at(9), "every_lots"))


def test_check_warns_of_a_plan_that_takes_the_time_of_such_maintenance():
    plan = planned(DATED)
    assert fabsim.check(plan.scenario, plan).warnings == []
    assert fabsim.check(plan.scenario, fabsim.run(plan.scenario, "FIFO")).warnings == []
    unaware = fabsim.check(plan.scenario, fabsim.run(listed(THREE_LOTS), "FIFO"))
    assert unaware.feasible
    assert unaware.warnings[0].startswith("Maintenance is due during row 2 on M1. ")


def test_it_qualifies_again_after_maintenance_that_voids_records():
    plan = planned(DATED | {"voids_records": True}, families=[("A", 5, 1000)])
    assert plan.lots["start"].tolist() == [5, 75, 175]


def test_maintenance_that_falls_due_together_comes_in_turn():
    assert planned(DATED, DATED | {"every": 1000}).lots["start"].tolist() == [0, 90, 170]


def test_a_failure_that_is_under_way_is_no_surprise():
    failure = {"machine": "M1", "start": -120, "end": 60, "planned": False, "voids_records": True}
    sound = {
        "workstation": {"machines": 1},
        "lots": {"file": write("lots.csv", "lot,family,ready,processing\na,A,0,40")},
        "families": {"rows": [{"family": "A", "record_setup": 10}]},
        "records": {"rows": [{"machine": "M1", "family": "A", "expiry": 500}]},
    }
    failed = sound | {"downtime": {"rows": [failure]}}
    plan = fabsim.schedule(failed, "FIFO")
    assert plan.schedule[["activity", "start"]].values.tolist() == [
        ["record_setup", 60],
        ["processing", 70],
    ]
    assert "Down: M1 (until 60 min)" in words(plan)
    assert "does not allow" not in words(plan)
    assert_feasible(plan)

    unaware = fabsim.schedule(sound, "FIFO").schedule
    assert "machine down" in fabsim.check(failed, unaware).violations["kind"].tolist()
    unqualified = unaware.assign(start=60, end=100)
    assert fabsim.check(sound, unqualified).feasible
    assert not fabsim.check(failed, unqualified).feasible


def test_it_says_what_it_does_not_allow_for():
    changes = {
        "maintenance": [{"every": 100, "duration": 20}, {"every_lots": 1, "duration": 20}],
        "failures": {"up_time": 30, "repair": 5},
        "downtime.rows": [
            {"machine": "M1", "start": 10, "end": 20, "planned": False},
            {"machine": "M1", "start": 90, "end": 95},
        ],
    }
    plan = fabsim.schedule(listed(THREE_LOTS), "FIFO", set=changes)
    assert plan.lots["start"].tolist() == [0, 40, 95]
    assert (
        "It allows for planned downtime. "
        "It does not allow for unplanned downtime, failures or maintenance plans 1 and 2. "
        "Maintenance by work or by lots has no dates: plan 2. "
        "To allow for maintenance plan 1, set first:"
    ) in words(plan)
    assert_feasible(plan)


@pytest.mark.parametrize(("processing", "start", "fits"), [(80, 70, True), (81, 0, False)])
def test_maintenance_that_leaves_a_lot_no_room_is_left_out_with_a_warning(processing, start, fits):
    plan = planned(DATED, lots=[("long", "A", 0, processing, 1)])
    assert plan.lots["start"].tolist() == [start]
    assert ("lot long (81 min) and its setups do not fit" in words(plan)) != fits
    assert ("It allows for maintenance" in words(plan)) == fits


def test_a_plan_that_outruns_its_maintenance_says_so(monkeypatch):
    lots = [(f"L{number}", "A", 0, 41, 1) for number in range(30)]  # one fits in each gap
    assert planned(DATED, lots=lots).warnings == []
    monkeypatch.setattr(maintenance, "MOST_ROWS", 5)
    assert "allows for maintenance only up to 550 min" in planned(DATED, lots=lots).warnings[0]


@pytest.mark.parametrize(("due", "ending"), [(100, "0; no lot"), (70, "30; 1 lot")])
def test_the_finding_speaks_of_cost_even_if_that_is_0(due, ending):
    lots = f"lot,family,ready,processing,due\na,A,0,40,\nb,A,0,40,{due}"
    scenario = {
        "workstation": {"machines": 1},
        "lots": {"file": write("lots.csv", lots)},
        "objective": {"flowtime": 0, "tardiness": 3},
    }
    plan = fabsim.schedule(scenario, "FIFO")
    assert plan.finding == f"FIFO gives a cost of {ending} will be late."
    assert plan.metrics["start_cost"] == plan.metrics["cost"]
    assert plan.metrics["start_weighted_flowtime"] == 120


@pytest.mark.slow
@pytest.mark.parametrize(
    ("column", "cell", "key"), [("due", 50, "tardiness"), ("queue_limit", 5, "queue_overrun")]
)
def test_an_optimiser_says_how_to_make_it_keep_a_date_that_it_missed(column, cell, key):
    lots = f"lot,family,ready,processing,{column}\nshort,A,0,10,\nurgent,A,0,50,{cell}"
    scenario = {"workstation": {"machines": 1}, "lots": {"file": write("lots.csv", lots)}}
    (warning,) = fabsim.schedule(scenario, iterations=100).warnings
    assert f"--set objective.{key}=10" in warning

    advised = fabsim.schedule(scenario, iterations=100, set={f"objective.{key}": 10})
    assert advised.schedule["lot"].tolist() == ["urgent", "short"]
    assert advised.warnings == []
    assert fabsim.schedule(scenario, "WSPT").warnings == []


TODAY = """
start = 2026-03-04T08:00:00
machines.file = "machines.csv"
lots.file = "lots.csv"
families.rows = [{ family = "oxide", record_setup = 30, record_validity = "2 d" }]
records.rows = [{ machine = "CVD1", family = "oxide", expiry = "2026-03-04 20:00" }]
downtime.rows = [{ machine = "CVD1", start = "2026-03-05 15:00", end = "2026-03-05 16:00" }]
maintenance = [{ every = "30 d", first = "2 h", duration = "1 h", voids_records = true }]
"""
LOTS = """lot,family,ready,processing,weight,due,queue_limit,status
a,oxide,2026-03-04 06:00,2 h,3,2026-03-04 10:00,1 h,
=b,oxide,2026-03-04 07:00,4 h,1,2026-03-04 15:00,,
c,oxide,2026-03-04 07:00,1 h,1,,,hold
"""


def at(hour, minute=0, day=4):
    return datetime(2026, 3, day, hour, minute)


@pytest.fixture
def today(monkeypatch):
    """Its folder, without the plots, which are slow to draw."""
    write("machines.csv", "machine,free,last_family,state\nCVD1,,oxide,up\nCVD2,,oxide,down")
    write("lots.csv", LOTS)
    monkeypatch.setattr(fabsim.Run, "_write", lambda *arguments: None)
    return fabsim.schedule(write("scenario.toml", TODAY), "FIFO", out="out")


@pytest.mark.slow
def test_it_names_late_lots_held_lots_and_machines_that_are_down(today):
    assert today.finding.endswith("; 1 lot will be late and 1 lot will breach a queue limit.")
    assert "On hold, and left out: c. Down: CVD2 (gets no work)." in words(today)
    expected = {
        "late_lots": ["=b"],
        "breaching_lots": ["a"],
        "held_lots": ["c"],
        "machines_down": ["CVD2"],
    }
    assert expected.items() <= today.to_dict().items()


@pytest.mark.slow
def test_the_workbook_tells_operators_of_dates_downtime_holds_and_expiries(today):
    book = load_workbook("out/schedule.xlsx")
    assert book.sheetnames == ["All machines", "CVD1", "CVD2", "On hold", "Expiring soon", "Notes"]

    def rows(sheet):
        return [[cell for cell in row if cell is not None] for row in book[sheet].values]

    assert rows("CVD1") == [
        [
            *("start", "end", "activity", "lot", "family", "done", "weight", "due", "late"),
            *("late_by (min)", "queue_limit (min)", "start_by", "breach", "note"),
        ],
        [at(8), at(10), "processing", "a", "oxide", 3, at(10), "no", 60, at(7), "YES"],
        [at(10), at(11), "maintenance", "Voids all qualifications."],
        [at(11), at(11, 30), "record_setup", "oxide"],
        [at(11, 30), at(15, 30), "processing", "=b", "oxide", 1, at(15), "YES", 30],
        [at(15, day=5), at(16, day=5), "downtime"],
    ]
    assert [cell.font.bold for cell in book["CVD1"]["A"]] == [True, True, False, False, True, False]
    assert rows("CVD2")[1:] == [[at(8), "down", "Run nothing on it."]]
    assert rows("On hold")[1:] == [["c", "On hold. Do not run it."]]
    assert rows("Expiring soon")[1:] == [
        ["CVD1", "oxide", at(10), at(11), "Downtime voids it."],
        [],
        ["Soon is by 2026-03-05 15:30:00: during this plan, or within 24 hours of its end."],
    ]
    verdict = fabsim.check("scenario.toml", "out/schedule.xlsx")
    assert verdict.cost == pytest.approx(today.metrics["cost"])
    assert verdict.warnings == today.warnings
