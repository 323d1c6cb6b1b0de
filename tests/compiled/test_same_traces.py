"""The compiled engine gives the trace that SimPy gives."""

from random import Random

import pytest
from hypothesis import given

import fabsim
import policies
from policies import priorities

from groups import random_group
from support import LIST_RULES, assert_same_on_both_engines, listed, queue, workloads

pytestmark = pytest.mark.slow

RULES = [*LIST_RULES, "EDD", "CR", "ATCS"]
LOT_PRIORITIES = ["lpr1", "lpr2", "lpr3", "lpr4", "lpr5", "first_in", "least_setup", "due_date"]
EXPONENTIAL = {"dist": "exponential", "mean": 300}
DISTURBANCES = {
    "failures": {"up_time": EXPONENTIAL | {"mean": 5000}, "repair": EXPONENTIAL},
    "maintenance": [
        {"every": 10_000, "duration": EXPONENTIAL, "voids_records": True},
        {"every_work": 7000, "duration": 60},
    ],
    "lots.actual_factor": {"dist": "lognormal", "mean": 1, "sd": 0.5},
}
SPEEDS = [
    {"machine": f"M{machine}", "family": "F01", "time_factor": 0.7 + machine / 10}
    for machine in (1, 2, 4)
]
STREAMS = {
    "calm": {"lots.arrivals.load": 0.4},
    "overloaded": {"lots.arrivals.load": 1.3, "lots.lookahead": 500},
    "disturbed": DISTURBANCES | {"workstation.record_clock": "since-last-use"},
    "overloaded and disturbed": DISTURBANCES | {"lots.arrivals.load": 1.5},
    "unlike machines": {"eligibility.rows": SPEEDS, "lots.processing": EXPONENTIAL},
}


# With seed 27 the machines are never up for long enough, which SimPy takes minutes to find out.
@pytest.mark.parametrize("seed", [seed for seed in range(120) if seed != 27])
def test_on_random_tool_groups(seed):
    scenario = random_group(seed, most_lots=25 if seed % 4 < 2 else 150, disturbed=seed % 2)
    for rule in Random(seed).sample(RULES, 4):
        assert_same_on_both_engines(scenario, rule)


def test_with_any_mix_of_priorities():
    for seed in range(1000, 1040):
        choose = Random(seed).choice
        lot_priority = getattr(priorities, choose(LOT_PRIORITIES))
        rule = choose(
            [
                lot_priority,
                policies.Greedy(lot_priority),
                policies.MachineBased(lot_priority, choose([policies.fpr1, policies.fpr2])),
                policies.LotBased(lot_priority, choose([policies.mpr1, policies.mpr2])),
                policies.LotBased(lot_priority, policies.lpr1),
            ]
        )
        assert_same_on_both_engines(random_group(seed, most_lots=100), rule)


@pytest.mark.parametrize("rule", ["LeastSetup", "MBLS4", "LBLS4"])
@given(workloads() | workloads(disturbed=True))
def test_on_identical_machines(rule, workload):
    assert_same_on_both_engines(listed(**workload), rule)


@pytest.mark.parametrize("stream", STREAMS)
@pytest.mark.parametrize("rule", RULES)
def test_on_streams_with_random_times(rule, stream):
    count = 300 if rule in ("CR", "ATCS") else 1500
    changes = {"lots.count": count, "lots.due_after": EXPONENTIAL | {"mean": 3000}}
    assert_same_on_both_engines(fabsim.Scenario.load("fab", changes | STREAMS[stream]), rule)


def test_with_more_jobs_on_a_machine_than_a_surprise_times_afresh():
    @fabsim.compilable
    def lowest_number(lot, machine, state):
        return machine.index

    scenario = fabsim.Scenario.load("fab", {"lots.count": 400} | DISTURBANCES)
    assert_same_on_both_engines(scenario, policies.LotBased(policies.lpr3, lowest_number))


def test_with_a_setup_that_outlasts_the_last_lot():
    scenario = listed(
        [("a", "A", 0, 1, 1)],
        families=[("A", 10, 100)],
        machines=2,
        extra={"downtime.rows": [{"machine": "M1", "start": 1, "end": 50, "planned": False}]},
    )
    assert fabsim.run(scenario, "FIFO", engine="compiled").trace.end == 59
    assert_same_on_both_engines(scenario, "FIFO")


def test_when_a_run_lasts_far_longer_than_its_outages_were_drawn_for():
    scenario = queue(count=200).set({"failures": {"up_time": 0.5, "repair": 9}})
    assert_same_on_both_engines(scenario, "FIFO")


def test_when_python_steps_in_during_a_run():
    """The main loop returns after every five million priority values."""
    scenario = fabsim.Scenario.load("fab", {"lots.count": 8000, "lots.arrivals.load": 1.5})
    scanning = fabsim.run(scenario, policies.lpr3, engine="compiled")
    assert scanning.engine == "compiled"
    assert scanning.schedule.equals(fabsim.run(scenario, "WSPT", engine="simpy").schedule)


def test_a_run_that_would_never_end_gives_simpys_error():
    failures = {"up_time": 2, "repair": 1, "voids_records": True}
    scenario = listed(
        [("a", "A", 0, 1, 1)],
        families=[("A", 4, 100)],
        extra={"failures": failures},
    )
    with pytest.raises(fabsim.PolicyError, match="no lot was completed in 100,000 outages"):
        fabsim.run(scenario, "FIFO", engine="compiled")
