"""What was released stays. A later version may add to it, but not take away or change."""

import json
import pickle
from pathlib import Path

import pytest

import fabsim

import pins

RELEASED = json.loads((Path(__file__).parent / "6a3f16b.json").read_text("utf-8"))
NO_DEFAULT = "<class 'inspect._empty'>"
# These defaulted to 1. None still means 1, except for a `Run`, which knows its own.
NOW_DEFAULT_TO_NONE = {("fabsim.check", "seed"), ("fabsim.check", "replication")}


def missing(released, today):
    lost = {
        key: [name for name in names if name not in today.get(key, ())]
        for key, names in released.items()
    }
    return {key: names for key, names in lost.items() if names}


def assert_same_schedule(today, released):
    assert today.pop("order") == released["order"]
    assert today == pytest.approx({name: released[name] for name in today}, rel=1e-9)


def test_every_exported_name_takes_its_released_parameters():
    today = pins.signatures()
    for name, released in RELEASED["signatures"].items():
        released = [
            [parameter, kind, "None" if (name, parameter) in NOW_DEFAULT_TO_NONE else default]
            for parameter, kind, default in released
        ]
        by_position = [parameter for parameter in released if "POSITIONAL" in parameter[1]]
        assert today[name][: len(by_position)] == by_position, name
        assert [parameter for parameter in released if parameter not in today[name]] == [], name
        added = [parameter for parameter in today[name] if parameter not in released]
        assert NO_DEFAULT not in [default for _, _, default in added], name


def test_every_command_takes_its_released_flags():
    assert missing(RELEASED["flags"], pins.flags()) == {}


def test_a_policy_sees_all_that_it_saw():
    assert missing(RELEASED["views"], pins.views()) == {}


@pytest.mark.slow
def test_results_keep_their_attributes_keys_files_and_columns():
    today = pins.outputs()
    assert missing(RELEASED["outputs"], today) == {}
    for file in ("run/lots.csv", "run/schedule.csv", "compare/results.csv", "sweep/results.csv"):
        released = RELEASED["outputs"][file]
        assert today[file][: len(released)] == released


def test_a_lot_unpacks_into_six_values():
    seen = []

    def unpacks(lot, machine, state):
        name, family, ready, processing, weight, rank = lot
        seen.append(lot == fabsim.Lot(name, family, ready, processing, weight, rank))
        return processing / weight

    assert fabsim.run("tiny", unpacks).metrics["weighted_flowtime"] == 43410
    assert set(seen) == {True}


@pytest.mark.slow
@pytest.mark.parametrize("case", RELEASED["simulated"])
def test_a_seed_gives_its_released_schedule(case):
    surroundings, policy, seed = case.split("|")
    today = pins.simulated(surroundings, policy, int(seed))
    assert_same_schedule(today, RELEASED["simulated"][case])


@pytest.mark.parametrize("case", RELEASED["planned"])
def test_a_seed_gives_its_released_plan(case):
    method, seed = case.split("|")
    assert_same_schedule(pins.planned(method, int(seed)), RELEASED["planned"][case])


@pytest.mark.slow
def test_planner_and_search_are_no_worse():
    for name, cost in pins.improvable_costs().items():
        assert cost < 1.02 * RELEASED["improvable"][name], name


@pytest.mark.parametrize(
    "command", [fabsim.compare, pytest.param(fabsim.capacity, marks=pytest.mark.slow)]
)
def test_a_result_survives_plain_pickle(command):
    result = command("fab", ["LBLS4"], replications=2, set={"lots.count": 500}, jobs=1)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
