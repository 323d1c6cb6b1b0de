from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook

import fabsim

from support import write

SCENARIO = """
start = 2026-03-04T08:00:00
[workstation]
family_setup = 30
[families]
record_setup = "5 h"
record_validity = "2 d"
[lots]
file = "lots.csv"
[machines]
file = "machines.csv"
[records]
rows = [
    { machine = "cvd/1", family = "Oxide", expiry = 2026-03-04T10:00:00 },
    { machine = "=CVD2", family = "oxide", expiry = "2026-03-04 07:00" },
    { machine = "=CVD2", family = "retired", expiry = "never" },
]
"""


@pytest.fixture(autouse=True)
def today(in_empty_folder):
    write("scenario.toml", SCENARIO)
    write("machines.csv", "Tool,Free at,Last family\nCVD/1,2026-03-04 09:00,OXIDE\n=CVD2,,\n")
    write("lots.csv", "lot,family,ready,processing\n007,oxide,2026-03-04 06:00,1:00:00\n")


@pytest.mark.parametrize(
    "method",
    [
        "LBLS1",
        pytest.param("WSPT+IIP", marks=pytest.mark.slow),
        pytest.param("PeriodicIIP(period=0)", marks=pytest.mark.slow),
        pytest.param("SA-S", marks=pytest.mark.slow),
    ],
)
def test_a_plan_starts_from_the_machines_state_and_shows_timestamps(method):
    planned = fabsim.schedule("scenario.toml", method, iterations=100, out="out")
    assert Path("out/schedule.csv").read_text().splitlines()[1:] == [
        "CVD/1,processing,007,oxide,2026-03-04 09:00:00,2026-03-04 10:00:00"
    ]
    assert planned.metrics["weighted_flowtime"] == 240
    assert "09:00\n04 Mar" in [label.get_text() for label in planned.plot_gantt().get_xticklabels()]
    for file in ("out/schedule.csv", "out/schedule.xlsx"):
        assert fabsim.check("scenario.toml", file).weighted_flowtime == pytest.approx(240)


@pytest.mark.slow
def test_the_workbook_has_a_list_for_each_machine_and_no_formula():
    fabsim.schedule("scenario.toml", "WSPT", out="out")
    book = load_workbook("out/schedule.xlsx")
    assert book.sheetnames == ["All machines", "CVD_1", "=CVD2", "Expiring soon", "Notes"]
    assert [cell.value for cell in book["=CVD2"][4]][:4] == [
        datetime(2026, 3, 4, 13, 30), datetime(2026, 3, 4, 14, 30), "processing", "007",
    ]  # fmt: skip
    assert (book["All machines"]["A2"].value, book["All machines"]["A2"].data_type) == (
        "=CVD2",
        "s",
    )


@pytest.mark.parametrize(
    ("row", "kinds"),
    [
        ("CVD/1,processing,007,,2026-03-04 08:30,2026-03-04 09:30", ["early start"]),
        ("CVD/1,processing,007,,2026-03-04 10:30,2026-03-04 11:30", ["expired record"]),
        (
            "=CVD2,processing,007,,2026-03-04 08:00,2026-03-04 09:00",
            ["missing setup", "expired record"],
        ),
        ("CVD1,processing,007,,2026-03-04 09:00,2026-03-04 10:00", ["unknown machine"]),
    ],
)
def test_check_starts_from_the_machines_state(row, kinds):
    verdict = fabsim.check(
        "scenario.toml", write("plan.csv", f"machine,activity,lot,family,start,end\n{row}")
    )
    assert verdict.violations["kind"].tolist() == kinds


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"workstation.machines": 1}, 'is 1, but machines.csv lists 2.* --set "machines={}"'),
        ({"records.rows.0.machine": "CVD/3"}, 'row 1: machine "CVD/3" is not in'),
        ({"records.rows.0.expires": 1}, 'unknown key. Did you mean "expiry"'),
        ({"records.rows.1.machine": "CVD/1"}, "listed twice"),
        ({"start": "2026-03-04T08:00+09:00"}, "Set timezone"),
        ({"start": "soon"}, "start: .* Write it as"),
        (
            {"records.rows": [{"machine": "CVD/1", "family": "oxide", "expiry": "09:30:00"}]},
            "needs its date",
        ),
        ({"timezone": "Mars/Olympus"}, "not a time zone"),
        ({"maintenance": {"every": 5, "duration": 5}}, "takes all the time"),
        ({"failures": {"up_time": 0, "repair": 5}}, "failures.up_time: can be 0"),
    ],
)
def test_a_wrong_state_says_why(changes, message):
    with pytest.raises(fabsim.InputError, match=message):
        fabsim.Scenario.load("scenario.toml", changes)


@pytest.mark.slow
def test_a_workbook_keeps_the_hour_that_the_clocks_repeat():
    write(
        "night.csv",
        "lot,family,ready,processing\na,A,2026-10-25 01:00,90\nb,A,2026-10-25 01:00,60\n",
    )
    scenario = {
        "timezone": "Europe/Berlin",
        "workstation": {"machines": 1},
        "lots": {"file": "night.csv"},
    }
    fabsim.schedule(scenario, "FIFO", out="out")
    assert fabsim.check(scenario, "out/schedule.xlsx").weighted_flowtime == pytest.approx(240)


@pytest.mark.slow
def test_a_frame_keeps_its_zone_when_the_clocks_change():
    ready = pd.to_datetime(["2026-03-28 22:00", "2026-03-29 08:00"]).tz_localize("Europe/Berlin")
    lots = pd.DataFrame({"lot": ["a", "b"], "family": "x", "ready": ready, "processing": 60})
    planned = fabsim.schedule({"workstation": {"machines": 1}, "lots": lots}, "FIFO", out="out")
    assert pd.read_excel("out/schedule.xlsx")["start"].iloc[-1] == datetime(2026, 3, 29, 8)
    assert planned.warnings == []


@pytest.mark.slow
def test_times_carry_their_offset_if_the_zone_is_unknown():
    write(
        "night.csv",
        "lot,family,ready,processing\na,x,2026-03-28T22:00+01:00,60\nb,x,2026-03-29T08:00+02:00,60",
    )
    scenario = {"workstation": {"machines": 1}, "lots": {"file": "night.csv"}}
    planned = fabsim.schedule(scenario, "FIFO", out="out")
    assert pd.read_excel("out/schedule.xlsx")["start"].iloc[-1] == "2026-03-29 07:00:00+01:00"
    assert "several offsets, so all times are shown in UTC+01:00" in planned.warnings[0]
    assert fabsim.check(scenario, "out/schedule.xlsx").weighted_flowtime == pytest.approx(120)
