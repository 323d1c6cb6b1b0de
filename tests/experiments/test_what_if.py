"""`fabsim what-if`."""

import json
from math import factorial
from pathlib import Path

import pytest

import fabsim

from fabs import log_of
from support import imported, queue

slow = pytest.mark.slow
KEY = "weighted_mean_flowtime"


def erlang_flowtime(machines, offered):
    """The mean flowtime of M/M/c, with a mean processing time of 1."""
    all_busy = offered**machines / factorial(machines) / (1 - offered / machines)
    waits = all_busy / (all_busy + sum(offered**n / factorial(n) for n in range(machines)))
    return 1 + waits / (machines - offered)


def dedicated_group(load):
    """Half of the work is HOT, which only M1 may run, while M4 has almost nothing to do."""
    may_run = {"M1": ["HOT"], "M2": ["A", "B"], "M3": ["A", "B", "C"], "M4": ["RARE"]}
    shares = {"A": 20, "B": 20, "C": 8, "HOT": 50, "RARE": 2}
    return queue(machines=4, load=load, count=1000).set(
        {
            "families.rows": [{"family": name, "share": share} for name, share in shares.items()],
            "eligibility.rows": [
                {"machine": machine, "family": family}
                for machine, families in may_run.items()
                for family in families
            ],
        }
    )


@slow
@pytest.mark.parametrize(("machines", "load"), [(1, 0.6), (3, 0.75), (5, 0.8)])
def test_one_more_machine_gains_what_erlang_says(machines, load):
    result = fabsim.what_if(queue(machines, load, count=10_000), "FIFO", replications=20)
    row = result.summary.loc["one more machine"]
    now, then = (erlang_flowtime(count, machines * load) for count in (machines, machines + 1))
    assert row["gain_ci_low"] < now - then < row["gain_ci_high"]
    assert row["gain_percent_ci_low"] < 100 * (1 - then / now) < row["gain_percent_ci_high"]
    assert row["gain_percent_ci_high"] - row["gain_percent_ci_low"] < 7
    assert result.best == "one more machine"


@slow
@pytest.mark.parametrize("load", [0.42, 0.6])
def test_an_obvious_missing_qualification_is_named_first(load):
    result = fabsim.what_if(dedicated_group(load), "LBLS4", replications=8, jobs=1)
    allowed = [name for name in result.summary.index if "allowed" in name]
    assert allowed[0] == "HOT allowed on M4"
    named = [name for name in result.summary.index if name in result.finding]
    assert min(named, key=result.finding.index) == "HOT allowed on M4"
    if load == 0.6:
        assert result.finding.startswith("As things are, LBLS4 is overloaded.")
        assert result.summary["gain"].isna().all()


def test_each_usual_change_gives_what_its_keys_give_in_a_run():
    result = fabsim.what_if("tiny", "WSPT")
    assert set(result.summary.index) == {
        "no change",
        "one more machine",
        "one machine fewer",
        "records that last 50% longer",
        "record setups 25% shorter",
        "family setups 25% shorter",
    }
    now = fabsim.run("tiny", "WSPT").metrics[KEY]
    shorter = fabsim.run("tiny", "WSPT", set={"workstation.family_setup": 22.5}).metrics[KEY]
    assert result.summary["gain"]["family setups 25% shorter"] == pytest.approx(now - shorter)
    assert result.summary[KEY].is_monotonic_increasing
    assert result.to_dict()["left_out"] == ["10% more volume", "more lookahead"]
    assert "holds for these lots alone" in result.finding
    assert "Without a new machine, the best change is record setups" in result.finding


@slow
def test_the_usual_changes_add_to_those_of_the_scenario_and_repeat_from_their_text():
    given = {"scale.record_setup": 0.5, "workstation.add_machines": 1, "lots.count": 200}
    options = {"set": given, "replications": 3, "jobs": 1}
    first = fabsim.what_if("fab", "LBLS4", **options).summary.drop("no change")
    assert first["set"]["record setups 25% shorter"] == "scale.record_setup=0.375"
    assert first["set"]["one more machine"] == "workstation.add_machines=2"
    assert len(first) == 7
    again = fabsim.what_if("fab", "LBLS4", first["set"].to_dict(), **options).summary
    assert again["gain"][first.index].equals(first["gain"])


