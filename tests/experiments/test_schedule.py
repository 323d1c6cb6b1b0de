import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given

import fabsim

from support import CASES, FABSIM, assert_feasible, listed, workloads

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


@pytest.mark.parametrize("method", METHODS)
@given(workloads())
def test_every_methods_schedule_passes_check(method, workload):
    assert_feasible(fabsim.schedule(listed(**workload), method, iterations=500))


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


@pytest.mark.parametrize(
    ("method", "limit"), [("LBLS2+IIP", 2), ("SA-L", 2), ("search", 3), ("LBLS2+IIP", 0.01)]
)
def test_a_huge_job_says_so_and_stops_with_a_feasible_schedule(method, limit, capsys):
    planned = fabsim.schedule("paper", method, time_limit=limit, set={"lots.count": 25_000})
    assert "far too many" in capsys.readouterr().err
    assert planned.metrics["status"] == "time limit reached"
    assert_feasible(planned)


def test_ctrl_c_gives_the_best_schedule_so_far():
    words = [
        FABSIM,
        "schedule",
        CASES / "lots-60",
        "--method",
        "SA-S",
        "--time-limit",
        "250",
        "--json",
        "--out",
        "out",
    ]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        next(line for line in process.stderr if line.startswith("SA-S"))
        process.send_signal(signal.SIGINT)
        figures = json.loads(process.communicate(timeout=100)[0])
    assert (process.returncode, figures["status"]) == (0, "interrupted")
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


@pytest.mark.parametrize("clock", ["since-setup", "since-last-use"])
def test_search_repeats_and_comes_well_below_iip(clock):
    changes = {"workstation.record_clock": clock}
    first, again = (value(CASES / "lots-300", iterations=200_000, set=changes) for _ in "ab")
    assert first == again < 0.85 * value(CASES / "lots-300", "LBLS2+IIP", set=changes)
    assert value(CASES / "lots-60", iterations=1) <= value(CASES / "lots-60", "LBLS2+IIP")


@pytest.mark.exact
def test_exact_reports_its_bound_and_whether_it_proved_the_optimum():
    small = fabsim.schedule(
        "paper", "exact", set={"lots.count": 7, "families.count": 3, "workstation.machines": 2}
    )
    assert (small.metrics["optimal"], small.metrics["bound"]) == (
        True,
        small.metrics["weighted_flowtime"],
    )
    large = fabsim.schedule("paper", "exact", time_limit=1, set={"lots.count": 30})
    assert not large.metrics["optimal"]
    assert 0 < large.metrics["bound"] < large.metrics["weighted_flowtime"]
    assert_feasible(large)


def test_exact_says_what_it_lacks_and_what_is_beyond_it(cli, monkeypatch):
    assert "--method search" in cli("schedule", "paper", "--method", "exact").stderr
    monkeypatch.setitem(sys.modules, "ortools.sat.python", None)
    done = cli("schedule", "tiny", "--method", "exact")
    assert (done.exit_code, ".[exact]" in done.stderr) == (2, True)
