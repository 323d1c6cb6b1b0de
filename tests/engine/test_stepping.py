"""Driving a workstation from outside, with no policy."""

import numpy as np

import fabsim
from fabsim import Commit
from fabsim.engine import Workstation

from support import listed


def workstation_of(scenario):
    return Workstation(fabsim.run(scenario, "FIFO").trace.log.instance, np.random.default_rng)


def test_it_stops_once_at_each_instant_with_news():
    lots = [("a", "A", 0, 4, 1), ("b", "A", 1, 2, 1), ("c", "A", 4, 1, 1)]
    workstation = workstation_of(listed(lots))
    state = workstation.state
    stops = []
    while workstation.advance():
        stops.append((state.now, [lot.id for lot in state.waiting]))
        if machine := state.first_free():
            workstation.apply(Commit(list(state.waiting)[-1], machine))
    assert stops == [(0, ["a"]), (1, ["b"]), (4, ["b", "c"]), (5, ["b"])]
    assert workstation.trace().log.completion.tolist() == [4, 7, 5]
    assert not workstation.advance()


def test_stepping_by_hand_gives_the_schedule_of_a_run_with_failures():
    changes = {"lots.count": 60, "failures": {"up_time": 3000, "repair": 200}}
    scenario = fabsim.Scenario.load("fab").set(changes)
    workstation = workstation_of(scenario)
    state = workstation.state
    while workstation.advance():
        while state.waiting and state.first_free():
            workstation.apply(Commit(state.waiting.first(), state.first_free()))
    expected = fabsim.run(scenario, "FIFO").trace.activities
    assert "repair" in set(expected["activity"])
    assert workstation.trace().activities.equals(expected)
