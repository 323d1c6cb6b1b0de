import numpy as np
import pytest

import fabsim

from support import listed, queue


@pytest.fixture
def run():
    # M1: record 0-10, family 10-12, a 12-16, b 16-18, family 18-20, c 20-25. M2 stays idle.
    lots = [("a", "A", 0, 4, 1), ("b", "A", 16, 2, 3), ("c", "B", 18, 5, 3)]
    scenario = listed(lots, [("A", 10, 99), ("B", 0, 99)], machines=2, family_setup=2)
    return fabsim.run(scenario, "FIFO", set={"run.warmup": 1})


def test_figures_worked_out_on_paper(run):
    expected = {
        "weighted_flowtime": 16 + 6 + 21, "weighted_mean_flowtime": 4.5, "mean_flowtime": 4.5,
        "p50_flowtime": 4.5, "p90_flowtime": 6.5, "p95_flowtime": 6.75, "max_flowtime": 7,
        "lots": 3, "family_setups": 2, "record_setups": 1, "throughput": 3 / 25, "mean_wip": 1,
        "processing_share": 0.22, "family_setup_share": 0.08, "record_setup_share": 0.2,
    }  # fmt: skip
    assert {key: run.metrics[key] for key in expected} == pytest.approx(expected)
    assert run.stable is None
    times = run.machines[["processing", "family_setup", "record_setup", "idle"]]
    assert times.to_numpy().tolist() == [[11, 4, 10, 0], [0, 0, 0, 25]]
    assert run.wip().to_numpy().tolist() == [[0, 1], [16, 1], [18, 1], [25, 0]]


def test_figures_by_family_and_by_weight(run):
    columns = ["lots", "weighted_flowtime", "family_setups", "record_setups"]
    assert run.by("family")[columns].to_numpy().tolist() == [[2, 22, 1, 1], [1, 21, 1, 0]]
    assert run.by("weight")[columns].to_numpy().tolist() == [[1, 16, 1, 1], [2, 27, 1, 0]]
    assert np.isnan(run.by("weight").loc[1, "mean_flowtime"])  # its one lot is warm-up
    assert run.wip("family").query("family == 'B'")["wip"].tolist() == [0, 1, 0]


def test_many_weights_fall_into_ten_ranges():
    run = fabsim.run(queue(count=1000, weight={"dist": "uniform", "low": 1, "high": 2}), "WSPT")
    assert run.by("weight")["lots"].tolist() == [100] * 10


def test_a_users_collector_joins_every_table():
    def late(trace):
        return (trace.lots["flowtime"] > 1000).sum()

    def spans(trace):
        return {"first": trace.activities["start"].min(), "last": trace.end}

    run = fabsim.run("tiny", "WSPT", collectors=[late, spans])
    assert (run.metrics["late"], run.metrics["last"]) == (2, 2890)
    assert run.by("family")["late"].tolist() == [0, 1, 1]
    assert fabsim.compare("tiny", ["WSPT"], collectors=[late]).summary.loc["WSPT", "late"] == 2


@pytest.mark.parametrize(
    ("collector", "message"),
    [
        (lambda trace: 1 / 0, "ZeroDivisionError"),
        (lambda trace: "x", "Return a number"),
        (lambda trace: {"lots": 1}, "name in use"),
    ],
)
def test_a_wrong_collector_is_named(collector, message):
    with pytest.raises(fabsim.PolicyError, match=f"Collector <lambda>.*{message}"):
        fabsim.run("tiny", "WSPT", collectors=[collector])


def test_without_an_objective_the_cost_is_the_weighted_flowtime(run):
    figures = run.metrics
    assert (figures["cost"], figures["mean_cost"]) == (43, 4.5)
    assert figures["weighted_tardiness"] == figures["queue_breaches"] == 0
    assert figures["downtime_share"] == 0
    assert np.isnan(figures["on_time_share"])
