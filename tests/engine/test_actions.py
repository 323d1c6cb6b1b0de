from copy import copy
from math import inf, nan

import pytest

import fabsim
from fabsim import Commit, Policy, PolicyError, Qualify, WakeAt

from support import assert_feasible, listed

ONE_LOT = {
    "lots": [("L1", "A", 100, 10, 1)],
    "families": [("A", 20, 200), ("B", 0, inf)],
    "family_setup": 5,
}


def policy(decide):
    return type("Mine", (Policy,), {"decide": lambda self, state: decide(state)})


def greedy(state):
    for lot in [*state.waiting, *state.upcoming]:
        yield Commit(lot, state.machines[0])


def times(run):
    return run.schedule[["activity", "start", "end"]].to_numpy().tolist()


@pytest.mark.parametrize(("lookahead", "start"), [(0, 125), (10, 115), (25, 100), (inf, 100)])
def test_setups_run_ahead_as_far_as_the_lookahead_allows(lookahead, start):
    run = fabsim.run(listed(**ONE_LOT, lookahead=lookahead), policy(greedy))
    assert times(run) == [
        ["record_setup", start - 25, start - 5],
        ["family_setup", start - 5, start],
        ["processing", start, start + 10],
    ]


def test_a_record_setup_needs_no_lot_and_leaves_the_last_family():
    def ahead(state):
        if state.now == 0:
            yield Qualify("A", state.machines[0])
            assert (state.machines[0].expiry("A"), state.machines[0].last_family) == (220, None)
            assert state.first_free() is None
        yield from greedy(state)

    run = fabsim.run(listed(**ONE_LOT), policy(ahead))
    assert times(run) == [
        ["record_setup", 0, 20],
        ["family_setup", 100, 105],
        ["processing", 105, 115],
    ]
    assert_feasible(run)


def test_a_policy_can_wait_and_return_its_actions():
    def late(state):
        return WakeAt(150.1) if state.now < 150.1 else list(greedy(state))

    assert fabsim.run(listed(**ONE_LOT), policy(late)).lots["committed"].tolist() == [150.1]


def test_one_decision_follows_all_events_of_an_instant():
    seen = []

    def watch(state):
        seen.append((state.now, len(state.waiting), len(state.free_machines())))
        return greedy(state)

    # 0.2 + (0.9 - 0.2) is not 0.9, so a relative timeout would split the last instant.
    lots = [
        ("a", "A", 0, 0.9, 1),
        ("b", "A", 0.2, 1e-20, 1),
        ("c", "A", 0.9, 1, 1),
        ("d", "A", 0.9, 1, 1),
    ]
    fabsim.run(listed(lots), policy(watch))
    assert seen == [(0, 1, 1), (0.2, 1, 0), (0.9, 2, 1)]


def test_a_lot_exactly_at_the_lookahead_is_in_view():
    seen = {}

    def watch(state):
        seen[state.now] = [lot.id for lot in state.upcoming]
        return [Commit(lot, state.machines[0]) for lot in state.waiting]

    fabsim.run(
        listed([("a", "A", 10.1, 1, 1), ("b", "A", 30.1, 1, 1)], lookahead=20), policy(watch)
    )
    assert seen[10.1] == ["b"]


def twice(state):
    return [Commit(lot, state.machines[0]) for lot in state.waiting] * 2


def shortened(state):
    return [Commit(lot._replace(processing=1), state.machines[0]) for lot in state.waiting]


def for_ever(state):
    while True:
        yield Qualify("A", state.machines[0])


@pytest.mark.parametrize(
    ("decide", "message"),
    [
        (
            lambda state: 1 / (100 - state.now) and None,
            r"time 100 min: ZeroDivisionError.*test_actions.py, line",
        ),
        (lambda state: exit(3), "SystemExit"),
        (lambda state: None, "time 100 min: it left 1 of the lots waiting for ever"),
        pytest.param(
            lambda state: WakeAt(state.now + 1e6) if state.waiting else None,
            "waiting for ever",
            marks=pytest.mark.slow,
        ),
        pytest.param(for_ever, "waiting for ever", marks=pytest.mark.slow),
        (
            lambda state: [WakeAt(state.now + 1 + state.rng.random()) for _ in "ab"],
            "wake-ups pending",
        ),
        (lambda state: WakeAt(state.now), "finite, later time"),
        (lambda state: WakeAt(nan), "finite, later time"),
        (lambda state: 7, "gave 7, which is not a valid action"),
        (lambda state: list(state.waiting), "not a valid action"),
        (lambda state: Commit("L1", state.machines[0]), "not a valid action"),
        (lambda state: [Commit(lot, "M1") for lot in state.waiting], "one of state.machines"),
        (twice, "Commit each lot once"),
        (shortened, "Commit each lot once"),
        (lambda state: Qualify("a", state.machines[0]), 'Did you mean "A"'),
        (lambda state: Qualify("B", state.machines[0]), "needs no record"),
        (lambda state: setattr(state, "now", 5), "cannot assign"),
        (lambda state: setattr(state.machines[0], "free_at", 5), "cannot assign"),
        (lambda state: state.queues.clear(), "AttributeError"),
    ],
)
def test_a_policy_that_misbehaves_is_stopped_by_name_and_time(decide, message):
    with pytest.raises(PolicyError, match="Policy Mine failed at time") as caught:
        fabsim.run(listed(**ONE_LOT), policy(decide))
    assert caught.match(message)


@pytest.mark.parametrize("value", [None, nan, "soon", [1], (), (1, nan), 1j])
def test_a_priority_that_is_not_a_number_is_refused(value):
    with pytest.raises(PolicyError, match="time 100 min: its priority for L1"):
        fabsim.run(listed(**ONE_LOT), lambda lot, machine, state: value)


def test_ties_go_to_the_earlier_ready_time_then_the_earlier_row():
    lots = [("busy", "A", 0, 10, 1), ("z", "A", 2, 1, 1), ("y", "B", 1, 1, 1), ("x", "A", 1, 1, 1)]
    run = fabsim.run(listed(lots), lambda lot, machine, state: 0)
    assert run.schedule["lot"].tolist() == ["busy", "y", "x", "z"]


def test_copies_of_a_machine_and_of_the_state_stay_as_they_were():
    copies = []

    class Remembers(fabsim.Policy):
        def decide(self, state):
            for lot in list(state.waiting):
                copies.append((copy(state), copy(state.machines[0])))
                yield fabsim.Commit(lot, state.machines[0])

    fabsim.run(listed([("a", "A", 0, 5, 1), ("b", "B", 2, 5, 1)]), Remembers)
    seen = [(state.now, machine.free_at, machine.last_family) for state, machine in copies]
    assert seen == [(0, 0, None), (2, 5, "A")]
