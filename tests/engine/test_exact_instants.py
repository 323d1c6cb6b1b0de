"""What is equal in exact arithmetic is equal in a run, whatever the unit of time."""

import random
from itertools import pairwise
from math import inf

import numpy as np
import pytest
import simpy
from hypothesis import given, settings
from hypothesis import strategies as st

import fabsim
from fabsim import Commit, Policy, WakeAt
from fabsim.engine.choice import first_smallest
from fabsim.engine.clock import Sleep, at
from fabsim.model import MILLISECONDS, to_milliseconds

from support import ALL_POLICIES, QualifiesAndWakes, each_of, listed, queue, write

UNITS = ["s", "min", "h", "d"]
SIX_MINUTES = 360_000  # milliseconds


def on_a_grid(seed, tick, unit, is_disturbed):
    """The same scenario in any unit. Its times are a few ticks of so many milliseconds each."""
    draws = random.Random(seed)

    def time(low, high):
        return draws.randint(low, high) * tick / MILLISECONDS[unit]

    extra = {"time_unit": unit}
    if is_disturbed:
        extra["failures"] = {"up_time": time(30, 60), "repair": time(1, 9)}
        extra["maintenance"] = [{"every_work": time(20, 40), "duration": time(1, 5)}]
    return listed(
        [
            (number, draws.choice("ABC"), time(0, 120), time(1, 12), draws.randint(1, 4))
            for number in range(40)
        ],
        families=[(family, time(1, 9), time(5, 30)) for family in "ABC"],
        lookahead=draws.choice([0, time(1, 9)]),
        machines=3,
        family_setup=time(0, 3),
        record_clock=draws.choice(["since-setup", "since-last-use"]),
        extra=extra,
    )


def longest_wait_per_weight(lot, machine, state):
    return (lot.ready - state.now - lot.processing) * lot.weight


def least_setup_then_shortest(lot, machine, state):
    end = state.now + state.changeover(lot.family, machine) + lot.processing
    return end, -lot.weight


@pytest.mark.parametrize(
    "policy",
    [*each_of(ALL_POLICIES), QualifiesAndWakes, longest_wait_per_weight, least_setup_then_shortest],
)
@settings(max_examples=8)
@given(
    seed=st.integers(0, 10**6),
    tick=st.sampled_from([SIX_MINUTES, 20_000, 100_001]),
    unit=st.sampled_from(["h", "d", "s"]),
    is_disturbed=st.booleans(),
)
def test_a_schedule_is_the_same_in_any_unit(policy, seed, tick, unit, is_disturbed):
    def schedule(unit):
        rows = fabsim.run(on_a_grid(seed, tick, unit, is_disturbed), policy).schedule
        rows[["start", "end"]] = (rows[["start", "end"]] * MILLISECONDS[unit]).round(2)
        return rows.to_numpy().tolist()

    assert schedule(unit) == schedule("min")


def test_a_lot_that_arrives_as_another_ends_is_seen_by_that_decision():
    lots = [("first", "x", 0.1, 0.7, 1), ("slow", "x", 0.2, 5, 1), ("hot", "x", 0.8, 0.1, 10)]
    run = fabsim.run(listed(lots, extra={"time_unit": "h"}), "WSPT")
    assert run.metrics["weighted_mean_flowtime"] == pytest.approx((0.7 + 10 * 0.1 + 5.7) / 12)


@pytest.mark.parametrize("unit", UNITS)
def test_a_record_is_valid_at_an_expiry_that_is_a_sum(unit):
    lots = [("a", "x", 0, "1.2 h", 1), ("b", "x", 0, "4.4 h", 1), ("c", "x", 0, "1 h", 1)]
    run = fabsim.run(listed(lots, [("x", "6 h", "5.6 h")], extra={"time_unit": unit}), "FIFO")
    assert run.metrics["record_setups"] == 1


