"""[scale], and adding, removing and allowing machines: a changed workstation meets the same lots."""

from dataclasses import replace
from functools import cache
from itertools import islice
from math import inf

import numpy as np
import pandas as pd
import pytest

import fabsim
from fabsim.experiments.sweep.parameters import is_parameter
from fabsim.model import Streams
from fabsim.scenario import ScaleSection, as_files, draw, fitted

from support import assert_feasible, assert_same_on_both_engines, queue, write

HOUR = 60
DAY = 24 * HOUR
ADD = "workstation.add_machines"
REMOVE = "workstation.remove_machines"
ALLOW = "workstation.allow"
EVERY_CHANGE = {f"scale.{name}": 0.75 for name in ScaleSection.model_fields} | {
    ADD: "M2",
    REMOVE: "M1",
    ALLOW: {"M3": "A"},
}
ELIGIBILITY = [
    {"machine": "M1", "family": "A", "time_factor": 1},
    {"machine": "M2", "family": "A", "time_factor": 2},
]


def drawn(scenario, changes=()):
    return draw(scenario.set(dict(changes)), Streams(1, 1))


def by_hand(**factors):
    """Three machines with every kind of duration, each written out times its factor."""
    by = dict.fromkeys(ScaleSection.model_fields, 1) | factors
    validity = 200 * by["record_validity"]
    lots = {
        "lot": list("abcd"),
        "family": list("ABAB"),
        "ready": [0, 10, 20, 400],
        "processing": np.array([40, 50, 60, 70]) * by["processing"],
        "actual_processing": np.array([44, 50, 58, 70]) * by["processing"],
        "queue_limit": np.array([30, np.nan, np.nan, 8]) * by["queue_limit"],
        "tail": np.array([np.nan, 6, np.nan, np.nan]) * by["tail"],
        "allowed_machines": ["", "M2", "M1 M2", "M3"],
    }
    family = {
        "family": "A",
        "record_setup": 90 * by["record_setup"],
        "record_validity": validity,
        "family_setup": 12 * by["family_setup"],
        "queue_limit": 20 * by["queue_limit"],
        "tail": 4 * by["tail"],
    }
    return fabsim.Scenario(
        workstation={"machines": 3, "family_setup": 10 * by["family_setup"]},
        families={"rows": [family, {"family": "B"}]},
        lots=pd.DataFrame(lots),
        eligibility={"rows": ELIGIBILITY},
        records={"rows": [{"machine": "M2", "family": "A", "expiry": validity - 50}]},
        setups={"rows": [{"from": "A", "to": "B", "setup": 16 * by["family_setup"]}]},
        downtime={"rows": [{"machine": "M2", "start": 100, "end": 100 + 40 * by["downtime"]}]},
        failures={
            "up_time": {"dist": "exponential", "mean": 500},
            "repair": {"dist": "exponential", "mean": 20 * by["repair"]},
        },
        maintenance={"every": 900, "duration": 30 * by["maintenance"]},
    )


def outages(instance, machine):
    """When the machine of this name is first maintained, and its first few random times."""
    position = instance.machines.index(machine)
    failures = instance.disturbances.failures
    (plan,) = instance.disturbances.maintenance
    sources = failures.up, failures.repair, plan.duration
    return plan.first[position], [list(islice(each.draws(position), 3)) for each in sources]


def random_lots(**arrivals):
    return fabsim.Scenario(
        workstation={"machines": 3},
        families={"rows": [{"family": "A"}, {"family": "B"}]},
        eligibility={"rows": ELIGIBILITY},
        lots={
            "count": 50,
            "arrivals": arrivals,
            "processing": {"dist": "uniform_int", "low": 10, "high": 50},
            "due_after": {"dist": "exponential", "mean": 100},
        },
    )