@slow
def test_a_number_of_machines_keeps_the_arrivals_and_other_moves_of_them_get_a_warning():
    changes = ["workstation.machines=3", "workstation.add_machines=1", "lots.processing.mean=0.5"]
    result = fabsim.what_if(queue(2, count=200), "FIFO", changes, replications=3)
    gains = result.summary["gain"]
    assert gains[changes[0]] == gains[changes[1]] > 0
    (warning,) = [warning for warning in result.warnings if "other times" in warning]
    assert "mean processing time 0.5 min" in warning


def test_a_lone_change_has_its_loss_in_the_finding_and_other_weights_get_a_warning():
    result = fabsim.what_if("tiny", "WSPT", "workstation.remove_machines=M2")
    assert f"{-result.summary['gain_percent'].min():.1f}% above the present one" in result.finding
    assert result.best is None
    result = fabsim.what_if(queue(count=20), "WSPT", "lots.weight=0.5", replications=2)
    assert any("in number or in weight" in warning for warning in result.warnings)


@slow
def test_the_best_of_many_useless_changes_is_seldom_claimed():
    def at_random(lot, machine, state):
        """The lookahead changes its order, and so each run's figures, but none of their means."""
        return (state.rng.random() + state.lookahead / 10) % 1

    changes = [{"lots.lookahead": lookahead} for lookahead in range(1, 10)]
    results = [
        fabsim.what_if(queue(count=30), at_random, changes, replications=5, seed=seed)
        for seed in range(40)
    ]
    assert sum(result.summary["gain"].max() > 0 for result in results) > 25
    assert sum(result.best is not None for result in results) <= 2
    hopeful = next(each for each in results if each.summary["gain"].max() > 0 and not each.best)
    lookahead = hopeful.summary.index[0].removeprefix("lots.lookahead=")
    assert f"With lookahead {lookahead} min" in hopeful.finding
    assert "may be chance" in hopeful.finding
    assert results[0].summary["gain_confidence"].iloc[0] == 0.995


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("scale.record_setp=0.5", 'Did you mean "record_setup"'),
        ("scale.repair=0.5", "has no repair to scale"),
        ("workstation.add_machines=M9", 'no machine "M9"'),
        ("workstation.allow={M1='F01'}", "already"),
        ("workstation.family_setup=30", "like that already"),
        ("workstation.machines=5", "like that already"),
        ("lots.count=100; objective.flowtime=2", "changes how runs are measured"),
        ("workstation.machines=7; workstation.add_machines=1", "would not be the number"),
        ("faster", "KEY=VALUE"),
    ],
)
def test_a_change_that_does_not_apply_is_refused_before_any_run(cli, change, message):
    done = cli("what-if", "fab", "--policy", "FIFO", "--change", change, "--out", "out")
    assert done.exit_code == 2
    assert message in done.stderr
    assert not Path("out").exists()


@slow
def test_it_works_on_an_imported_log_and_on_its_fit(cli):
    group = queue(3, 0.7, count=1500, processing={"dist": "uniform_int", "low": 30, "high": 90})
    imported(
        log_of(fabsim.run(group.set({"families.count": 3, "start": "2026-03-02 00:00"}), "FIFO"))
    )
    words = ["--policy", "LBLS4", "--json", "--jobs", 1]
    of_log = json.loads(cli("what-if", "study0", *words).stdout)
    fabsim.fit("study0", "fitted")
    of_fit = json.loads(
        cli("what-if", "fitted", *words, "--set", "lots.count=500", "--out", "out").stdout
    )
    for answer in (of_log, of_fit):
        gains = {row["change"]: row["gain"] for row in answer["changes"]}
        assert max(gain for name, gain in gains.items() if "one more machine" in name) > 0
    assert of_log["changes"][0]["gain_ci_low"] is None
    assert of_fit["changes"][0]["gain_ci_low"] > 0
    assert "10% more volume" in of_log["left_out"]
    assert "10% more volume" not in of_fit["left_out"]
    assert Path("out/changes.png").exists()


@pytest.mark.slow
def test_a_report_gives_a_listed_change_in_words_and_the_data_keep_its_keys():
    change = "scale.record_setup=0.5; workstation.family_setup=10"
    result = fabsim.what_if("tiny", "LBLS4", [change], jobs=1)
    assert "With record setups × 0.5 and family setup 10 min, the figure is" in result.finding
    assert "scale.record_setup" not in repr(result)
    assert result.best == result.summary.index[0] == change
