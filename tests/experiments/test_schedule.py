import json
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import fabsim

from support import CASES, FABSIM, assert_feasible, each_of, listed, started, workloads

METHODS = [
    "search",
    "MBLS2",
    "PeriodicIIP",
    "fifo + iip",
    "SA-S",
    "sa-l",
    "SA-S(neighbourhood=interchange)",
]


def value(*arguments, **options):
    return fabsim.schedule(*arguments, **options).metrics["weighted_flowtime"]


@pytest.mark.parametrize("method", each_of(METHODS))
@given(workloads())
def test_every_methods_schedule_passes_check(method, workload):
    assert_feasible(fabsim.schedule(listed(**workload), method, iterations=500))


MINUTES_IN = {"s": 1 / 60, "min": 1, "h": 60, "d": 1440}


def on_a_six_minute_grid(unit, count, clock):
    """The same lots in any unit. Ties abound, and in hours or days no sum of times is exact."""
    random = np.random.default_rng(5)
    step = 6 / MINUTES_IN[unit]

    def time(low, high):
        return int(random.integers(low, high + 1)) * step

    families = [(name, time(1, 4), time(4, 12)) for name in "ABC"]
    lots = [
        (f"L{number}", "ABC"[random.integers(3)], time(0, count), time(1, 4), 1 + number % 2)
        for number in range(count)
    ]
    return listed(
        lots, families, extra={"time_unit": unit}, machines=2, family_setup=step, record_clock=clock
    )


@pytest.mark.parametrize("clock", ["since-setup", "since-last-use"])
@pytest.mark.parametrize(
    ("method", "count"),
    [
        ("WSPT+IIP", 60),
        ("SA-S", 60),
        ("SA-L(neighbourhood=interchange)", 60),
        ("search", 60),
        pytest.param("exact", 7, marks=pytest.mark.exact),
    ],
)
@pytest.mark.slow
def test_a_method_gives_the_same_schedule_in_every_unit(method, count, clock):
    plans = {
        unit: fabsim.schedule(on_a_six_minute_grid(unit, count, clock), method, iterations=20_000)
        for unit in MINUTES_IN
    }
    expected = plans["min"]
    assert expected.metrics["weighted_flowtime"] < expected.metrics["start_weighted_flowtime"]
    times = ["start", "end"]
    for unit, plan in plans.items():
        assert plan.schedule.drop(columns=times).equals(expected.schedule.drop(columns=times))
        minutes = plan.schedule[times] * MINUTES_IN[unit]
        np.testing.assert_allclose(minutes, expected.schedule[times], rtol=1e-12)
        assert plan.metrics["iterations"] == expected.metrics["iterations"]


def test_schedule_always_looks_ahead_and_treats_lots_as_a_finite_list():
    assert value("tiny", "MBLS2", set={"lots.lookahead": 0}) == 38170
    assert fabsim.schedule("fab", "WSPT", set={"lots.count": 600}).stable is None


def test_iterations_repeat_and_the_seed_matters():
    values = [value(CASES / "lots-60", "SA-S", iterations=20_000, seed=seed) for seed in (1, 1, 2)]
    assert values[0] == values[1] != values[2]
    assert max(values) < 0.9 * value(CASES / "lots-60", "WSPT")


def test_sa_l_starts_from_lbls2_with_iip():
    assert value(CASES / "lots-300", "SA-L", iterations=1) == value(CASES / "lots-300", "LBLS2+IIP")


def test_sa_s_stops_by_itself():
    assert fabsim.schedule(CASES / "lots-60", "SA-S").metrics["status"] == "time limit reached"


