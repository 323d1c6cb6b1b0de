from math import inf
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fabsim
from fabsim import Commit, Policy
from policies import LBLS4, MBLS4, WSPT, PeriodicIIP, Planner

from support import (
    ALL_POLICIES,
    QualifiesAndWakes,
    assert_agrees,
    assert_feasible,
    each_of,
    listed,
    queue,
    workloads,
)


def rows(run):
    return run.schedule[["machine", "activity", "lot", "start", "end"]].to_numpy().tolist()


def exponential(mean):
    return {"dist": "exponential", "mean": mean}


class FirstMachineUp(Policy):
    def decide(self, state):
        up = [machine for machine in state.machines if not machine.is_down]
        return [Commit(lot, up[0]) for lot in state.waiting] if up else []


def test_interrupted_work_resumes_and_counts_once():
    extra = {"failures": {"up_time": 10, "repair": 3}}
    run = fabsim.run(listed([("a", "A", 0, 9, 1)], [("A", 12, 99)], extra=extra), "FIFO")
    assert [row[1:] for row in rows(run)] == [
        ["record_setup", "", 0, 10], ["repair", "", 10, 13], ["record_setup", "", 13, 15],
        ["processing", "a", 15, 23], ["repair", "", 23, 26], ["processing", "a", 26, 27],
    ]  # fmt: skip
    assert (run.metrics["record_setups"], run.metrics["weighted_flowtime"]) == (1, 27)
    assert run.machines.loc["M1", ["repair", "idle"]].tolist() == [6, 0]
    assert "repair" in [text.get_text() for text in run.plot_gantt().get_legend().get_texts()]


def test_maintenance_waits_for_the_lot_in_hand_and_frees_the_others():
    extra = {"maintenance": [{"every": 100, "first": 4, "duration": 20}]}
    run = fabsim.run(
        listed([("a", "A", 0, 5, 1), ("b", "A", 0, 30, 1)], machines=2, extra=extra), FirstMachineUp
    )
    assert rows(run) == [
        ["M1", "processing", "a", 0, 5],
        ["M1", "maintenance", "", 5, 25],
        ["M2", "processing", "b", 5, 35],
    ]


@pytest.mark.parametrize("clock", ["since-setup", "since-last-use"])
@pytest.mark.parametrize(("voids", "setups"), [(False, 1), (True, 2)])
@pytest.mark.parametrize(
    ("key", "outage"),
    [
        ("failures", {"up_time": 9, "repair": 1}),
        ("maintenance", {"every_lots": 1, "duration": 1}),
        ("maintenance", {"every_work": 8, "duration": 1}),
    ],
)
def test_an_outage_may_void_records(key, outage, voids, setups, clock):
    extra = {key: outage | {"voids_records": voids}}
    scenario = listed(
        [("a", "A", 0, 8, 1), ("b", "A", 0, 2, 1)], [("A", 2, inf)], extra=extra, record_clock=clock
    )
    assert fabsim.run(scenario, "FIFO").metrics["record_setups"] == setups


def test_a_policy_sees_expected_times_and_no_failure_before_it_happens():
    def seen(**changes):
        views = []

        class Watch(FirstMachineUp):
            def decide(self, state):
                views.append((state.now, state.machines[0].free_at, state.machines[0].is_down))
                return super().decide(state)

        fabsim.run(listed([("a", "A", 0, 10, 1), ("b", "A", 3, 10, 1)], extra=changes), Watch)
        return list(dict.fromkeys(views))

    early, late = (seen(failures={"up_time": time, "repair": exponential(5)}) for time in (7, 9))
    assert [view for view in early if view[0] < 7] == [view for view in late if view[0] < 7]
    assert (7, 7 + 5 + 3, True) in early
    assert [view for view in seen(**{"lots.actual_factor": 1.25}) if 0 < view[0] < 13] == [
        (3, 10, False), (10, 21, False), (11, 22, False), (12, 23, False), (12.5, 22.5, False),
    ]  # fmt: skip


def test_every_policy_meets_the_same_disturbances():
    changes = {
        "failures": {"up_time": exponential(5000), "repair": exponential(300)},
        "lots.count": 400,
    }
    changes["lots.actual_factor"] = {"dist": "lognormal", "mean": 1, "sd": 0.2}
    runs = [fabsim.run("fab", policy, set=changes).schedule for policy in ("FIFO", "LBLS4")]
    repairs = [
        run.query("activity == 'repair' and end < 40000").to_numpy().tolist() for run in runs
    ]
    assert len(repairs[0]) > 20
    assert repairs[0] == repairs[1]
    times = [run.eval("end - start").groupby(run["lot"]).sum().drop("") for run in runs]
    assert times[0].tolist() == pytest.approx(times[1].tolist())


@pytest.mark.parametrize("policy", each_of(ALL_POLICIES))
@given(workloads(disturbed=True))
def test_disturbed_schedules_are_feasible(policy, workload):
    assert_feasible(fabsim.run(listed(**workload), policy))