@pytest.mark.slow
@pytest.mark.parametrize("unit", UNITS)
def test_timestamps_that_coincide_are_one_instant(unit):
    log = """Lot,Recipe,Tool,Arrival,Track in,Track out,Weight
first,x,T1,2026-03-13 06:00:00,2026-03-13 06:00:00,2026-03-13 06:20:20,1
slow,x,T1,2026-03-13 06:05:00,2026-03-13 06:30:20,2026-03-13 11:30:20,1
hot,x,T1,2026-03-13 06:20:20,2026-03-13 06:20:20,2026-03-13 06:30:20,10
"""
    fabsim.import_history(write("log.csv", log), out="imported", time_unit=unit)
    assert fabsim.run("imported", "WSPT").schedule["lot"].tolist() == ["first", "hot", "slow"]
    assert "the same as what really happened" in fabsim.compare("imported", ["WSPT"]).finding


def test_maintenance_at_a_seventh_of_its_interval_is_due_at_one_instant_in_any_unit():
    def starts(unit):
        lots = [(number, "A", "103 min", "30 min", 1) for number in range(672)]
        extra = {"time_unit": unit, "maintenance": [{"every": "12 h", "duration": "1 h"}]}
        run = fabsim.run(listed(lots, machines=7, extra=extra), "FIFO")
        return (run.lots["start"] * MILLISECONDS[unit]).round(1).tolist()

    assert starts("min") == starts("h") == starts("d")


@pytest.mark.parametrize("unit", UNITS)
def test_equal_flowtimes_are_equal_numbers(unit):
    lots = [(number, "A", f"{66 * number} min", "1 h", 1) for number in range(100)]
    run = fabsim.run(listed(lots, extra={"time_unit": unit}), "FIFO")
    assert set(run.trace.lots["flowtime"]) == {3_600_000 / MILLISECONDS[unit]}


def test_an_explanation_lists_tied_runners_up_in_order_of_arrival():
    lots = [("best", "A", 0, 0.1, 5), ("second", "A", 0, 0.1, 1), ("third", "A", 0, 0.3, 3)]
    table = fabsim.run(listed(lots), "WSPT", explain=True).explanations
    assert table.query("decision == 1")["candidate"].tolist() == ["best", "second", "third"]


def test_a_policy_is_woken_once_at_the_very_time_that_it_asked_for():
    asked = 0.1 + 0.2
    calls = []

    class Patient(Policy):
        def decide(self, state):
            calls.append((state.now, len(state.waiting)))
            if state.now == 0:
                yield WakeAt(asked)
            if state.now >= asked:
                yield from [Commit(lot, state.machines[0]) for lot in state.waiting]

    lots = [("a", "A", 0, 1, 1), ("b", "A", 0.3, 1, 1)]
    run = fabsim.run(listed(lots, extra={"time_unit": "h"}), Patient)
    assert calls == [(0, 1), (asked, 2)]
    assert run.schedule["start"].tolist() == [0.3, 1.3]


@pytest.mark.slow
@pytest.mark.parametrize("unit", ["h", "d"])
def test_wake_ups_that_follow_each_other_do_not_drift(unit):
    class Polling(Policy):
        next_poll = 0

        def decide(self, state):
            if state.now >= self.next_poll:
                if state.waiting and state.first_free():
                    yield Commit(state.waiting.first(), state.machines[0])
                self.next_poll = state.now + state.from_minutes(20)
                yield WakeAt(self.next_poll)

    lots = [(n, "A", f"{24 * (n // 2) + 20_000} h", "1 h", 1) for n in range(40)]
    scenario = listed(lots, extra={"time_unit": unit})
    flowtimes = fabsim.run(scenario, Polling).lots["flowtime"] * MILLISECONDS[unit] / 3_600_000
    assert flowtimes.tolist() == pytest.approx([1, 2] * 20, abs=1e-12)


