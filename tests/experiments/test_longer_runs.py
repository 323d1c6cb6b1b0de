import sqlite3
from contextlib import closing

import pytest

import fabsim
from fabsim.experiments.longer_runs import affordable, doubts_among
from fabsim.stats import Course, diagnose
from fabsim.workers import factory_for

from support import queue

LONG_RECORDS = {
    "time_unit": "s",
    "workstation": {"machines": 10, "family_setup": 300},
    "families": {"count": 15, "record_setup": "4 h", "record_validity": "30 d"},
    "lots": {
        "count": 3_000,
        "arrivals": {"process": "poisson", "load": 0.85},
        "processing": {"dist": "uniform_int", "low": 1_800, "high": 5_400},
        "weight": {"dist": "uniform_int", "low": 1, "high": 10},
    },
}
# On two replications of 500 lots, WSPT is in doubt here, and LBLS4 is calm.
BUSY = {"lots.count": 500, "lots.arrivals.load": 0.43}
FAB = fabsim.Scenario.load("fab")


def shortest(lot, machine, state):
    return lot.processing


class Own(fabsim.Policy):
    def decide(self, state):
        return []


def doubt(policy, scenario=FAB, replications=4, growth=0.6):
    factory = factory_for(policy)
    courses = [Course(scenario.contents.lot_count, growth, 100.0, 80.0)] * replications
    return doubts_among(scenario, [factory], {factory.label: diagnose(courses)})


@pytest.mark.parametrize(
    ("policy", "replications", "lots"),
    [
        ("LBLS4", 2, [40_000]),
        ("LBLS4", 4, [80_000]),
        ("LBLS4", 100, [400_000]),
        (shortest, 4, [20_000]),
        (Own, 4, []),
    ],
)
def test_a_longer_run_is_as_long_as_is_cheap_for_its_policy(policy, replications, lots):
    assert list(affordable(doubt(policy, replications=replications), 0).values()) == lots


def test_a_run_that_could_settle_nothing_is_not_made():
    assert affordable(doubt(shortest, FAB.set({"lots.count": 6_000})), 0) == {}
    assert [doubt("LBLS4", growth=growth) for growth in (0, 2)] == [{}, {}]


def test_there_is_no_longer_run_with_other_families():
    drawn = {"families.record_setup": {"dist": "uniform_int", "low": 300, "high": 1_200}}
    assert doubt("LBLS4", FAB.set(drawn)) == {}
    assert list(doubt("LBLS4", FAB.set(drawn | {"families.seed": 1}))) == ["LBLS4"]


def test_a_large_sweep_spends_a_quarter_more_and_on_its_best_policies():
    one = doubt("LBLS4", replications=10)["LBLS4"]
    doubts = {(point, place): one._replace(place=place) for point in range(200) for place in (1, 0)}
    lengths = affordable(doubts, planned_lots=20_000_000)
    assert lengths == {(point, 0): 200_000 for point in range(25)}


@pytest.mark.slow
def test_a_start_with_no_records_is_flagged_and_a_calm_queue_has_only_its_risks_named():
    comparison = fabsim.compare(LONG_RECORDS, ["WSPT", "LBLS1"], replications=4, jobs=1)
    assert "raises the mean flowtime of WSPT, as a start with no records" in comparison.warnings[0]
    assert comparison.summary["warnings"].to_dict() == {
        "LBLS1": "long records, swings",  # its longer run is too noisy to clear these
        "WSPT": "start-up, longer run, starvation",
    }
    assert not comparison.summary["doubtful"].any()
    assert "left LBLS1 in doubt" in " ".join(repr(comparison).split())
    assert len(comparison.results) == 8
    assert comparison.baseline == "LBLS1"


@pytest.mark.slow
def test_an_empty_start_is_flagged_when_many_runs_make_it_matter():
    comparison = fabsim.compare(queue(load=0.9, count=1_000), ["FIFO"], replications=300, jobs=1)
    assert comparison.summary.loc["FIFO", "ci_high"] < 10  # the mean in theory
    assert "lowers the mean flowtime of FIFO" in comparison.warnings[0]
    assert "start-up" in comparison.finding


def busy_sweep(**options):
    study = {"scenario": "fab", "policies": ["WSPT", "LBLS4"], "set": BUSY, "replications": 2}
    return fabsim.sweep(study | options, "out", jobs=1)


def stored_runs():
    with closing(sqlite3.connect("out/results.sqlite")) as store:
        return store.execute("SELECT setup, replication, figures FROM runs").fetchall()


@pytest.mark.slow
def test_a_sweep_stores_its_longer_runs_and_warns_as_compare_does():
    comparison = fabsim.compare("fab", ["WSPT", "LBLS4"], replications=2, set=BUSY, jobs=1)
    assert "longer run" in repr(comparison)
    assert comparison.warnings
    sweep = busy_sweep()
    assert sweep.warnings == fabsim.load("out").warnings == comparison.warnings
    assert sweep.summary["warnings"].tolist() == comparison.summary["warnings"].tolist()
    assert list(sweep.results) == list(comparison.results)
    assert (sweep.to_dict()["runs"], sweep.to_dict()["ran"], sweep.complete) == (4, 4, True)

    stored = stored_runs()
    assert len(stored) > 4
    again = busy_sweep()
    assert (again.warnings, stored_runs()) == (sweep.warnings, stored)


@pytest.mark.slow
def test_a_sweeps_warnings_say_where():
    sweep = busy_sweep(set={"lots.count": 500}, vary={"lots.arrivals.load": [0.2, 0.43]})
    assert sweep.warnings
    assert all("WSPT" in warning and "at load 0.43" in warning for warning in sweep.warnings)


def test_a_longer_run_that_fails_leaves_the_doubt():
    def gives_up(lot, machine, state):
        if lot.rank >= 500:
            raise ValueError("too many lots")
        return lot.processing / lot.weight

    comparison = fabsim.compare(
        "fab", [gives_up], replications=2, set=BUSY | {"lots.arrivals.load": 0.44}, jobs=1
    )
    assert comparison.summary["doubtful"].all()
    assert "longer run" not in repr(comparison)


@pytest.mark.slow
def test_starvation_calls_for_a_longer_run_that_shows_the_overload():
    heavy_tails = {
        "workstation": {"machines": 6, "family_setup": 10},
        "families": {"count": 10, "seed": 1, "record_setup": 120, "record_validity": 2880},
        "lots": {
            "count": 2000,
            "arrivals": {"process": "poisson", "load": 0.7},
            "processing": {"dist": "lognormal", "mean": 100, "sd": 300},
            "weight": {"dist": "uniform_int", "low": 1, "high": 10},
        },
    }
    comparison = fabsim.compare(heavy_tails, ["WSPT", "LBLS1"], replications=4, jobs=1)
    assert comparison.summary.loc["WSPT", "warnings"] != "starvation"
    assert comparison.baseline == "LBLS1"