IDLE_DISTURBANCES = {
    "failures": {"up_time": 1e9, "repair": 1, "voids_records": True},
    "maintenance": [
        {"every": 1e9, "first": 1e9, "duration": 1},
        {"every_lots": 10**9, "duration": 1},
    ],
    "lots.actual_factor": 1,
}


def calls_and_schedule(scenario, make_policy):
    """What a policy sees each time that it is called, and what it makes of that."""
    calls = []

    class Watched(Policy):
        def __init__(self):
            self.policy = make_policy()

        def decide(self, state):
            calls.append((state.now, state.surprises, repr(state.machines), len(state.waiting)))
            return self.policy.decide(state)

    schedule = fabsim.run(scenario, Watched).schedule
    return calls, schedule.to_numpy().tolist()


@pytest.mark.parametrize(
    "make_policy",
    [lambda: WSPT, lambda: MBLS4, lambda: LBLS4, PeriodicIIP, Planner, QualifiesAndWakes],
    ids=["WSPT", "MBLS4", "LBLS4", "PeriodicIIP", "Planner", "QualifiesAndWakes"],
)
@pytest.mark.slow
@given(workloads(), st.sampled_from(list(IDLE_DISTURBANCES)))
def test_a_disturbance_that_never_comes_changes_nothing(make_policy, workload, key):
    plain = listed(**workload)
    idle = plain.set({key: IDLE_DISTURBANCES[key]})
    assert calls_and_schedule(idle, make_policy) == calls_and_schedule(plain, make_policy)


@pytest.mark.parametrize("lookahead", [0, 500])
def test_planner_runs_a_random_fab_alike_with_disturbances_that_never_come(lookahead):
    plain = fabsim.Scenario.load("fab").set({"lots.count": 300, "lots.lookahead": lookahead})
    idle = plain.set(IDLE_DISTURBANCES)
    assert calls_and_schedule(idle, Planner) == calls_and_schedule(plain, Planner)


def test_a_policy_that_never_acts_is_stopped_although_failures_go_on(monkeypatch):
    monkeypatch.setattr("fabsim.engine.watchdog.MOST_FRUITLESS_OUTAGES", 100)
    scenario = listed([("a", "A", 0, 1, 1)], extra={"failures": {"up_time": 5, "repair": 1}})
    with pytest.raises(fabsim.PolicyError, match="waiting for ever"):
        fabsim.run(scenario, type("Idle", (Policy,), {"decide": lambda self, state: None}))


@pytest.mark.slow
def test_availability_agrees_with_its_formula():
    changes = {
        "failures": {"up_time": exponential(9), "repair": {"dist": "uniform", "low": 0, "high": 2}}
    }
    changes["maintenance"] = [{"every": 50, "duration": 2}, {"every_lots": 20, "duration": 1}]
    metrics = [
        fabsim.run(queue(3, 0.4, 4000), "FIFO", set=changes, seed=seed).metrics
        for seed in range(10)
    ]
    assert_agrees([m["repair_share"] for m in metrics], 1 / (9 + 1))
    assert_agrees([m["maintenance_share"] for m in metrics], 2 / 50 + 0.4 / 20)


@pytest.mark.slow
def test_mg1_with_failures_agrees_with_its_formula():
    # Failures come at any time, so they act as a class with preemptive priority, though they never queue.
    load, failure_rate, repair = 0.4, 0.2, 0.8
    stretch, repair_squared = 1 + failure_rate * repair, 2 * repair**2
    served, served_squared = (
        stretch,
        stretch**2 + failure_rate * repair_squared,
    )  # every lot takes 1
    expected = (
        served
        + load * served_squared / (2 * (1 - load * served))
        + failure_rate * repair_squared / (2 * stretch)
    )
    changes = {
        "failures": {"up_time": exponential(1 / failure_rate), "repair": exponential(repair)}
    }
    scenario = queue(1, load, 6000, processing=1).set(changes)
    assert_agrees(
        [fabsim.run(scenario, "FIFO", seed=seed).metrics["mean_flowtime"] for seed in range(10)],
        expected,
    )


def test_a_long_committed_queue_keeps_an_honest_estimate():
    ends = []

    class Watch(FirstMachineUp):
        def decide(self, state):
            ends.append((state.now, state.machines[0].free_at))
            return super().decide(state)

    fabsim.run(
        listed([(n, "A", 0, 2, 1) for n in range(100)], extra={"lots.actual_factor": 0.5}), Watch
    )
    assert all(free == 200 - now for now, free in ends if 0 < now < 100)
    assert np.ptp([now for now, _ in ends]) == 100


def test_a_wild_estimate_does_not_stall_the_run():
    run = fabsim.run(listed([("a", "A", 0, 1e-6, 1)], extra={"lots.actual_factor": 1e9}), "FIFO")
    assert run.metrics["mean_flowtime"] == pytest.approx(1000)


