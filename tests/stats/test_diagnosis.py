import json

import numpy as np
import pytest

import fabsim
from fabsim.report import doubts
from fabsim.stats import Course, backlog_trend, course_of, diagnose

from support import queue

LEVEL = np.tile([99.0, 101.0], 10)
RAISED = LEVEL + np.maximum(0, 400 - 200 * np.arange(20))
LOWERED = LEVEL - np.maximum(0, 60 - 20 * np.arange(20))
SWINGING = np.tile([50.0, 150.0], 10)


def course(segments=LEVEL, growth=0.0, lots=2_200, **others):
    segments = list(segments)
    return Course(lots, growth, float(np.mean(segments)), 80.0, 200, segments, **others)


def replications(segments=LEVEL, growth=0.0):
    """Four runs, whose interval is about 8% either way."""
    return [course(segments * luck, growth) for luck in (0.94, 0.98, 1.02, 1.06)]


def longer(segments=LEVEL, growth=0.0, lots=35_200):
    return course(segments, growth, lots)


def warnings_of(*diagnoses):
    cases = [doubts.Case(name, each) for name, each in zip("ABC", diagnoses, strict=False)]
    return doubts.warnings(cases, "min")


@pytest.mark.parametrize("policy", ["LBLS4", "WSPT"])
def test_a_runs_numbers_are_those_of_its_lots(policy):
    run = fabsim.run("fab", policy, set={"lots.count": 400, "run.warmup": 40})
    lots = run.lots
    times = lots["ready"][np.linspace(40, 399, 21).astype(int)]
    present = [(lots["ready"] <= time) & (lots["completion"] > time) for time in times]
    changes = np.diff([lots["processing"][each].sum() for each in present])
    assert backlog_trend(run.trace) == pytest.approx(changes.mean() / changes.std(ddof=1) * 20**0.5)

    found = course_of(run.trace, run.metrics)
    last = lots.tail(18)
    assert found.segments[-1] == pytest.approx(np.average(last["flowtime"], weights=last["weight"]))
    waits = (lots["start"] - lots["ready"])[40:]
    assert found.longest_wait == pytest.approx(waits.max())
    later = lots[waits.idxmax() + 1 :]
    assert found.passed_by == sum(later["completion"] <= lots["start"][waits.idxmax()])
    assert Course(**json.loads(json.dumps(found._asdict()))) == found


def test_a_level_queue_needs_no_longer_run():
    diagnosis = diagnose(replications())
    assert (diagnosis.verdict, diagnosis.faults, diagnosis.lots_to_settle) == ("stable", [], 0)


def test_a_backlog_that_falls_or_jumps_about_is_not_doubtful():
    assert diagnose(replications(growth=-1.5)).verdict == "stable"
    assert diagnose([course(growth=growth) for growth in (1, -1, 0.9, -0.7)]).verdict == "stable"


@pytest.mark.parametrize(
    ("segments", "effect", "fix"),
    [
        (RAISED, "raises the mean flowtime of A", "run.warmup=800 --set lots.count=8000"),
        (LOWERED, "lowers the mean flowtime of A", "run.warmup=1000 --set lots.count=10000"),
    ],
)
def test_a_start_up_is_seen_in_both_directions(segments, effect, fix):
    (warning,) = warnings_of(diagnose(replications(segments)))
    assert effect in warning
    assert fix in warning


def test_a_start_up_that_hardly_shifts_the_mean_is_not_mentioned():
    assert diagnose(replications(np.append(110, LEVEL[1:]))).faults == []


def test_a_longer_run_drops_a_start_up_that_did_no_harm():
    runs = replications(RAISED)
    assert diagnose(runs, longer(1.3 * LEVEL)).faults == []
    assert diagnose(runs, longer()).faults == ["start-up", "longer run"]
    assert diagnose(runs, longer(3 * LEVEL)).faults == ["longer run"]


@pytest.mark.parametrize(
    ("growth", "its_longer", "verdict", "note"),
    [
        (0.5, longer(), "stable", "found A calm"),
        (0.9, longer(), "stable", "found A calm"),
        (0.5, longer(3 * LEVEL, growth=4), "overloaded", "found A overloaded"),
        (0.0, longer(3 * LEVEL, growth=4), "overloaded", "found A overloaded"),
        (0.9, longer(growth=1), "overloaded", "did not find A calm"),
        (0.5, longer(2 * LEVEL), "stable", "gave another mean for A"),
        (0.0, longer(2 * LEVEL, growth=1), "doubtful", "gave another mean for A"),
        (0.5, longer(np.linspace(50, 150, 20)), "doubtful", "left A in doubt"),
        (0.0, longer(), "stable", "fell within the interval of A"),
    ],
)
def test_a_longer_run_settles_the_verdict(growth, its_longer, verdict, note):
    diagnosis = diagnose(replications(growth=growth), its_longer)
    assert diagnosis.verdict == verdict
    expected = f"A longer run, of 35,200 other lots, {note}."
    assert doubts.notes([doubts.Case("A", diagnosis)]) == [expected]