@cache
def resampled_log(downtime=1):
    """Four weeks of lots by day. Each machine is down at night, and through a long holiday."""
    days = np.array([day for day in range(29) if not 9 <= day <= 12]) * DAY
    hours = np.random.default_rng(1).uniform(8, 16, (len(days), 10))
    ready = np.sort((days[:, None] + hours * HOUR).ravel())
    lots = {"lot": range(250), "family": ["A", "B"] * 125, "ready": ready, "processing": 20}
    nights = pd.DataFrame({"start": days[:-1] + 16 * HOUR, "end": days[1:] + 8 * HOUR})
    nights["end"] = nights["start"] + (nights["end"] - nights["start"]) * downtime
    log = fabsim.Scenario(
        workstation={"machines": 3},
        lots=pd.DataFrame(lots),
        eligibility={"rows": ELIGIBILITY},
        downtime=pd.concat([nights.assign(machine=f"M{k}") for k in "123"], ignore_index=True),
    )
    return fitted(log).set({"lots.count": 500, "lots.volume": 1.3})


# [scale]


def assert_same_instance(one, other):
    assert (one.starts, one.families, one.setups) == (other.starts, other.families, other.setups)
    for column in ("ready", "processing", "actual", "queue_limit", "tail"):
        np.testing.assert_array_equal(getattr(one.lots, column), getattr(other.lots, column))
    np.testing.assert_allclose(outages(one, "M2")[1], outages(other, "M2")[1])


@pytest.mark.parametrize(
    "factors",
    [
        {name: 0.3 + place / 4 for place, name in enumerate(ScaleSection.model_fields)},
        pytest.param({"record_setup": 0, "family_setup": 0}, marks=pytest.mark.slow),
    ],
)
def test_a_scaled_scenario_is_the_one_written_out_by_hand(factors):
    scaled = by_hand().set({"scale": factors})
    assert_same_instance(drawn(scaled), drawn(by_hand(**factors)))
    assert not [warning for warning in scaled.contents.warnings if "scale." in warning]


@pytest.mark.slow
def test_a_record_at_the_start_moves_with_its_drawn_validity():
    scenario = by_hand().set(
        {"families.record_validity": {"dist": "uniform", "low": 99, "high": 500}}
    )
    validity = drawn(scenario).families[0].record_validity
    doubled = drawn(scenario, {"scale.record_validity": 2})
    assert doubled.families[0].record_validity == pytest.approx(2 * validity)
    assert doubled.starts[1].records["A"] == pytest.approx(150 + validity)


@pytest.mark.slow
def test_a_downtime_that_is_now_over_at_the_start_is_dropped():
    row = {"machine": "M1", "start": "2026-03-04 06:00", "end": "2026-03-04 10:00"}
    scenario = queue().set({"start": "2026-03-04 08:00", "downtime.rows": [row]})
    assert drawn(scenario, {"scale.downtime": 0.75}).starts[0].planned == ((-120, 60, False),)
    assert drawn(scenario, {"scale.downtime": 0.25}).starts[0].planned == ()


def test_a_factor_with_nothing_to_scale_gets_a_warning():
    contents = queue().set({"scale": dict.fromkeys(ScaleSection.model_fields, 0.5)}).contents
    idle = [name for name in ScaleSection.model_fields if name != "processing"]
    assert [warning.split()[0] for warning in contents.warnings] == [f"scale.{n}" for n in idle]
    assert contents.has_duration("processing")


@pytest.mark.parametrize(("key", "has_it"), [(5, True), (inf, False)])
def test_random_lots_have_a_queue_limit_to_scale_if_it_is_finite(key, has_it):
    scenario = queue(count=5, queue_limit=key)
    assert scenario.contents.has_duration("queue_limit") is has_it
    assert drawn(scenario, {"scale.queue_limit": 2}).lots.dates("queue_limit")[0] == 2 * key


# The same lots


@pytest.mark.parametrize(
    "make",
    [
        lambda: random_lots(process="uniform", load=0.8),
        *(
            pytest.param(make, marks=pytest.mark.slow)
            for make in (
                lambda: random_lots(load=0.5),
                lambda: random_lots(rate=0.02),
                lambda: random_lots(process="renewal", interarrival=40, load=0.5),
                by_hand,
                resampled_log,
            )
        ),
    ],
    ids=["paper", "load", "rate", "renewal", "listed", "resampled"],
)
def test_every_change_meets_the_same_lots(make):
    scenario = make()
    before = drawn(scenario).lots
    for changes in (EVERY_CHANGE, {ADD: ["M1", "M1"]}, {REMOVE: "M1"}):
        after = drawn(scenario, changes).lots
        for column in ("id", "family", "ready", "weight", "due"):
            np.testing.assert_array_equal(getattr(after, column), getattr(before, column))
        factor = changes.get("scale.processing", 1)
        np.testing.assert_allclose(after.processing, before.processing * factor)


