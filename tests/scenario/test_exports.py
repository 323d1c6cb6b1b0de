"""The columns that a fab's own exports have: holds, states, lists of tools, priorities and others."""

import pickle
from datetime import datetime
from math import inf, isnan
from pathlib import Path

import pandas as pd
import pytest

import fabsim
from fabsim import InputError

from support import write

MACHINES = {"rows": [{"machine": name} for name in ("CVD 1", "CVD 10", "A/B", "C")]}


def load(header, *cells, lots=(), **settings):
    """A scenario with a lot for each of the `cells`, which stand under the `header`."""
    rows = [f"L{number};Ox;0;60;{cell}" for number, cell in enumerate(cells, start=1)]
    file = write("lots.csv", "\n".join([f"lot;family;ready;processing;{header}", *rows]))
    settings = {"machines": MACHINES, "lots": {"file": file, **dict(lots)}} | settings
    return fabsim.Scenario(**settings).contents


def with_machines(text, **settings):
    machines = {"file": write("machines.csv", text.replace(" / ", "\n"))}
    return load("weight", 1, machines=machines, **settings)


@pytest.mark.parametrize(
    ("header", "held", "waiting"),
    [
        ("Status", "HOLD", "WAIT"),
        ("Lot state", "On-Hold (QA)", ""),
        ("status", "held", "not on hold"),
        ("Hold", "Y", "N"),
        ("On hold?", "TRUE", ""),
        ("Hold state", "OnHold", "NotOnHold"),
    ],
)
def test_a_lot_on_hold_is_left_out_and_listed(header, held, waiting):
    contents = load(header, waiting, held)
    assert (contents.lots.id.tolist(), contents.held_lots) == (["L1"], ("L2",))
    assert contents.warnings == ["lots.csv: 1 lot is on hold, and left out: L2."]


def test_a_hold_covers_each_visit_and_excuses_its_faults():
    text = "lot,family,ready,processing,Status\na,A,0,,HOLD\na,B,9,5,WAIT\nb,A,0,5,\nc,A,0,{},\n"
    settings = {"workstation": {"machines": 1}, "lots": {"file": "lots.csv"}}
    write("lots.csv", text.format(5))
    assert fabsim.Scenario(**settings).contents.lots.id.tolist() == ["b", "c"]
    write("lots.csv", text.format(-5))
    with pytest.raises(InputError, match=r"^lots.csv, row 5, column processing: .* not -5.$"):
        fabsim.Scenario(**settings)


def test_an_unknown_status_is_named_and_not_guessed():
    contents = load("Status", "Hold released", "SCRAP", "SCRAP")
    assert contents.lot_count == 3
    assert 'does not know "Hold released", "SCRAP". Such a lot is planned' in contents.warnings[0]
    with pytest.raises(InputError, match="every lot is on hold"):
        load("Lot status", "HOLD")


@pytest.mark.parametrize(
    "status", ["Hold due to SPC", "HOLD - do not run", "Hold (no release)", "Hold after metrology"]
)
def test_a_hold_may_give_its_reason(status):
    assert load("Status", "WAIT", status).held_lots == ("L2",)


@pytest.mark.parametrize("status", ["Future hold", "Released from hold", "Hold - cleared"])
def test_a_hold_that_may_not_be_in_force_is_named(status):
    contents = load("Status", "WAIT", status)
    assert contents.held_lots == ()
    assert f'does not know "{status}"' in contents.warnings[0]


@pytest.mark.parametrize(
    ("state", "is_down"),
    [
        ("DOWN due to leak", True),
        ("Down - no parts", True),
        ("Down (repair due)", True),
        ("Off-line", True),
        ("Not available", True),
        ("UnschedDown", True),
        ("PM due", False),
        ("Due for PM", False),
        ("Repair is done", False),
    ],
)
def test_a_machines_state_may_give_its_reason(state, is_down):
    assert with_machines(f"Tool,Status / A,{state} / B,UP").starts[0].is_down == is_down


def test_a_machine_that_is_down_waits_for_its_free_time():
    contents = with_machines(
        "Tool,Free at,Status / A,,DOWN / B,2026-03-04 09:00,PM / C,2026-03-04 07:00,Unscheduled "
        "downtime / D,,IDLE / E,2026-03-04 08:30,ENG",
        start="2026-03-04 08:00",
    )
    assert [(start.free, start.is_down) for start in contents.starts] == [
        (inf, True), (60, True), (inf, True), (0, False), (30, False),
    ]  # fmt: skip
    unknown, first, second = contents.warnings
    assert 'does not know "ENG"' in unknown
    assert "row 2: A is down and it has no free time" in first
    assert "row 4: C is down and its free time has passed" in second


