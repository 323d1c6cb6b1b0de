"""The gain over history: true where it is claimed, and never without its caveats."""

import json
from html import unescape
from pathlib import Path

import pandas as pd
import pytest

import fabsim

from fabs import KINDS, gains
from support import imported, visits, write

GAIN = "gain_over_history_percent"
# The long lot ran first.
LOG = visits(("a", "A", "T", 0, 0, 90), ("b", "A", "T", 0, 90, 100))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_the_claimed_gain_is_the_true_one(kind):
    over_fifo = gains(kind, "FIFO", ["FIFO", "WSPT"], lots=3000, seed=1)
    assert over_fifo["WSPT"].true > 10
    assert over_fifo["WSPT"].claimed == pytest.approx(over_fifo["WSPT"].true, abs=5)
    assert over_fifo["FIFO"].claimed == pytest.approx(0, abs=2)
    assert gains(kind, "WSPT", ["WSPT"], lots=3000, seed=1)["WSPT"].claimed == pytest.approx(
        0, abs=2
    )


@pytest.mark.slow
def test_each_policy_has_its_gain_beside_the_replay(cli):
    (result,) = imported(LOG)
    done = cli("compare", result.file, "--policy", "FIFO", "--policy", "WSPT", "--out", "out")
    shown = " ".join(done.stdout.split())
    assert "What really happened 95.00 The real order, replayed 95.00" in shown
    assert "55 min, 42.1% below FIFO and 42.1% below what really happened." in shown
    assert pd.read_csv("out/summary.csv")[GAIN].tolist() == pytest.approx([100 * 40 / 95, 0])
    assert {"history_wip.png", "history_flowtimes.png"} <= {
        file.name for file in Path("out").iterdir()
    }


@pytest.mark.parametrize(("delay", "is_claimed"), [(4, True), (6, False)])
def test_no_gain_is_claimed_if_the_replay_is_over_5_percent_off(delay, is_claimed):
    log = LOG.assign(track_in=LOG["track_in"] + delay, track_out=LOG["track_out"] + delay)
    comparison = fabsim.compare(imported(log, downtime=False)[0].scenario, ["FIFO", "WSPT"])
    gain = comparison.to_dict()["policies"][0][GAIN]
    if is_claimed:
        assert gain == pytest.approx(100 * 40 / 95)  # the model's error is no part of it
        assert "42.1% below the real order in the model" in comparison.finding
    else:
        assert gain is None
        assert comparison.finding == (
            "WSPT is best, with a weighted mean flowtime of 55 min, 42.1% below FIFO. No gain over "
            "history is claimed, since the model misses something: the real order gives a weighted "
            "mean flowtime of 95 min in it, 5.9% below what really happened."
        )


def test_a_log_with_no_arrivals_says_so_beside_every_result(cli):
    (result,) = imported(LOG.drop(columns="ready"))
    caveat = "so it cannot show waiting"
    for command in (
        ["run", "--policy", "FIFO"],
        ["schedule", "--method", "FIFO"],
        ["compare", "--policy", "FIFO"],
    ):
        shown = json.loads(cli(*command, result.file, "--json").stdout)
        assert caveat in " ".join(shown["warnings"])
    assert shown["policies"][0][GAIN] is None
    assert caveat in shown["finding"]
    assert "No gain over history is claimed" in shown["caveats"][0]


def test_a_tail_is_not_taken_for_waiting():
    lots = pd.DataFrame(
        {"lot": ["a", "b"], "family": "A", "ready": [0, 10], "processing": 10, "tail": 5}
    )
    scenario = {"workstation": {"machines": 1}, "lots": lots.assign(real_completion=[15, 25])}
    assert fabsim.compare(scenario, ["FIFO"]).caveats == [
        "No gain over history is claimed, since no lot is seen to wait."
    ]


