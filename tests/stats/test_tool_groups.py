"""The figures and the tables of runs with dates, downtime and columns of the user's own."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import fabsim

from support import write


def on_one_machine(lots, **sections):
    write("lots.csv", lots)
    scenario = fabsim.Scenario(
        **{"workstation": {"machines": 1}, "lots": {"file": "lots.csv"}} | sections
    )
    return fabsim.run(scenario, "FIFO")


@pytest.fixture
def run():
    # a 0-4, and complete at 5. Down 5-8. b 8-10, c 10-15 and d 15-17.
    lots = """lot,family,ready,processing,weight,due,queue_limit,tail,customer
a,A,0,4,1,4,,1,X
b,A,1,2,2,10,7,,Y
c,A,2,5,3,12,6,,X
d,A,3,2,1,,,,
"""
    return on_one_machine(
        lots,
        downtime={"rows": [{"machine": "M1", "start": 5, "end": 8}]},
        objective={"tardiness": 10, "queue_overrun": 100},
        run={"warmup": 1},
    )


def test_figures_worked_out_on_paper(run):
    costs = [5 + 10, 2 * 9, 3 * (13 + 30 + 200), 14]
    assert run.lots["cost"].tolist() == costs
    assert dict(list(run.metrics.items())[-6:]) == {
        "cost": sum(costs),
        "mean_cost": sum(costs[1:]) / 6,
        "weighted_tardiness": 1 + 3 * 3,
        "queue_breaches": 1,
        "on_time_share": 0.5,
        "downtime_share": 3 / 17,
    }
    assert run.finding.endswith(
        "50.0% of dated lots are on time, 1 lot waited past a queue limit and machines are down "
        "17.6% of the time."
    )


def test_downtime_is_in_the_trace_and_not_in_the_schedule(run):
    assert "downtime" in set(run.trace.activities["activity"])
    assert run.schedule["lot"].to_dict() == dict(enumerate("abcd"))


def test_the_lots_table_has_blanks_for_never(run):
    added = run.lots.loc[:, "due":"queue_overrun"].fillna(-1)
    assert added.to_dict("list") == {
        "due": [4, 10, 12, -1],
        "queue_limit": [-1, 7, 6, -1],
        "tail": [1, 0, 0, 0],
        "tardiness": [1, 0, 3, 0],
        "queue_overrun": [0, 0, 2, 0],
    }


def test_a_plain_run_shows_none_of_this():
    run = fabsim.run("tiny", "WSPT")
    assert run.lots.columns[-1] == "warmup"
    assert not any(word in repr(run).lower() for word in ("cost", "on time", "breach", "down"))


def test_lots_are_grouped_by_any_other_column(run):
    by_customer = run.by("customer")
    assert by_customer["cost"].to_dict() == {"X": 744, "Y": 18, "(blank)": 14}
    assert by_customer["queue_breaches"].tolist() == [1, 0, 0]
    assert run.wip("customer").query("customer == 'X'")["wip"].tolist() == [1, 2, 1, 0]
    with pytest.raises(fabsim.InputError, match='Did you mean "customer"'):
        run.by("Custmer")


def test_many_numbers_fall_into_ranges_that_can_be_told_apart():
    rows = [f"L{n},A,0,1,{5_000_000 + n if n else ''}" for n in range(31)]
    run = on_one_machine("\n".join(["lot,family,ready,processing,order", *rows]))
    counts = run.by("order")["lots"]
    assert counts.tolist() == [3] * 10 + [1]
    assert counts.index[0] == "5000001 to 5000004"


def test_a_header_that_clashes_with_ours_is_kept_beside_it():
    run = on_one_machine("lot,family,ready,processing,flowtime,wip,cost\na,A,0,4,slow,7,9")
    lot = run.lots.iloc[0]
    assert [lot[name] for name in ("flowtime", "flowtime (input)", "cost")] == [4, "slow", 9]
    assert run.by("flowtime").index.name == "flowtime (input)"
    assert run.wip("wip")[["wip", "wip (input)"]].to_numpy().tolist() == [[1, 7], [0, 7]]


def test_due_dates_are_timestamps_where_the_scenario_has_them():
    lots = "lot,family,ready,processing,due\na,A,0,60,30\nb,A,0,60,\nc,A,0,60,1e14"
    run = on_one_machine(lots, start="2026-03-04T08:00:00")
    assert run.lots["due"][0] == pd.Timestamp("2026-03-04 08:30")
    assert run.lots["due"].isna().tolist() == [False, True, True]
    assert run.lots["tardiness"].tolist() == [30, 0, 0]


def test_a_lot_that_had_long_been_waiting_does_not_dilute_the_run():
    lots = "lot,family,ready,processing\nOld,A,2026-02-22 08:00,4 h\nNew,A,2026-03-04 07:00,4 h"
    run = on_one_machine(lots, start="2026-03-04T08:00:00")
    figures = [run.metrics[key] for key in ("processing_share", "throughput", "mean_wip")]
    assert figures == [1, 2 / 480, 1.5]
    assert run.machines.to_dict("list") == {
        "processing": [480],
        "family_setup": [0],
        "record_setup": [0],
        "idle": [0],
    }
    assert run.wip().iloc[0].tolist() == [pd.Timestamp("2026-03-04 08:00"), 2]
    assert run.plot_wip(Figure().add_subplot()).get_xlim()[0] == run.trace.start == 10 * 24 * 60
    assert run.plot_time_split(Figure().add_subplot()).patches[0].get_width() == 100


def test_a_machine_that_is_down_is_not_called_busy():
    machines = [
        {"machine": "Up"},
        {"machine": "Busy", "free": 4},
        {"machine": "Mended", "free": 6, "state": "down"},
        {"machine": "Broken", "state": "down"},
    ]
    downtime = [{"machine": name, "start": 3, "end": 8} for name in ("Busy", "Mended", "Broken")]
    run = on_one_machine(
        "lot,family,ready,processing\na,A,0,10",
        workstation={"machines": 4},
        machines={"rows": machines},
        downtime={"rows": downtime},
    )
    assert run.machines["downtime"].tolist() == [0, 4, 8, 10]
    assert run.machines["not_yet_free"].tolist() == [0, 4, 0, 0]
    assert np.all(run.machines.sum(axis="columns") == 10)
    assert run.metrics["downtime_share"] == 22 / 40
