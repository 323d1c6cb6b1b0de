"""Every key that a sweep can vary has words."""

from math import inf
from typing import get_args, get_origin

import pytest
from pydantic import BaseModel

from fabsim.report import SweepWording, words_for
from fabsim.scenario import TABLES, Settings
from fabsim.scenario.distributions import KINDS, Distribution
from fabsim.stats import BY_FLOWTIME


def keys_under(key, annotation):
    """The key, and all those below it. A list gives its first entry, and a table the name "x"."""
    yield key
    inner = get_args(annotation)
    if get_origin(annotation) in {list, tuple}:
        yield from keys_under(f"{key}.0", inner[0])
    elif get_origin(annotation) is dict and key.endswith(".rows.0"):
        yield from (f"{key}.{column.name}" for column in TABLES[key.split(".")[0]].columns)
    elif get_origin(annotation) is dict:
        yield from keys_under(f"{key}.x", inner[1])
    elif inner:
        for each in inner:
            yield from keys_under(key, each)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for model in KINDS.values() if annotation is Distribution else [annotation]:
            for name, field in model.model_fields.items():
                yield from keys_under(f"{key}.{name}".lstrip("."), field.annotation)


def test_every_key_has_words_of_its_own():
    keys = set(keys_under("", Settings)) - {""}
    assert {"maintenance.0.duration.mean", "setups.rows.0.setup", "lots.weights.x"} <= keys
    assert [key for key in keys if not words_for(key)] == []
    titles = [words_for(key).title("min") for key in keys]
    assert [title for title in titles if titles.count(title) > 1] == []
    assert [title for title in titles if set(title) & set("._{")] == []


@pytest.mark.parametrize(
    ("key", "value", "title", "place"),
    [
        ("lots.arrivals.load", 0.6, "Load", "at load 0.6"),
        ("workstation.machines", 1, "Machines", "at 1 machine"),
        ("families.record_validity", 12, "Record validity (h)", "at record validity 12 h"),
        ("families.record_validity", "2 d", "Record validity", "at record validity 2 d"),
        ("lots.lookahead", inf, "Lookahead", "at lookahead inf"),
        ("lots.arrivals.rate", 2, "Arrival rate (lots/h)", "at arrival rate 2 lots/h"),
        ("scale.record_setup", 0.5, "Factor on record setups", "at record setups × 0.5"),
        ("failures.repair.mean", 3, "Mean repair time (h)", "at mean repair time 3 h"),
        (
            "lots.weight",
            '{"dist": "uniform", "low": 1, "high": 2}',
            "Lot weight",
            "at lot weight uniform (low 1, high 2)",
        ),
        ("policy.k", 2, "Parameter k", "at k = 2"),
        ("ATCS.k1", 2, "Parameter k1", "at k1 = 2"),
        ("scenario", "fab", "Scenario", "on fab"),
    ],
)
def test_a_key_has_a_title_and_a_phrase(key, value, title, place):
    wording = SweepWording(BY_FLOWTIME, "h", {key: [value]})
    assert (wording.key_title(key), wording.place({key: value})) == (title, place)


def test_two_policies_parameters_of_one_name_are_told_apart():
    wording = SweepWording(BY_FLOWTIME, "h", {"A.k": [1], "B.k": [2]})
    assert wording.place({"A.k": 1, "B.k": 2}) == "at A's k = 1 and B's k = 2"