@pytest.mark.parametrize(
    ("cell", "positions"),
    [
        ("cvd 10", {1}),
        ("CVD 1, A/B", {0, 2}),
        ("CVD 1 CVD 10 C", {0, 1, 3}),
        ("A/B/C", {2, 3}),
        ('"C;CVD 1|A/B"', {0, 2, 3}),
        ("Any", None),
    ],
)
def test_a_lots_own_tools_are_found_among_any_separators(cell, positions):
    assert load("Allowed tools", cell, "", "C").lots.allowed.tolist() == [positions, None, {3}]


@pytest.mark.parametrize(
    ("cell", "settings", "message"),
    [
        ("C, CVD 11", {}, 'column Allowed tools: machine "CVD 11" .* "CVD 1"\\? .*_machines = ""'),
        ("/", {}, 'machine "/" is not in'),
        (
            "C",
            {"eligibility": {"rows": [{"machine": "A/B", "family": "Ox"}]}},
            'lot "L1": its own list allows C, but .* "Ox" only on A/B',
        ),
        (
            "C",
            {"machines": {"file": "machines.csv"}},
            r'lot "L1": every machine that may run it is down, .* \(C\)',
        ),
    ],
)
def test_a_lots_own_tools_are_never_passed_over(cell, settings, message):
    write("machines.csv", "Tool,Status\nB,IDLE\nC,DOWN\n")
    with pytest.raises(InputError, match=f"lots.csv, row 2.*{message}"):
        load("Allowed tools", cell, **settings)


@pytest.mark.parametrize("header", ["Tools", "Allowed", "Run on"])
def test_a_list_of_tools_under_another_header_is_pointed_out(header):
    (warning,) = load(f"{header};Remark", ";see C", "C, CVD 10;").warnings
    assert f'To allow only those, set columns = {{ allowed_machines = "{header}" }}' in warning
    assert '"Remark" names' not in warning
    contents = load(header, "", "C", lots={"columns": {"allowed_machines": header}})
    assert contents.lots.allowed.tolist() == [None, {3}]


def test_other_columns_become_attributes_and_are_named_once():
    header = "Customer;Step;Wafers;Yield;Layer;Rework;Step"
    cells = "ACME;007;25;0,5;1.1;TRUE;a", ";010;24;;1.10;false;b"
    contents = load(header, *cells)
    values = {name: column.tolist() for name, column in contents.lots.attributes.items()}
    half, blank = values.pop("Yield")
    assert (half, isnan(blank)) == (0.5, True)
    assert values == {
        "Customer": ["ACME", ""],
        "Step": ["007", "010"],
        "Wafers": [25, 24],
        "Layer": ["1.1", "1.10"],
        "Rework": [True, False],
        "Step #2": ["a", "b"],
    }
    (warning,) = contents.warnings
    assert warning.count('"Customer"') == 1
    assert "Only policies, collectors and by() see such columns" in warning
    assert load(header, *cells, lots={"other_columns": True}).warnings == []
    (warning,) = load("Customer;Step", "a;b", lots={"other_columns": ["customer"]}).warnings
    assert warning.startswith('lots.csv: "Step" went unused')


def test_unused_columns_are_named_in_every_table():
    (warning,) = with_machines("Tool,Bay,Vendor / A,1,x").warnings
    assert '"Bay", "Vendor" went unused. The table has no free or last_family.' in warning


@pytest.mark.parametrize("header", ["Priority level", "Lot Prio", "PRI", "Rank"])
def test_no_kind_of_priority_is_offered_as_the_weight(header):
    (warning,) = load(f"Prior step;{header}", "etch;1").warnings
    assert "weight =" not in warning
    assert f'columns = {{ priority = "{header}" }}' in warning
    advised = {"weights": {"1": 10}, "columns": {"priority": header}}
    assert load(header, 1, lots=advised).lots.weight.tolist() == [10]


