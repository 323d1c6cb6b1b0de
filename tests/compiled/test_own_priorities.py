"""A user's priority function either gives SimPy's result when compiled, or says why it is not."""

import math
import random
import re
from functools import partial, wraps

import numpy as np
import pytest

import fabsim
import policies
from fabsim import compilable
from fabsim.experiments.engines import can_compile
from fabsim.workers import factory_for

from groups import random_group
from support import assert_same_on_both_engines, write

FAB = fabsim.Scenario.load("fab", {"lots.count": 200})
HOT = "F01"
BONUS = {1: 0}
lpr4 = policies.lpr4


@compilable
def apparent_cost(lot, machine, state, k1=0.5, *, k2=0.5):
    mean = state.waiting.total(lambda each: each.processing) / len(state.waiting)
    setup = state.changeover(lot.family, machine)
    record = 0 if state.is_qualified(lot.family, machine) else state.record_setup(lot.family)
    return -lot.weight / lot.processing * math.exp(-setup / (k1 * mean) - record / (k2 * mean))


@compilable
def stay_on_family(lot, machine, state):
    return machine.last_family != lot.family, -len(state.queues[lot.family]), lot.queue_limit


def powered(number, power=2):
    return number**power


@compilable
def a_bit_of_everything(lot, machine, state):
    value = lpr4(lot, machine, state) + powered(lot.tail) + powered(lot.weight, power=0.5)
    for other in state.machines:
        if other != machine and state.may_run(lot.family, other) and not other.is_down:
            value += state.busy_for(other) + (other.expiry(lot.family) > other.free_at)
    for other in state.qualified_machines(lot.family):
        value -= 2**-other.index
    for rival in state.candidates(machine):
        value += rival.weight > lot.weight
    queue = state.queues[lot.family]
    if not machine.last_family or queue.first() == lot:
        value -= queue.total(lambda each: each.weight) + state.from_minutes(3)
    return value + round(min(lot.due, 1000) - state.now) // 7 + lot.rank % 3


@pytest.mark.slow
@pytest.mark.parametrize(
    "priority", [apparent_cost, partial(apparent_cost, k2=3), stay_on_family, a_bit_of_everything]
)
def test_a_compiled_function_gives_the_same_trace(priority):
    assert_same_on_both_engines(FAB, priority)
    for seed in range(2000, 2020):
        assert_same_on_both_engines(random_group(seed, most_lots=60), priority)
    assert_same_on_both_engines(FAB, policies.LotBased(priority, policies.mpr2))


def by_name(lot, machine, state):
    return lot.family != "F01"


def by_global_name(lot, machine, state):
    return lot.family != HOT


def by_names(lot, machine, state):
    return lot.family not in ("F01", "F02")


def by_parameter(lot, machine, state, hot="F01"):
    return lot.family != hot


def by_number(lot, machine, state):
    return lot.family == 0


def by_machine_name(lot, machine, state):
    return len(machine.id)


def at_random(lot, machine, state):
    return random.random()


def by_numpy(lot, machine, state):
    return np.exp(lot.weight)


def by_table(lot, machine, state):
    return BONUS.get(lot.weight, 1)


def by_identity(lot, machine, state):
    return lot is state.waiting.first()


def maybe_unset(lot, machine, state):
    if lot.weight > 0:
        value = 1
    return value


def doubling(lot, machine, state):
    value = 1
    while value < lot.weight:
        value *= 2
    return value


def recursive(lot, machine, state):
    return 0 if lot.weight else recursive(lot, machine, state)


def by_comprehension(lot, machine, state):
    return max(state.busy_for(other) for other in state.machines)


def by_last_family(lot, machine, state):
    return state.record_setup(machine.last_family) if machine.last_family else 0


def too_long(lot, machine, state):
    return 1, 2, 3, 4, lot.weight


REASONS = {
    by_name: r'in test_own_priorities.py, line \d+, a value is the text "F01"',
    by_global_name: 'HOT is the text "F01"',
    by_names: 'the text "F01"',
    by_parameter: 'its parameter hot is the text "F01"',
    by_number: r"has no eq\(Family",
    by_machine_name: r"it uses \.id",
    at_random: "it uses random",
    by_numpy: "it uses np",
    by_table: "it uses BONUS",
    by_identity: "Compare with ==",
    maybe_unset: "may use value before",
    doubling: "while loop",
    recursive: "is recursive",
    by_comprehension: "Write a loop",
    by_last_family: "LastFamily",
    too_long: "a tuple of up to 4",
}


