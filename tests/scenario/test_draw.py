import numpy as np
import pytest
from scipy import stats

import fabsim
from fabsim.model.randomness import Streams
from fabsim.scenario.draw import draw

from support import queue

FIRST = Streams(1, 1)


@pytest.mark.parametrize(
    ("given", "reference"),
    [
        ({"dist": "uniform", "low": 2, "high": 5}, stats.uniform(2, 3)),
        ({"dist": "exponential", "mean": 3}, stats.expon(scale=3)),
        ({"dist": "gamma", "mean": 6, "sd": 3}, stats.gamma(4, scale=1.5)),
        (
            {"dist": "lognormal", "mean": 4, "sd": 3},
            stats.lognorm(np.log(25 / 16) ** 0.5, scale=3.2),
        ),
        ({"dist": "triangular", "low": 1, "mode": 2, "high": 5}, stats.triang(0.25, 1, 4)),
        ({"dist": "uniform_int", "low": 1, "high": 3}, stats.randint(1, 4)),
        (
            {"dist": "choice", "values": [1, 4, 9], "weights": [3, 0, 1]},
            stats.rv_discrete(values=([1, 9], [0.75, 0.25])),
        ),
    ],
)
def test_a_distribution_has_its_shape_and_gives_the_load_asked_for(given, reference):
    lots = draw(queue(3, 0.5, 40_000, processing=given), FIRST).lots
    points = reference.ppf([0.1, 0.3, 0.5, 0.7, 0.9])
    assert [(lots.processing <= x).mean() for x in points] == pytest.approx(
        reference.cdf(points), abs=0.01
    )
    assert lots.processing.sum() / 3 / lots.ready[-1] == pytest.approx(0.5, rel=0.02)


def test_load_allows_for_each_familys_share_and_processing():
    rows = [
        {"family": "A", "share": 3, "processing": 10},
        {"family": "B"},
        {"family": "C", "share": 0},
    ]
    lots = draw(queue(2, 0.8, 40_000).set({"families.rows": rows}), FIRST).lots
    assert np.bincount(lots.family) / 40_000 == pytest.approx([0.75, 0.25], abs=0.01)
    assert set(lots.processing[lots.family == 0]) == {10}
    assert lots.processing.sum() / 2 / lots.ready[-1] == pytest.approx(0.8, rel=0.02)


@pytest.mark.parametrize(("pace", "gap"), [({}, 7), ({"load": 0.25}, 4), ({"rate": 0.5}, 2)])
def test_renewal_arrivals_are_rescaled(pace, gap):
    scenario = queue(count=3, arrivals={"process": "renewal", "interarrival": 7, **pace})
    assert draw(scenario, FIRST).lots.ready == pytest.approx([gap, 2 * gap, 3 * gap])


def test_the_papers_ready_times_are_whole_and_span_the_work():
    instance = draw(fabsim.Scenario.load("paper"), FIRST)
    ready = instance.lots.ready
    assert (ready == ready.round()).all()
    assert 0.98 < ready[-1] / (instance.lots.processing.sum() / 5) <= 1
    assert (instance.warmup, instance.load) == (0, None)


def test_a_families_seed_pins_the_table():
    free = fabsim.Scenario.load("paper")
    pinned = free.set({"families.seed": 4})
    assert draw(free, FIRST).families != draw(free, Streams(1, 2)).families
    assert draw(pinned, FIRST).families == draw(pinned, Streams(9, 2)).families


def test_neighbouring_scenarios_meet_the_same_luck():
    fab = fabsim.Scenario.load("fab")
    lots = draw(fab, FIRST).lots
    other = draw(
        fab.set({"lots.arrivals.load": 0.3, "lots.count": 100, "lots.weight": 1}), FIRST
    ).lots
    assert other.ready == pytest.approx(2 * lots.ready[:100])
    assert (other.processing == lots.processing[:100]).all()
    assert (other.family == lots.family[:100]).all()