def test_the_chart_ends_a_record_at_the_maintenance_that_voids_it():
    plans = [
        {"every": 50, "duration": 1},
        {"every": 1000, "first": 120, "duration": 1, "voids_records": True},
    ]
    scenario = listed(
        [("a", "A", 0, 5, 1), ("b", "B", 200, 5, 1)],
        [("A", 10, 5000), ("B", 0, 0)],
        extra={"maintenance": plans},
    )
    assert fabsim.run(scenario, "FIFO").plot_gantt().collections[-1].get_offsets()[
        :, 0
    ].tolist() == [120]


def test_a_setup_that_outlasts_the_last_lot_is_finished():
    class Eager(FirstMachineUp):
        def decide(self, state):
            return (
                [fabsim.Qualify("B", state.machines[1]), *super().decide(state)]
                if state.waiting
                else []
            )

    extra = {"failures": {"up_time": 5, "repair": 10}}
    scenario = listed([("a", "A", 0, 1, 1)], [("A", 0, 0), ("B", 8, 99)], machines=2, extra=extra)
    run = fabsim.run(scenario, Eager)
    assert rows(run)[-1] == ["M2", "record_setup", "", 15, 18]
    assert_feasible(run)


def test_a_policy_that_keeps_qualifying_does_not_prolong_the_run():
    class KeepsARecord(Policy):
        def decide(self, state):
            for machine in state.free_machines():
                if state.waiting:
                    yield Commit(state.waiting.first(), machine)
                elif not state.is_qualified("A", machine):
                    yield fabsim.Qualify("A", machine)

    failures = {"up_time": exponential(40), "repair": 1, "voids_records": True}
    lots = [(number, "A", number, 5, 1) for number in range(20)]
    scenario = listed(lots, [("A", 6, 99)], machines=25, extra={"failures": failures})
    run = fabsim.run(scenario, KeepsARecord)
    setups = run.trace.activities.query("activity == 'record_setup'")
    assert setups["committed"].max() <= run.lots["completion"].max()


def test_wake_ups_go_on_while_an_outage_may_return_lots():
    class Ticking(Policy):
        tick = 0

        def decide(self, state):
            if state.now == self.tick:
                yield from [Commit(lot, state.machines[0]) for lot in state.waiting]
                self.tick += 10
                yield fabsim.WakeAt(self.tick)

    extra = {"failures": {"up_time": 24, "repair": 1}}
    lots = [("a", "A", 30, 30, 1), ("b", "A", 30, 30, 1)]
    assert fabsim.run(listed(lots, extra=extra), Ticking).lots["start"].tolist() == [30, 61]


def test_a_lot_that_is_freed_as_it_arrives_keeps_its_place_in_the_queue():
    class Early(Policy):
        def decide(self, state):
            if state.now == 0:
                yield Commit(list(state.upcoming)[-1], state.machines[0])
            if state.waiting and state.first_free():
                yield Commit(state.waiting.first(), state.machines[0])

    lots = [("x", "A", 5, 1, 1), ("a", "A", 10, 1, 1), ("b", "A", 10, 9, 1)]
    extra = {"maintenance": [{"every": 100, "first": 10, "duration": 2}]}
    run = fabsim.run(listed(lots, lookahead=20, extra=extra), Early)
    assert run.lots["start"].tolist() == [12, 13, 14]


@pytest.mark.parametrize("count", [10, 70])
def test_a_repair_that_ends_early_brings_the_estimate_forward(count):
    estimates = {}

    class LoadsADownMachine(Policy):
        def decide(self, state):
            machine = state.machines[0]
            if machine.is_down:
                yield from [Commit(lot, machine) for lot in state.waiting]
            estimates[state.now] = machine.free_at

    repair = {"dist": "choice", "values": [10, 100_000], "weights": [999, 1]}
    extra = {"failures": {"up_time": 100, "repair": repair}}
    fabsim.run(listed([(n, "A", 0, 1, 1) for n in range(count)], extra=extra), LoadsADownMachine)
    assert estimates[100] > 200
    assert estimates[110] == pytest.approx(110 + count)


@pytest.mark.slow
@given(workloads(disturbed=True))
def test_a_machine_does_the_same_by_its_forecast_as_by_timing_each_job_afresh(workload):
    class InTurn(Policy):
        """It reads no forecast, and commits every lot in view."""

        def decide(self, state):
            for lot in [*state.waiting, *state.upcoming]:
                yield Commit(lot, state.machines[lot.rank % len(state.machines)])

    def schedule(most_forecast):
        with patch("fabsim.engine.workstation.MOST_FORECAST", most_forecast):
            run = fabsim.run(listed(**workload), InTurn)
        return rows(run)

    assert schedule(most_forecast=-1) == schedule(most_forecast=1000)
