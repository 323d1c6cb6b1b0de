import json

import pytest

import fabsim

from support import CASES, assert_feasible, listed, write

GOOD = (CASES / "tiny" / "schedule-LBLS2.csv").read_text()
LAST = "M2,processing,L10,C,2500,2760\n"


def judged(cli, text, *options):
    done = cli("check", "tiny", write("plan.csv", text), "--json", *options)
    return done.exit_code, json.loads(done.stdout)


def test_a_feasible_schedule_gets_its_value_in_any_row_order_and_with_any_machine_names(cli):
    header, *rows = GOOD.replace("M1", "left").splitlines()
    status, verdict = judged(cli, "\n".join([header, *reversed(rows)]))
    assert (status, verdict["weighted_flowtime"], verdict["violations"]) == (0, 40560, [])


@pytest.mark.parametrize(
    ("old", "new", "violations"),
    [
        ("L3,A,530,780", "L3,A,520,770", [(17, "overlap")]),
        ("M1,family_setup,,B,1350,1380\n", "", [(8, "missing setup")]),
        ("M1,record_setup,,A,790,1090\n", "", [(6, "missing setup"), (10, "missing setup")]),
        ("M2,record_setup,,C,2100,2500\n", "", [(22, "expired record")]),
        ("2100,2500\n" + LAST, "1770,2170\nM2,processing,L10,C,2170,2430\n", []),
        (
            "M2,record_setup,,C,2100,2500\n" + LAST,
            "M2,processing,L10,C,2080,2340\n",
            [(22, "early start")],
        ),
        (LAST, "", [(None, "missing lot")]),
        (LAST, LAST + "M2,processing,L10,C,2760,3020\n", [(24, "run twice")]),
        ("L10,C,2500,2760", "L10,C,2500,2700", [(23, "wrong duration")]),
        ("C,2100,2500", "C,2200,2500", [(22, "wrong duration")]),
        ("L10,C", "L10,A", [(23, "wrong family")]),
        ("L10,C", "L11,C", [(23, "unknown lot"), (None, "missing lot")]),
        (LAST, LAST + "M2,record_setup,,Z,2760,2800\n", [(24, "unknown family")]),
        (LAST, LAST + "M3,record_setup,,A,5000,5300\n", [(24, "extra machine")]),
        ("M2,record_setup,,A,0,300", "M2,record_setup,,A,-10,290", [(14, "early start")]),
        (
            "A,0,300\nM2,family_setup,,A,300,330",
            "A,30,330\nM2,family_setup,,A,0,30",
            [(14, "wrong order")],
        ),
    ],
)
@pytest.mark.slow
def test_each_kind_of_damage_is_named_with_its_row(cli, old, new, violations):
    assert old in GOOD
    status, verdict = judged(cli, GOOD.replace(old, new))
    assert [(v["row"], v["kind"]) for v in verdict["violations"]] == violations
    assert (status, verdict["weighted_flowtime"] is None) == (bool(violations), bool(violations))
    assert all(kind in cli("check", "tiny", "plan.csv").stdout for _, kind in violations)


def test_the_clock_decides_whether_use_renews_a_record(cli):
    text = GOOD.replace("M2,record_setup,,C,2100,2500\n", "")
    assert judged(cli, text, "--set", "workstation.record_clock=since-last-use")[0] == 0


def test_rounded_times_pass_with_a_tolerance(cli):
    text = GOOD.replace("2500,2760", "2499.996,2760")
    assert [judged(cli, text, *options)[0] for options in ([], ["--tolerance", 0.01])] == [1, 0]


def test_a_lot_that_visits_twice_runs_twice():
    assert_feasible(
        fabsim.run(listed([("a", "A", 0, 9, 1), ("a", "B", 0, 2, 5), ("a", "A", 3, 9, 1)]), "WSPT")
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD.replace("processing,L2", "procesing,L2"), 'row 4: unknown activity "procesing"'),
        (GOOD.replace("480,790", "soon,790"), "row 4, column start"),
        ("machine,lot\nM1,L1\n", 'no column "activity"'),
        ("", "plan.csv"),
    ],
)
def test_an_unreadable_schedule_exits_with_2(cli, text, message):
    done = cli("check", "tiny", write("plan.csv", text))
    assert done.exit_code == 2
    assert message in done.stderr


def random_run(**draw):
    return fabsim.run("paper", "FIFO", set={"lots.count": 20}, **draw)


def test_a_run_is_checked_against_its_own_lots():
    run = random_run(seed=7, replication=3)
    assert fabsim.check(run.scenario, run).feasible
    assert fabsim.check(run.scenario, run, seed=7).feasible
    assert fabsim.check(run.scenario, run, replication=3).feasible


@pytest.mark.parametrize("given", [{"seed": 1}, {"seed": 0}, {"replication": 1}])
def test_a_given_seed_or_replication_wins_over_the_runs_own(given):
    run = random_run(seed=7, replication=3)
    assert not fabsim.check(run.scenario, run, **given).feasible


@pytest.mark.parametrize(
    ("draw", "feasible"), [({}, True), ({"seed": 2}, False), ({"replication": 2}, False)]
)
def test_a_file_or_a_frame_is_checked_against_seed_1_and_replication_1(draw, feasible):
    run = random_run(**draw)
    run.schedule.to_csv("plan.csv", index=False)
    for schedule in (run.schedule, "plan.csv"):
        assert fabsim.check(run.scenario, schedule).feasible == feasible
        assert fabsim.check(run.scenario, schedule, **draw).feasible