def test_lots_left_when_time_is_up_join_the_machine_free_soonest():
    planned = fabsim.schedule(CASES / "lots-60", "search", time_limit=1e-9)
    assert planned.metrics["status"] == "time limit reached"
    assert "60 lots just joined the machine free soonest" in " ".join(str(planned).split())
    assert_feasible(planned)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "limit"), [("LBLS2+IIP", 2), ("SA-L", 2), ("search", 3), ("LBLS2+IIP", 0.01)]
)
def test_a_huge_job_says_so_and_stops_with_a_feasible_schedule(method, limit, capsys):
    planned = fabsim.schedule("paper", method, time_limit=limit, set={"lots.count": 25_000})
    assert "far too many" in capsys.readouterr().err
    assert planned.metrics["status"] == "time limit reached"
    assert_feasible(planned)


@pytest.mark.slow
def test_ctrl_c_gives_the_best_schedule_so_far():
    options = ["--method", "SA-S", "--time-limit", "250", "--json", "--out", "out"]
    with started(FABSIM, "schedule", CASES / "lots-60", *options) as process:
        next(line for line in process.stderr if line.startswith("SA-S"))
        process.send_signal(signal.SIGINT)
        figures = json.loads(process.communicate(timeout=100)[0])
    assert process.returncode == 0
    assert figures["status"] == "interrupted"
    assert figures["weighted_flowtime"] < figures["start_weighted_flowtime"]
    assert fabsim.check(CASES / "lots-60", "out/schedule.csv").feasible
    assert Path("out/gantt.png").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--method SA-X", 'Did you mean "SA-'),
        ("--method LBLS2+IPP", 'Did you mean "LBLS2+IIP"'),
        ("--method LBLS9+IIP", "Unknown policy"),
        ("--method SA-S(neighborhood=interchange)", 'Did you mean "neighbourhood"'),
        ("--method SA-S(neighbourhood=insert)", 'Did you mean "insertion"'),
        ("--method PeriodicIIP(period=-1)", "period should be"),
        ("--method PeriodicIIP(base=LBLS9)", "base should be one of"),
        ("--time-limit 0", "above 0"),
        ("--time-limit nan", "above 0"),
        ("--time-limit 1 --iterations 1", "not both"),
    ],
)
def test_bad_input_exits_with_2(cli, words, message):
    done = cli("schedule", "tiny", *words.split())
    assert done.exit_code == 2
    assert message in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("clock", ["since-setup", "since-last-use"])
def test_search_repeats_and_comes_well_below_iip(clock):
    changes = {"workstation.record_clock": clock}
    first = value(CASES / "lots-300", iterations=200_000, set=changes)
    again = value(CASES / "lots-300", iterations=200_000, set=changes)
    assert first == again < 0.85 * value(CASES / "lots-300", "LBLS2+IIP", set=changes)
    assert value(CASES / "lots-60", iterations=1) <= value(CASES / "lots-60", "LBLS2+IIP")


@pytest.mark.exact
def test_exact_reports_its_bound_and_whether_it_proved_the_optimum():
    sizes = {"lots.count": 7, "families.count": 3, "workstation.machines": 2}
    small = fabsim.schedule("paper", "exact", iterations=1_000_000, set=sizes)
    assert small.metrics["optimal"]
    assert small.metrics["bound"] == small.metrics["weighted_flowtime"]
    large = fabsim.schedule("paper", "exact", iterations=100, set={"lots.count": 30})
    assert not large.metrics["optimal"]
    assert 0 < large.metrics["bound"] < large.metrics["weighted_flowtime"]
    assert_feasible(large)


def test_exact_says_what_it_lacks_and_what_is_beyond_it(cli, monkeypatch):
    assert "--method search" in cli("schedule", "paper", "--method", "exact").stderr
    monkeypatch.setitem(sys.modules, "ortools.sat.python", None)
    done = cli("schedule", "tiny", "--method", "exact")
    assert done.exit_code == 2
    assert ".[exact]" in done.stderr


def test_a_plan_keeps_a_runs_notes_but_names_no_engine():
    shown = str(fabsim.schedule("paper", "FIFO", set={"lots.count": 20, "run.warmup": 2}))
    assert "Seed 1, replication 1." in shown
    assert "a warm-up of 2 lots" in shown
    assert "SimPy" not in shown
