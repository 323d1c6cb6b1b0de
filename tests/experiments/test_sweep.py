import json
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import fabsim
from fabsim.scenario.bundled import bundled_sweeps

from support import LIST_RULES, command, figures, queue, write

STUDY = {
    "scenario": "fab",
    "policies": ["WSPT", "LBLS4"],
    "replications": 3,
    "set": {"lots.count": 800},
    "vary": {"lots.arrivals.load": [0.2, 0.6]},
}


def compiling(*values):
    """A case that makes a planner, and so may have to compile it."""
    return pytest.param(*values, marks=pytest.mark.slow)


def ran(study, **options):
    return fabsim.sweep(study, "out", jobs=1, **options).to_dict()["ran"]


@pytest.mark.slow
def test_a_sweep_gives_the_figures_of_single_runs_on_any_number_of_workers():
    sweep = fabsim.sweep(STUDY, "one", jobs=1)
    assert_frame_equal(
        figures(sweep), figures(fabsim.sweep(STUDY, "two", jobs=2)), check_exact=True
    )
    assert_frame_equal(sweep.results, fabsim.load("one").results, check_exact=True)
    saved = pd.read_csv("one/results.csv")
    assert list(saved.columns[:4]) == [
        "lots.arrivals.load",
        "policy",
        "replication",
        "weighted_flowtime",
    ]
    single = fabsim.run("fab", "LBLS4", replication=3, set={"lots.count": 800})
    assert len(saved) == 12
    assert saved["weighted_flowtime"].iloc[-1] == single.metrics["weighted_flowtime"]
    assert sweep.finding == "LBLS4 is best at every point."


@pytest.mark.slow
def test_policies_that_never_differ_cannot_be_told_apart_at_any_point():
    study = {
        "scenario": "tiny",
        "policies": ["FIFO", "EDD"],
        "vary": {"workstation.machines": [2, 3]},
    }
    assert fabsim.sweep(study, "out", jobs=1).finding.endswith("cannot be told apart at any point.")


@pytest.mark.slow
def test_only_what_is_new_is_run():
    assert [ran(STUDY), ran(STUDY), ran(STUDY, replications=4)] == [12, 0, 4]
    assert ran(STUDY | {"policies": ["FIFO", "wspt"]}) == 6
    assert (
        ran(STUDY | {"vary": {"lots.arrivals.load": [0.6, 0.3], "workstation.machines": [5]}}) == 6
    )
    assert len(fabsim.load("out").results) == 12


@pytest.mark.slow
def test_whatever_decides_a_run_makes_it_run_again(monkeypatch):
    fabsim.init("study")
    write(
        "mine.py",
        "from factor import FACTOR\ndef rule(lot, m, s, k=1):\n    return FACTOR * lot.ready\n",
    )
    write("factor.py", "FACTOR = 1\n")
    study = {"scenario": "study", "policies": ["mine.py:rule"]}

    def edited(file, old, new):
        write(file, Path(file).read_text().replace(old, new))
        return ran(study)

    assert [ran(study), edited("study/scenario.toml", "# A fabsim", "# Our")] == [1, 0]
    assert edited("study/scenario.toml", "family_setup = 30", "family_setup = 31") == 1
    assert edited("study/lots.csv", "2880", "2881") == 1
    assert edited("study/families.csv", "3600", "3601") == 1
    assert edited("mine.py", "lot.ready", "lot.weight") == 1
    assert edited("factor.py", "1", "-1") == 1
    assert [ran(study | {"policies": ["mine.py:rule(k=2)"]}), ran(study, seed=2)] == [1, 1]
    monkeypatch.setattr(import_module("fabsim.workers.fingerprint"), "__version__", "99")
    assert ran(study) == 1


@pytest.mark.slow
def test_a_policy_parameter_varies_for_the_policies_that_have_it():
    def tilted(lot, machine, state, power=1):
        return lot.processing**power

    study = {"scenario": queue(count=600), "policies": ["FIFO", tilted], "replications": 8}
    sweep = fabsim.sweep(study | {"vary": {"policy": {"power": [1, -1]}}}, "out")
    assert sweep.to_dict()["ran"] == 3 * 8
    assert [point["best"] for point in sweep.to_dict()["points"]] == [["tilted"], ["FIFO"]]
    mean = sweep.summary["weighted_mean_flowtime"].min()
    assert sweep.finding == (
        "Of 2 settings and 1 other policy, tilted(power=1) is best, with a weighted mean flowtime "
        f"of {mean:.3f} min."
    )


@pytest.mark.slow
def test_precision_adds_replications_where_they_are_needed_up_to_the_cap():
    study = {"scenario": queue(count=1000), "policies": ["FIFO"], "replications": 5}
    study["vary"] = {"lots.arrivals.load": [0.1, 0.5, 0.85]}
    sweep = fabsim.sweep(study, "out", precision="4%", max_replications=60)
    light, medium, heavy = sweep.summary["replications"]
    widths = sweep.summary["ci_high"] / sweep.summary["weighted_mean_flowtime"] - 1
    assert 5 <= light < medium < heavy == 60
    assert (widths <= 0.04).tolist() == [True, True, False]
    assert "--max-replications" in sweep.warnings[0]
    assert ran(study, precision="4%", max_replications=60) == 0
    comparison = fabsim.compare(
        queue(load=0.5, count=1000), ["FIFO"], replications=5, precision=0.04, jobs=1
    )
    assert len(comparison.results) == medium