def test_each_priority_class_takes_a_weight():
    (warning,) = load("Priority", 1).warnings
    assert "lots.weights" in warning
    assert "weight =" not in warning
    weights = {"weights": {"hot": 10, "1": 7, "": 1}}
    contents = load("Priority", "HOT", 1, "", lots=weights)
    assert (contents.lots.weight.tolist(), contents.warnings) == ([10, 7, 1], [])
    assert contents.lots.attributes["Priority"].tolist() == ["HOT", "1", ""]
    with pytest.raises(InputError, match=r'row 3, column Prio: class "hott" has no weight.* "hot"'):
        load("Prio", "hot", "hott", lots=weights)
    with pytest.raises(InputError, match='no column "priority"'):
        load("Class", "hot", lots=weights)
    with pytest.raises(InputError, match=r"lots.weights gives others"):
        load("Priority;Weight", "hot;2", lots=weights)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Due", ["2026-03-05", "2026-03-04 07:00"]),
        ("Due date;Due time", ["2026-03-05;", "2026-03-04;07:00"]),
    ],
)
def test_a_due_date_without_a_time_has_a_stated_reading(header, cells):
    contents = load(header, *cells, start="2026-03-04 08:00")
    assert contents.lots.due.tolist() == [16 * 60, -60]
    assert "row 2: a due date with no time of day is read as 00:00" in contents.warnings[0]
    contents = load(header, *cells, start="2026-03-04 08:00", lots={"due_hour": 24})
    assert (contents.lots.due.tolist(), contents.warnings) == ([40 * 60, -60], [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("Due date", "TBD", "row 2, column due"),
        ("Due date", "2026-03-04 12:00", "has timestamps, but the lots have none"),
        ("Due date", "03/04/2026", "day or the month first"),
        ("Due date;Deadline", "5;6", "could be due"),
        ("Queue limits", "5", 'Did you mean "queue_limit"'),
        ("Lot status;Lot state", "WAIT;WAIT", "could be status"),
    ],
)
def test_a_column_that_the_first_release_ignored_cannot_stop_a_scenario(header, cell, cause):
    contents = load(f"Tail time;{header}", f"7;{cell}")
    (warning,) = contents.warnings
    assert warning.startswith(f'NOT USED: "{header.split(";")[0]}"')
    assert cause in warning
    assert (contents.lots.due, contents.lots.tail.tolist()) == (None, [7])
    with pytest.raises(InputError, match=cause):
        load(header, cell, objective={"flowtime": 1})


@pytest.mark.slow
def test_a_worker_without_the_file_passes_over_the_same_column():
    load("Tail time;Due date", "7;TBD")
    sent = pickle.dumps(fabsim.Scenario(machines=MACHINES, lots={"file": "lots.csv"}))
    Path("lots.csv").unlink()
    lots = pickle.loads(sent).set({"workstation.family_setup": 1}).contents.lots
    assert (lots.due, lots.tail.tolist()) == (None, [7])


def test_a_column_that_is_surely_ours_must_be_right():
    with pytest.raises(InputError, match="row 2, column due"):
        load("due", "TBD")
    with pytest.raises(InputError, match="row 2, column due"):
        load("Due date", "TBD", lots={"columns": {"due": "Due date"}})
    assert load("Due date", "TBD", lots={"columns": {"due": ""}}).warnings == []


def test_machines_can_be_added_to_those_that_are_listed():
    contents = with_machines("machine / m3 / M1", workstation={"machines": 4})
    assert [start.name for start in contents.starts] == ["m3", "M1", "M4", "M5"]
    assert "adds M4, M5" in contents.warnings[0]
    assert "may run every family" in contents.warnings[0]
    eligibility = {"rows": [{"machine": "M1", "family": "Ox"}]}
    contents = with_machines("machine / M1", workstation={"machines": 2}, eligibility=eligibility)
    assert "may run no family" in contents.warnings[0]


def test_a_missing_time_in_a_frame_stays_blank():
    moments = pd.to_datetime(["2026-03-04 08:00", None])
    frame = pd.DataFrame({"lot": ["a", "b"], "family": "Ox", "ready": moments[0], "processing": 60})
    frame["Inspected"] = moments
    frame["Age"] = pd.to_timedelta(["1h", None])
    frame["Due date"] = moments.normalize()
    frame["Due time"] = ["09:30", None]
    lots = fabsim.Scenario(machines=MACHINES, lots=frame).contents.lots
    assert lots.attributes["Inspected"].tolist() == ["2026-03-04 08:00:00", ""]
    assert lots.attributes["Age"].tolist() == ["0 days 01:00:00", ""]
    assert lots.due.tolist() == [90, inf]


@pytest.mark.parametrize(
    ("dated", "never"),
    [
        ("2026-03-04 09:30", "9999-12-31"),
        ("03/04/2026 09:30", "12/31/9999 23:59:59"),
        ("04-MAR-2026 09:30", "31-DEC-9999"),
        (20260304093000, 99991231235959),
        (datetime(2026, 3, 4, 9, 30), datetime.max),
    ],
)
def test_a_due_date_in_the_year_9999_is_never(dated, never):
    frame = pd.DataFrame({"lot": ["a", "b"], "family": "Ox", "processing": 60})
    frame["ready"] = "2026-03-04 08:00"
    frame["due"] = pd.Series([dated, never], dtype=object)
    contents = fabsim.Scenario(machines=MACHINES, lots=frame).contents
    assert contents.lots.due.tolist() == [90, inf]
    assert not contents.warnings


def test_lots_weighed_by_class_are_not_said_to_lack_a_weight():
    (warning,) = load("Priority;Customer", "1;Acme", lots={"weights": {"1": 10}}).warnings
    assert '"Customer" went unused' in warning
    assert "weight" not in warning