@pytest.mark.slow
@pytest.mark.parametrize("priority", REASONS)
def test_one_that_cannot_be_compiled_says_why_and_runs_on_simpy(priority):
    run = fabsim.run(FAB, compilable(priority), engine="compiled")
    (warning,) = [each for each in run.warnings if "cannot be compiled" in each]
    assert re.search(REASONS[priority], warning), warning
    assert run.engine == "simpy"
    assert run.schedule.equals(fabsim.run(FAB, priority, engine="simpy").schedule)


@pytest.mark.slow
@pytest.mark.parametrize(
    "scrambled",
    [
        lambda lot, machine, state: lot.rank * 636413622384 * 1442695040 % 97,
        lambda lot, machine, state, factor=1103515245: (lot.rank * factor + 1) * factor % 1000,
        lambda lot, machine, state: 10**12 * (10**4 if lot.weight > 3 else 0.5) + lot.rank % 7,
    ],
)
def test_a_whole_number_that_a_float_cannot_hold_sends_the_run_to_simpy(scrambled):
    run = fabsim.run(FAB, compilable(scrambled), engine="compiled")
    assert run.engine == "simpy"
    assert any("only Python" in warning for warning in run.warnings)
    assert run.schedule.equals(fabsim.run(FAB, scrambled, engine="simpy").schedule)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("priority", "error"),
    [
        (lambda lot, machine, state: 1 / (lot.weight - 3), "ZeroDivisionError"),
        (lambda lot, machine, state: math.log(lot.weight - 1), "ValueError"),
        (lambda lot, machine, state: math.exp(100 * lot.weight), "OverflowError"),
        (lambda lot, machine, state: max(0 * lot.due, 1), "is nan"),
    ],
)
def test_an_error_in_python_is_an_error_when_compiled(priority, error):
    with pytest.raises(fabsim.PolicyError, match=error):
        fabsim.run(FAB, compilable(priority), engine="compiled")


@pytest.mark.slow
def test_a_long_for_loop_is_no_while_loop():
    lines = ["def long(lot, machine, state):", " value = 0", " for other in state.machines:"]
    lines += ["  value += lot.weight * state.busy_for(other) - lot.processing"] * 12
    namespace = {}
    exec("\n".join([*lines, " return value"]), namespace)
    assert_same_on_both_engines(FAB, compilable(namespace["long"]))


@pytest.mark.slow
def test_a_change_to_a_variable_that_it_uses_takes_effect():
    def heavy_first(lot, machine, state):
        return is_light(lot)

    def is_light(lot):
        return lot.weight < limit

    for limit in (3, 8, 3):  # noqa: B007
        assert_same_on_both_engines(FAB, compilable(heavy_first))


@pytest.mark.slow
def test_a_sweep_of_its_parameter_gives_the_same_on_workers():
    rule = """
from fabsim import compilable

@compilable
def aged(lot, machine, state, patience=1.0):
    return lot.processing / lot.weight - (state.now - lot.ready) / patience
"""
    study = {
        "scenario": "paper",
        "policies": [write("rule.py", rule) + ":aged"],
        "replications": 2,
        "vary": {"policy.patience": [1, 50.5]},
    }
    simpy, compiled = (
        fabsim.sweep(study, engine, engine=engine, jobs=2) for engine in ("simpy", "compiled")
    )
    assert compiled.engines == {"rule.py:aged": ["compiled"]}
    assert simpy.engines == {"rule.py:aged": ["simpy"]}
    assert compiled.results["weighted_flowtime"].nunique() == 4
    assert compiled.results.drop(columns="seconds").equals(simpy.results.drop(columns="seconds"))


def test_only_a_bundled_scheme_with_marked_priorities_is_compiled():
    class Reluctant(policies.Greedy):
        def decide(self, state):
            yield from super().decide(state)

    @wraps(policies.lpr3)
    def reversed_wspt(lot, machine, state):
        return -policies.lpr3(lot, machine, state)

    def verdicts(*rules):
        return [can_compile(factory_for(rule)) for rule in rules]

    assert all(verdicts("LBLS4", "ATCS(k1=3)", stay_on_family, policies.Greedy(stay_on_family)))
    unmarked = policies.LotBased(policies.lpr3, lambda lot, machine, state: 0)
    assert not any(verdicts("Planner", Reluctant(policies.lpr3), reversed_wspt, unmarked))


def test_only_a_function_can_be_marked():
    with pytest.raises(fabsim.InputError, match="marks a priority function"):
        compilable(policies.Greedy)