@pytest.mark.slow
def test_fixed_lots_run_once_unless_a_policy_is_random():
    def lucky(lot, machine, state):
        return state.rng.random()

    assert ran({"scenario": "tiny", "policies": ["WSPT"]}) == 1
    assert ran({"scenario": "tiny", "policies": ["WSPT", lucky], "replications": 4}) == 7


@pytest.mark.slow
def test_paths_are_relative_to_the_sweep_file(cli):
    fabsim.init("a/study")
    write("a/few.csv", "lot,family,ready,processing\nx,oxide,0,10\n")
    write("a/mine.py", "def rule(lot, machine, state):\n    return 0\n")
    write(
        "a/s.toml",
        'scenario = "study"\npolicies = ["mine.py:rule"]\n[vary]\nlots.file = ["lots.csv", "few.csv"]',
    )
    done = cli("sweep", "a/s.toml", "--out", "out", "--json")
    assert done.exit_code == 0
    assert [row["lots"] for row in json.loads(done.stdout)["summary"]] == [12, 1]


@pytest.mark.parametrize("name", bundled_sweeps())
@pytest.mark.slow
def test_bundled_sweeps_run(name):
    assert fabsim.sweep(name, "out", replications=1, set={"lots.count": 100}).complete


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("polices = []", 'Did you mean "policies"'),
        ('[vary]\n"workstation.machines" = [3, 0]', "at workstation.machines = 0"),
        ('[vary]\n"workstation.machine" = [3]', 'Did you mean "machines"'),
        ('[vary]\n"lot.count" = [3]', 'Did you mean "lots"'),
        ('[vary]\n"workstation.machines" = 3', "should have a list"),
        ('[vary]\n"workstation.machines" = [3, 3]', "a value twice"),
        compiling('[vary]\n"PeriodicIIP.perod" = [3]', 'Did you mean "period"'),
        compiling('[vary]\n"policy.period" = [3, -1]', "period should be"),
        compiling(
            'policies = ["PeriodicIIP(period=1)"]\n[vary]\n"policy.period" = [3]',
            "sets period already",
        ),
        ('precision = "tight"', "a percentage"),
        ("replications = 100000", "past the limit of 1,000,000"),
        (
            "[vary]\n" + "".join(f'"k{n}" = {list(range(100))}\n' for n in range(9)),
            "past the limit of 20,000",
        ),
    ],
)
def test_the_whole_grid_is_checked_before_any_run(cli, text, message):
    if "period" not in text.casefold():
        text = f"policies = {LIST_RULES}\n{text}"  # the planners would have to be compiled
    done = cli("sweep", write("s.toml", f'scenario = "fab"\n{text}'), "--out", "out")
    assert done.exit_code == 2
    assert not Path("out").exists()
    assert message in done.stderr


@pytest.mark.parametrize(
    "source",
    [
        "def rule(lot, machine, state):\n    from parts import sign\n    return sign.SIGN * "
        "lot.ready\n",
        "import parts.sign\ndef rule(lot, machine, state):\n    return parts.sign.SIGN * lot.ready\n",
    ],
)
@pytest.mark.slow
def test_an_edit_in_a_users_package_counts(source):
    write("mine.py", source)
    write("s.toml", 'scenario = "tiny"\npolicies = ["mine.py:rule"]')
    values = []
    for sign in ("1", "-1"):
        write("parts/sign.py", f"SIGN = {sign}\n")
        assert command("sweep", "s.toml", "--out", "out", "--jobs", 1).returncode == 0
        values.append(fabsim.load("out").results["weighted_flowtime"][0])
    assert values[0] == 45490 != values[1]


@pytest.mark.slow
def test_a_policy_that_holds_a_regex_is_reused_until_the_regex_changes():
    source = (
        "import re\nRUSH = re.compile({!r})\n"
        "def rule(lot, machine, state):\n    return not RUSH.match(lot.family)\n"
    )
    study = {"scenario": "tiny", "policies": ["mine.py:rule"]}
    counts = []
    for pattern in ("ox", "ox", "po"):
        write("mine.py", source.format(pattern))
        counts.append(ran(study))
    assert counts == [1, 0, 1]


@pytest.mark.slow
@pytest.mark.parametrize("key", ["policies", "collectors"])
def test_a_sweep_says_why_it_will_not_reuse_its_runs(key):
    write(
        "locking.py",
        "import threading\nLOCK = threading.Lock()\n"
        "def guarded(*arguments):\n    with LOCK:\n        return 0\n",
    )
    write("mine.py", "from locking import guarded")
    study = {"scenario": "tiny", "policies": ["WSPT"], key: ["mine.py:guarded"]}
    sweep = fabsim.sweep(study, "out", jobs=1)
    assert sweep.complete, sweep.failures
    (warning,) = sweep.warnings
    assert "guarded uses a lock" in warning
    assert "will reuse no run" in warning
    assert ran(study) == 1


@pytest.mark.slow
def test_a_sweep_keeps_one_baseline_at_every_point():
    summary = fabsim.sweep(STUDY, "out", jobs=1).summary
    assert summary["baseline"].tolist() == ["LBLS4"] * 4  # WSPT is overloaded at the second
    sweep = fabsim.sweep(STUDY | {"baseline": "WSPT"}, "out", jobs=1)
    assert sweep.summary["baseline"].tolist() == ["WSPT"] * 4
    ours = sweep.summary.query("policy == 'LBLS4'")
    assert ours["gain"].notna().tolist() == [True, False]
    assert ours["best"].all()
    assert ours["ci_low"].notna().all()
    assert "over WSPT, and blank where it is not ranked" in " ".join(repr(sweep).split())