def test_wide_swings_are_mentioned_unless_a_run_long_enough_bears_the_interval_out():
    runs = replications(SWINGING)
    assert "interval may be too narrow" in warnings_of(diagnose(runs))[0]
    assert diagnose(runs).lots_to_settle == 17_600
    assert diagnose(runs, longer(lots=8_800)).faults == ["swings"]
    assert diagnose(runs, longer()).faults == []
    assert diagnose(runs, longer(1.07 * LEVEL)).faults == []
    noisy = diagnose(runs, longer(1.07 * np.tile([80, 120], 10)))
    assert (noisy.side, noisy.faults) == (0, ["swings"])
    (warning,) = warnings_of(diagnose(runs, longer(1.25 * LEVEL)))
    assert "a longer run gives a weighted mean flowtime of 125 min, not 100.0" in warning


def test_records_that_outlast_the_runs_are_a_doubt_until_a_run_sees_them_expire():
    def unseen(days):
        run = fabsim.run("fab", "LBLS4", set={"lots.count": 200, "families.record_validity": days})
        return course_of(run.trace, run.metrics).unseen_renewals

    assert [unseen("1 d"), unseen("30 d")] == [0, pytest.approx(7_500 / (30 * 1_440))]
    runs = [run._replace(unseen_renewals=0.05) for run in replications()]
    assert "see few of them expire" in warnings_of(diagnose(runs))[0]
    assert diagnose(runs, longer()._replace(unseen_renewals=0.05)).faults == ["long records"]
    assert diagnose(runs, longer()).faults == []


def test_a_queue_that_collapses_and_recovers_gets_a_warning():
    segments = LEVEL.copy()
    segments[8:12] = 3_030
    (warning,) = warnings_of(diagnose([course(segments, lots=50_000)]))
    assert "can collapse for a long stretch, in which flowtimes reach 31 times" in warning
    assert diagnose([course(segments, lots=2_000)]).faults == []


def test_a_long_queue_at_the_start_is_no_collapse():
    segments = np.append([5_000, 3_000, 1_500], LEVEL[3:])
    assert diagnose([course(segments, lots=50_000)]).faults == ["start-up"]


def test_policies_with_one_fault_share_a_warning():
    starving = [diagnose([course(longest_wait=wait, passed_by=1_500)]) for wait in (7e4, 9e4)]
    waiting_in_turn = diagnose([course(longest_wait=1e6, passed_by=3)])
    assert warnings_of(*starving, waiting_in_turn) == [
        "B starves lots: one waited 90,000 min while 1,500 later lots passed it, and the median "
        "flowtime is 80. The same goes for A."
    ]


def test_a_sweep_counts_its_points_and_names_only_the_worst():
    means = {"at load 1": 1, "at load 2": 2, "at load 3": 4, "at load 4": 3}
    cases = [
        doubts.Case("A", diagnose(replications(), longer(times * LEVEL)), point)
        for point, times in means.items()
    ]
    (warning,) = doubts.warnings(cases, "min")
    assert warning.startswith("The interval of A at load 3 may miss")
    assert "The same goes for 2 other points." in warning
    assert doubts.notes(cases) == [
        "4 longer runs, of up to 35,200 other lots, each checked one policy at one point: 1 fell "
        "within its interval, and 3 gave another mean for it."
    ]


@pytest.mark.parametrize(
    ("others", "said"),
    [
        (["B1"], "B at load 1"),
        (["B1", "C1"], "B and C at load 1"),
        (["B1", "B2", "C1", "C2"], "B and C at 2 points"),
        (["B1", "C1", "C2"], "B and C at some points"),
    ],
)
def test_a_sweep_says_once_where_the_others_are_and_gives_the_worst_in_its_own_unit(others, said):
    def starving(policy, load, wait):
        diagnosis = diagnose([course(longest_wait=wait, passed_by=1_500)])
        return doubts.Case(policy, diagnosis, f"at load {load}", unit="h")

    cases = [starving("A", 3, 9e4), *(starving(*each, 7e4) for each in others)]
    (warning,) = doubts.warnings(cases, "min")
    assert warning.startswith("A starves lots at load 3: one waited 90,000 h while")
    assert warning.endswith(f"The same goes for {said}.")


def test_runs_that_were_stored_without_their_course_are_judged_by_their_growth():
    def stored(growth):
        return diagnose([Course(3_000, growth, mean, 80.0) for mean in (95.0, 100.0, 105.0)])

    assert [stored(growth).faults for growth in (0, 0.6, -1.5)] == [[], ["doubtful"], ["start-up"]]


@pytest.mark.slow
def test_a_run_names_starvation_although_its_backlog_looks_level():
    run = fabsim.run("fab", "LBLS1", set={"lots.count": 200_000})
    assert run.stable
    wait = (run.lots["start"] - run.lots["ready"]).max()
    assert any(f"LBLS1 starves lots: one waited {wait:,.0f} min" in each for each in run.warnings)


def test_a_giant_lot_that_holds_up_the_others_in_turn_starves_none():
    heavy = {"dist": "lognormal", "mean": 1, "sd": 5}
    run = fabsim.run(queue(load=0.5, count=1_000, processing=heavy), "FIFO")
    assert run.metrics["max_flowtime"] > 20 * run.metrics["p50_flowtime"]
    assert course_of(run.trace, run.metrics).passed_by == 0
