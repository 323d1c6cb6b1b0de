"""Every part of a tool group reaches what is stored: its exported files, and a sweep's fingerprint."""

import tomllib

import pandas as pd
import pytest

import fabsim
from fabsim.experiments.sweep.grid import scenario_fingerprint
from fabsim.model import Streams
from fabsim.scenario import as_files, as_scenario, draw

from support import write


def everything():
    ready = pd.to_datetime(["2026-03-28 22:00", "2026-03-29 08:00", "2026-03-20 08:00"])
    lots = {
        "lot": ["=a", "007", "held"],
        "family": ["Oxide", "Copper", "Oxide"],
        "ready": ready.tz_localize("Europe/Berlin"),
        "processing": [60, 1 / 3, None],
        "Due date": ["2026-03-30 00:00+02:00", None, None],
        "Q-time limit (h)": ["never", 2, None],
        "Allowed tools": [["CVD 1", "CVD/2"], None, "gone"],
        "Status": ["WAIT", "WAIT", "HOLD"],
        "Priority": [1, 2, 9],
        "weight": [0.5, 7, 1],
        "Code": ["007", "+1", ""],
    }
    machines = {
        "machine": ["CVD 1", "CVD/2", "CVD 3"],
        "free": [None, "2026-03-29 09:00+02:00", None],
        "State": ["IDLE", "PM", "DOWN"],
    }
    return fabsim.Scenario(
        workstation={"machines": 4},
        machines=pd.DataFrame(machines),
        lots={
            "table": pd.DataFrame(lots),
            "columns": {"weight": ""},
            "weights": {1: 10, 2: 1},
            "due_hour": 18,
        },
        families={"rows": [{"family": name, "tail": 4} for name in ("Oxide", "Copper", "Poly")]},
        eligibility={"file": write("grid.csv", ",Oxide,Copper,Poly\nCVD 1,x,,\nCVD/2,2,x,")},
        setups={"file": write("table.csv", "to/from (h),Oxide,Copper\nOxide,-,1\nCopper,,-")},
        downtime={"rows": [{"machine": "M4", "start": 5, "end": 9, "planned": False}]},
        objective={"tardiness": 1e-7},
    )


@pytest.mark.slow
def test_exported_files_give_the_same_scenario():
    original = everything()
    files, _ = as_files(original)
    for name, text in files.items():
        write(name, text)
    assert tomllib.loads(files["scenario.toml"])["timezone"] == "Europe/Berlin"
    one, other = (draw(each, Streams(1, 1)) for each in (original, as_scenario("scenario.toml")))
    for name in ("starts", "setups", "objective", "timeline", "families"):
        assert getattr(one, name) == getattr(other, name)
    assert [(*lot, vars(lot)) for lot in one.each_lot()] == [
        (*lot, vars(lot)) for lot in other.each_lot()
    ]
    assert one.lots.allowed.tolist() == other.lots.allowed.tolist() == [{0, 1}, None]


@pytest.mark.slow
def test_every_part_changes_a_sweeps_fingerprint():
    base = everything()
    lots = base.contents.settings.lots.table
    changes = [
        {},
        {"objective.tardiness": 2},
        {"lots.weights": {1: 10, 2: 2}},
        {"lots.due_hour": 24},
        {"lots.table": lots.assign(Code="x")},
        {"lots.table": lots.assign(**{"Allowed tools": "CVD/2"})},
        {"families.rows.0.family_setup": 3},
        {"families.rows.0.tail": 3},
        {"eligibility": {}},
        {"setups.rows": [{"from": "Oxide", "to": "Poly", "setup": 1}]},
        {"downtime.rows.0.planned": True},
    ]
    fingerprints = [scenario_fingerprint(base.set(change)) for change in changes]
    assert len(set(fingerprints)) == len(changes)
    assert fingerprints[0] == scenario_fingerprint(everything())