@pytest.mark.parametrize(
    ("changes", "load"),
    [({ADD: 2}, 0.4), ({REMOVE: 2}, 1.2), ({ADD: 1, "scale.processing": 1.5}, 0.72)],
)
def test_the_load_is_that_after_the_change(changes, load):
    assert drawn(queue(machines=4, load=0.6, count=5), changes).load == pytest.approx(load)


@pytest.mark.slow
def test_the_least_load_and_its_warning_are_those_after_the_change():
    scenario = random_lots(
        load=0.5
    )  # A brings 0.75 of a machine's work, and M2 takes twice as long
    without = scenario.set({REMOVE: "M1"})
    assert drawn(without).least_load == pytest.approx(1.5)
    assert "which can run only on M2" in without.contents.warnings[0]
    faster = without.set({"scale.processing": 0.5})
    assert drawn(faster).least_load == pytest.approx(0.75)
    assert not [warning for warning in faster.contents.warnings if "keep up" in warning]


@pytest.mark.slow
def test_a_resampled_logs_downtime_is_scaled_copied_and_counted_in_the_load():
    scenario = resampled_log()
    shorter = drawn(scenario, {"scale.downtime": 0.5})
    written = drawn(resampled_log(downtime=0.5))
    assert shorter.starts[0].planned[:20] == written.starts[0].planned[:20]
    assert shorter.load == pytest.approx(written.load)
    added = drawn(scenario, {ADD: "M1"})
    assert added.starts[3].planned == added.starts[0].planned != ()
    assert added.load == pytest.approx(drawn(scenario).load * 3 / 4)


# Machines


def test_an_added_machine_is_a_new_copy_and_the_others_stay_as_they_were():
    scenario = by_hand()
    before = drawn(scenario)
    after = drawn(scenario, {ADD: ["m2", "M2"], REMOVE: "M1"})
    assert after.machines == ("M2", "M3", "M2-new1", "M2-new2")
    assert after.starts[2] == replace(before.starts[1], name="M2-new1", records={})
    copies = {"M2", "M2-new1", "M2-new2"}
    assert [lot.allowed_machines for lot in after.each_lot()] == [None, copies, copies, {"M3"}]
    for machine in ("M2", "M3"):
        assert outages(after, machine) == outages(before, machine)
    firsts, draws = zip(*(outages(after, machine) for machine in after.machines), strict=True)
    assert firsts == (600, 900, 450, 750)
    assert len({up_times[0] for up_times, _, _ in draws} | {outages(before, "M1")[1][0][0]}) == 5


@pytest.mark.slow
def test_an_allowed_machine_takes_the_familys_mean_time_but_widens_no_lots_list():
    scenario = by_hand().set({f"{ALLOW}.m3": "a"})
    assert drawn(scenario).starts[2].time_factor("A") == 1.5
    assert "still may not run 1 lot" in scenario.contents.warnings[0]