@pytest.mark.slow
def test_an_earlier_import_runs_and_its_gain_is_an_upper_limit(cli):
    write("old/lots.csv", "lot,family,ready,processing,weight,real_completion\na,A,0,90,1,190\nb,A,0,10,1,200\n")  # fmt: skip
    write(
        "old/scenario.toml", '[machines]\nrows = [{ machine = "T" }]\n[lots]\nfile = "lots.csv"\n'
    )
    done = cli("compare", "old", "--policy", "WSPT", "--out", "out")
    finding = "71.8% below what really happened. Any gain over history is an upper limit: the scenario does not say where and when"
    assert finding in " ".join(done.stdout.split())
    assert finding in " ".join(unescape(Path("out/report.html").read_text("utf-8")).split())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"workstation.machines": 2}, "The gain is not from dispatching alone"),
        ({"machines.rows": [{"machine": "U"}]}, "lot a lacks a real_start, or a real_machine"),
        (
            {"workstation.machines": 2, "machines.rows": [{"machine": "T", "state": "down"}]},
            "does not let every lot run on its real_machine",
        ),
    ],
)
def test_a_changed_workstation_does_not_pass_for_dispatching(changes, words):
    assert words in fabsim.compare(imported(LOG)[0].scenario, ["WSPT"], set=changes).finding


# Two families take turns, with no setup between them.
TURNS = visits(("a", "A", "T", 0, 0, 90), ("b", "B", "T", 0, 90, 100), ("c", "A", "T", 0, 100, 110))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("workstation.family_setup", 30),
        ("workstation.family_setup", 1),  # the replay would still be within 5%
        ("lots.actual_factor", 0.5),
        ("families.record_setup", 30),
        ("downtime.rows", [{"machine": "T", "start": 0, "end": 50}]),
    ],
)
def test_a_setting_that_rewrites_history_is_neither_a_gain_nor_the_models_fault(key, value):
    comparison = fabsim.compare(imported(TURNS)[0].scenario, ["WSPT"], set={key: value})
    assert comparison.replay is None
    assert comparison.to_dict()["policies"][0][GAIN] is None
    assert f"as it was, without the change to {key}. If that corrects" in comparison.finding


def test_such_a_setting_counts_however_it_was_made():
    (result,) = imported(TURNS)
    change = {"workstation.family_setup": 30}
    for scenario in (
        fabsim.Scenario.load(result.file, change),
        result.scenario.set(change).set({"run.replications": 2}),
    ):
        assert "the change to workstation.family_setup" in fabsim.compare(scenario, "WSPT").finding


@pytest.mark.parametrize(
    "changes", [{"workstation.family_setup": 0}, {"lots.lookahead": 50}, {"objective.flowtime": 2}]
)
def test_a_setting_that_leaves_history_alone_keeps_the_gain(changes):
    comparison = fabsim.compare(imported(TURNS)[0].scenario, ["WSPT"], set=changes)
    assert comparison.to_dict()["policies"][0][GAIN] == pytest.approx(100 * (1 - 140 / 300))


def test_a_lookahead_that_speeds_up_the_real_order_is_not_the_models_fault():
    log = visits(("a", "A", "T", 0, 0, 10), ("b", "B", "T", 100, 130, 140))
    scenario = imported(log, family_setup=30)[0].scenario
    assert fabsim.compare(scenario, ["FIFO"]).caveats == []
    finding = fabsim.compare(scenario, ["FIFO"], set={"lots.lookahead": 50}).finding
    assert "without the change to lots.lookahead" in finding


def test_without_downtime_no_machine_waits_for_a_lot_that_really_ran_first():
    log = visits(("a", "A", "T", 0, 610, 620), ("b", "A", "T", 500, 600, 610))
    comparison = fabsim.compare(imported(log)[0].scenario, ["FIFO"])
    assert comparison.idle_cost_percent == pytest.approx(100 * (1 - 10 / 365))


def test_a_one_shift_shop_that_runs_the_best_order_gains_nothing(cli):
    (result,) = imported("shift-gain")
    assert "Nothing was ever tracked in or out from 16:00 to 08:00" in " ".join(result.assumptions)
    done = cli("compare", result.file, "--policy", "FIFO", "--policy", "WSPT", "--json")
    shown = json.loads(done.stdout)
    assert [row["gain_over_history_percent"] for row in shown["policies"]] == [0, 0]
    assert shown["idle_cost_percent"] == pytest.approx(100 * (1 - 120 / 900))
    assert "the same as what really happened. Apart from dispatching" in shown["finding"]