def test_a_wake_up_at_a_random_free_at_finds_the_machine_free():
    class Waits(Policy):
        def decide(self, state):
            machine = state.machines[0]
            if state.waiting and state.first_free():
                yield Commit(state.waiting.first(), machine)
            if state.waiting:
                yield WakeAt(machine.free_at)

    scenario = queue(count=400)
    assert fabsim.run(scenario, Waits).schedule.equals(fabsim.run(scenario, "FIFO").schedule)


@pytest.mark.parametrize("unit", UNITS)
def test_a_wake_up_just_after_an_expiry_finds_the_record_expired(unit):
    class Renews(Policy):
        def decide(self, state):
            machine = state.first_free()
            if machine and state.waiting:
                yield Commit(state.waiting.first(), machine)
            elif machine and not state.is_qualified("A", machine):
                yield fabsim.Qualify("A", machine)
            elif machine:
                yield WakeAt(machine.expiry("A") + 1e-9)

    lots = [("a", "A", "200 min", "1 h", 1)]
    scenario = listed(lots, [("A", "30 min", "2 h")], extra={"time_unit": unit})
    (lot,) = fabsim.run(scenario, Renews).lots.itertuples()
    assert lot.start == lot.ready


@pytest.mark.parametrize("unit", UNITS)
def test_any_whole_millisecond_of_ten_years_survives_its_unit(unit):
    whole = np.random.default_rng(1).integers(0, 3650 * 86_400_000, 2000).astype(float)
    times = whole / MILLISECONDS[unit]
    assert to_milliseconds(times, unit).tolist() == whole.tolist()
    assert [to_milliseconds(time, unit) for time in times.tolist()] == whole.tolist()


def test_other_times_keep_their_value():
    times = [0.0, 1e-9, 0.00025, inf, -inf]
    expected = [1000 * time for time in times]
    assert [to_milliseconds(time, "s") for time in times] == expected
    assert to_milliseconds(np.array(times), "s").tolist() == expected


@pytest.mark.parametrize(
    ("values", "winner"),
    [
        ([0.1, 0.3 / 3], "first"),
        ([0.1, 0.1 - 1e-12], "second"),
        ([(0.1 + 0.2, 1), (0.3, 2)], "first"),
        ([(0.3, 2), (0.1 + 0.2, 1)], "second"),
        ([1e-300, 0.0], "second"),
    ],
)
def test_only_rounding_errors_count_as_ties(values, winner):
    assert first_smallest(["first", "second"], values, now=0.0) == winner


def test_an_event_comes_at_its_exact_time_where_a_timeout_would_miss():
    draws = random.Random(1)
    misses = 0
    for _ in range(300):
        now, time = sorted([draws.expovariate(1), draws.expovariate(1)])
        env = simpy.Environment(now)
        env.run(at(env, time))
        assert env.now == time
        misses += now + (time - now) != time
    assert misses > 0


def test_a_wake_resumes_an_idle_process_at_once_and_leaves_a_busy_one_alone():
    env = simpy.Environment()
    sleep = Sleep(env)
    woken = []

    def process():
        while True:
            yield sleep
            woken.append(env.now)
            yield env.timeout(5)

    env.process(process())
    for time, expected in [(1, [1]), (3, [1]), (7, [1, 7])]:
        env.run(until=time)
        sleep.wake()
        assert woken == expected


def test_a_sleep_serves_again_and_again_and_ends_at_exactly_each_time():
    draws = random.Random(1)
    times = sorted([0.0, 1.0, 1.0] + [10 ** draws.uniform(-150, 150) for _ in range(300)])
    env = simpy.Environment(0.0)
    woken = []

    def process():
        sleep = Sleep(env)
        for time in times:
            yield sleep.until(time)
            woken.append(env.now)

    env.run(env.process(process()))
    assert woken == times
    assert any(now + (time - now) != time for now, time in pairwise(times))


def test_a_sleep_cannot_turn_the_clock_back():
    with pytest.raises(ValueError, match="Negative delay"):
        Sleep(simpy.Environment(5.0)).until(4.0)