@pytest.mark.slow
def test_a_number_counts_machines_unless_it_names_one():
    numbered = queue(count=5).set(
        {"workstation": {}, "machines.rows": [{"machine": k} for k in (2, 3)]}
    )
    assert drawn(numbered, {ADD: 1}).machines == ("2", "3", "2-new1")
    assert drawn(numbered, {REMOVE: [2]}).machines == ("3",)
    with pytest.raises(fabsim.InputError, match='could mean the machine "2", or 2 machines'):
        numbered.set({ADD: 2})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({ADD: 1}, "add_machines: the machines differ"),
        ({ADD: "M22"}, 'no machine "M22". Did you mean "M2"'),
        ({REMOVE: ["M1", "m1"]}, "names M1 twice"),
        ({REMOVE: ["M1", "M2", "M3"]}, "leaves no machine. Remove fewer"),
        ({REMOVE: ["M1", "M2"]}, 'leaves no machine that can run family "A"'),
        ({REMOVE: "M3"}, 'leaves lot "d" none of its allowed_machines'),
        ({ALLOW: {"M1": "A"}}, 'M1 is eligible for family "A" already'),
        ({ALLOW: {"M3": "AA"}}, 'no family "AA". Did you mean "A"'),
        ({"scale.processing": 0}, "scale.processing: should be above 0"),
        ({"scale.record_validity": 0.05}, r"A after \[scale\]: a record_validity of 10 is short"),
        ({"scale.family_setup": 20}, "shorter than the family_setup of 240"),
        ({"scale.maintenance": 30}, r"takes all the time that a machine has after \[scale\]"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(changes, message):
    with pytest.raises(fabsim.InputError, match=message):
        by_hand().set(changes)


@pytest.mark.slow
def test_a_fault_in_a_change_is_not_mended_by_passing_over_a_column():
    machines = pd.DataFrame({"machine": ["M1", "M2"], "Status": ["UP", "DOWN"]})
    scenario = queue(machines=2, count=5).set({"machines": machines})
    with pytest.raises(fabsim.InputError, match="leaves no machine that can run"):
        scenario.set({REMOVE: "M1"})


# Commands


@pytest.mark.slow
def test_a_changed_scenario_runs_on_both_engines_and_is_scheduled():
    scenario = by_hand().set(EVERY_CHANGE)
    assert_same_on_both_engines(scenario, "FIFO")
    assert_feasible(fabsim.run(scenario, "FIFO"))
    assert fabsim.check(scenario, fabsim.schedule(scenario, "WSPT")).feasible


@pytest.mark.slow
@pytest.mark.parametrize("make", [by_hand, resampled_log])
def test_a_saved_scenario_is_changed_exactly_once(make):
    scenario = make().set(EVERY_CHANGE)
    for name, text in as_files(scenario)[0].items():
        write(name, text)
    first, again = (fabsim.run(each, "FIFO").schedule for each in (scenario, "scenario.toml"))
    pd.testing.assert_frame_equal(again, first)


@pytest.mark.slow
def test_a_changed_log_claims_no_gain_over_history_and_is_not_fitted():
    fabsim.run("fab", "FIFO", set={"lots.count": 60}).lots.to_csv("log.csv", index=False)
    log = fabsim.import_history("log.csv", "study", eligibility=False).scenario
    history = fabsim.compare(log, ["FIFO"]).history
    changed = log.set({"scale.processing": 0.5, REMOVE: "M1"})
    comparison = fabsim.compare(changed, ["FIFO"])
    assert (comparison.history, comparison.replay) == (history, None)
    assert comparison.caveats[0].startswith("No gain over history is claimed")
    assert comparison.caveats[0].endswith(f"without scale.processing or {REMOVE}.")
    with pytest.raises(fabsim.InputError, match="Fit the unchanged scenario"):
        fabsim.fit(changed, "fitted")


def test_a_policy_named_scale_keeps_its_parameters():
    assert is_parameter("scale.k")
    assert not is_parameter("scale.processing")


@pytest.mark.slow
def test_a_sweep_varies_the_changes_beside_a_policy_named_scale():
    write("mine.py", "def scale(lot, machine, state, k=1, tail=0):\n    return k * lot.ready\n")
    sweep = 'scenario = "tiny"\npolicies = ["mine.py:scale"]\n[vary]\n'
    varied = f'"scale.k" = [1, -1]\n"scale.processing" = [1, 2]\n"{ADD}" = [0, 1]'
    results = fabsim.sweep(write("sweep.toml", sweep + varied), "out").results
    assert len(results) == 8
    changes = {"scale.processing": 2, ADD: 1}
    alone = fabsim.run("tiny", "mine.py:scale(k=-1)", set=changes).metrics["weighted_flowtime"]
    assert results["weighted_flowtime"].iloc[-1] == alone
    with pytest.raises(fabsim.InputError, match="both a scenario key and a parameter"):
        fabsim.sweep(write("sweep.toml", sweep + '"scale.tail" = [1, 2]'), "out")
    with pytest.raises(fabsim.InputError, match=r'Did you mean "scale\.processing"'):
        fabsim.sweep({"scenario": "tiny", "vary": {"scale.procesing": [2]}}, "out")
