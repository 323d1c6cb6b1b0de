"""`fabsim tune`."""

import json
import signal
from functools import partial
from math import log
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import fabsim
from fabsim.experiments.tune.ranges import Choices, Span, ranges_for
from fabsim.stats import BY_FLOWTIME, Criterion, gain_over, pooled
from fabsim.workers import factory_for

from support import FABSIM, held_processes, queue, started, wait_until, write
from tuning import noisy_rule

slow = pytest.mark.slow
SMALL = queue(load=0.8, count=150)
SETUPS = {
    "workstation": {"machines": 1, "family_setup": 1},
    "families": {"count": 3},
    "lots": {"count": 600, "arrivals": {"load": 0.75}, "processing": 1},
}
RULES = """
def power(lot, machine, state, k=-1.0):
    return lot.processing**k
"""


def power(lot, machine, state, k=-1.0):
    """Shortest first if k is above 0, which is best, and longest first if it is below."""
    return lot.processing**k


def blurred(lot, machine, state, k=1.0, sign=1, word="a"):
    """Shortest first, the more exactly the nearer k is to 20."""
    return sign * lot.processing + abs(log(k / 20)) * 3 * (lot.rank * 0.618 % 1)


def sticky(lot, machine, state, price=0.0):
    return lot.rank + price * state.changeover(lot.family, machine)


def tune(scenario, policy, parameters, **options):
    return fabsim.tune(scenario, policy, parameters, **{"jobs": 1, "candidates": 8} | options)


def test_the_gain_is_that_of_a_comparison_with_the_policy_that_is_printed():
    write("mine.py", RULES)
    tuning = tune(SMALL, "mine.py:power", {"k": [-1, 1]}, candidates=2)
    assert (tuning.policy, tuning.parameters) == ("mine.py:power(k=1)", {"k": 1})
    row = fabsim.compare(SMALL, ["mine.py:power", tuning.policy]).summary.loc[tuning.policy]
    answer = tuning.to_dict()
    for key in ("gain", "gain_percent", "gain_percent_ci_low", "gain_percent_ci_high"):
        assert answer[key] == pytest.approx(row[key])
    assert tuning.confirmed
    assert f"{row['gain_percent']:.1f}% below the defaults" in tuning.finding


@slow
def test_the_search_never_meets_the_lots_of_the_confirmation():
    def first_lot(trace):
        with Path("seen").open("a") as file:
            print(trace.lots["processing"][0], file=file)
        return 0

    tuning = tune(SMALL, power, {"k": (-1.0, 1.0)}, candidates=16, collectors=[first_lot])
    seen = Path("seen").read_text().split()
    searched = tuning.to_dict()["ran"]
    assert len(set(seen[searched:])) == 10
    assert not set(seen[:searched]) & set(seen[searched:])
    assert seen.count(seen[0]) == len(tuning.trials)  # all meet the same lots in their first run


@slow
def test_it_finds_an_inner_optimum_among_all_kinds_of_parameter():
    ranges = {"k": "0.01..1000", "sign": "-1..1", "word": "a,b"}
    tuning = tune(SMALL, blurred, ranges, candidates=120)
    assert 14 < tuning.parameters["k"] < 28
    assert tuning.parameters["sign"] == 1
    assert tuning.confirmed
    assert not any("best k" in warning for warning in tuning.warnings)
    assert any("best sign, 1, is at the upper edge" in warning for warning in tuning.warnings)


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("k", "0.01..100", Span(0.01, 100, is_whole=False)),
        ("k", "1..5", Span(1, 5, is_whole=False)),  # its default is a float
        ("sign", " -3 .. 5 ", Span(-3, 5, is_whole=True)),
        ("sign", "0..1e3", Span(0, 1000, is_whole=False)),
        ("word", "a, 'b c',2,true,2", Choices(("a", "b c", 2, True))),
        ("k", np.array([1.5, 2]), Choices((1.5, 2.0))),
    ],
)
def test_ranges_are_read(name, given, expected):
    assert ranges_for(factory_for(blurred), {name: given}) == {name: expected}


def test_only_a_wide_range_has_a_log_scale_and_its_edges_follow_it():
    assert [Span(*ends, False).is_log for ends in [(1, 9), (1, 10), (0, 100)]] == [
        False,
        True,
        False,
    ]
    wide = Span(0.01, 100, is_whole=False)
    assert [wide.edge_at(value) for value in (0.012, 1, 50, 90)] == ["lower", None, None, "upper"]
    assert Span(1000, 1001, False).tidied(1000.12345) == 1000.12


@pytest.mark.parametrize(
    ("policy", "parameter", "message"),
    [
        ("ATCS", "k3=1..2", 'no parameter "k3". Choose from k1, k2'),
        ("PeriodicIIP", "perod=1..2", 'Did you mean "period"'),
        ("ATCS", "k1=2..2", "the range 2..2 is empty"),
        ("ATCS", "k1=5..1", "the range 5..1 is empty"),
        ("ATCS", "k1=1..inf", "needs two numbers"),
        ("ATCS", "k1=1..", "cannot read"),
        ("ATCS", "k1=3", "nothing to choose"),
        ("ATCS", "k1", "write NAME=RANGE"),
        ("LBLS4", "k=1..2", "has no parameters to tune"),
    ],
)
def test_bad_input_is_refused_before_any_run(cli, policy, parameter, message):
    done = cli("tune", "fab", "--policy", policy, "--parameter", parameter, "--out", "out")
    assert done.exit_code == 2
    assert message in done.stderr
    assert not Path("out").exists()


@slow
def test_a_parameter_with_no_effect_gives_no_gain():
    tuning = tune(SMALL, blurred, {"word": ["a", "b", "c"]})
    assert tuning.finding.startswith("No gain: the search found nothing better than the defaults")
    tuning = tune(SMALL, blurred, {"word": ["b", "c"]})
    assert tuning.finding.startswith("No gain is confirmed")
    assert not tuning.confirmed


@slow
def test_the_luckiest_of_equal_settings_is_seldom_claimed():
    scenario = queue(count=40)
    tunings = [tune(scenario, noisy_rule, {"salt": (0.0, 1.0)}, seed=seed) for seed in range(40)]
    assert sum(bool(len(tuning.results)) for tuning in tunings) > 25  # luck did beat the defaults
    assert sum(tuning.confirmed for tuning in tunings) <= 2


@slow
def test_a_worse_setting_is_called_worse():
    write("mine.py", RULES)
    tuning = tune(SMALL, "mine.py:power(k=1)", {"k": (-2, -1)})
    assert not tuning.confirmed
    assert "keep the defaults" in tuning.finding


@slow
def test_an_overloaded_candidate_loses_even_with_the_better_figure():
    tuning = tune(SETUPS, sticky, {"price": [0, 1000]}, rank_by="family_setups:max")
    trials = tuning.trials.set_index("policy.price")
    assert trials["first_value"][0] > trials["first_value"][1000]
    assert trials["overloaded"].to_dict() == {0: True, 1000: False}
    assert tuning.parameters == {"price": 1000}
    assert tuning.finding.startswith(
        "The defaults are overloaded. On fresh lots, sticky(price=1000) keeps up"
    )
    assert tuning.to_dict()["gain_percent"] is None


@slow
def test_nothing_is_claimed_if_every_setting_is_overloaded():
    tuning = tune(SETUPS, sticky, {"price": [0.1, 0.2]})
    assert not tuning.confirmed
    assert "is overloaded, as the defaults are" in tuning.finding


@slow
def test_failures_are_recorded_and_the_search_goes_on():
    def fragile(lot, machine, state, k=-1.0):
        return lot.processing**k / (k < 0.5)

    tuning = tune(SMALL, fragile, {"k": (-1.0, 1.0)}, candidates=24)
    failed = tuning.trials.dropna(subset="error")
    assert len(failed) == (tuning.trials["policy.k"] >= 0.5).sum() > 0
    assert failed["error"].str.contains("ZeroDivisionError").all()
    assert tuning.confirmed and tuning.complete
    assert any("of the candidates failed" in warning for warning in tuning.warnings)


@slow
def test_if_every_candidate_fails_the_command_says_why(cli):
    done = cli(
        "tune",
        "tiny",
        "--policy",
        "ATCS",
        "--parameter",
        "k1=-2..-1",
        "--candidates",
        8,
        "--jobs",
        1,
        "--out",
        "out",
    )
    assert done.exit_code == 1
    assert "Every candidate failed" in done.stdout
    assert "above 0" in pd.read_csv("out/trials.csv")["error"][0]


@slow
def test_listed_lots_confirm_nothing():
    tuning = tune("tiny", power, {"k": [-1, 1]})
    assert tuning.parameters == {"k": 1}
    assert not tuning.confirmed
    assert "met the very lots that it was tuned on" in tuning.finding
    assert tuning.to_dict()["gain"] is None


@slow
def test_several_scenarios_count_alike_whatever_their_scale():
    slower = queue(load=0.5, count=150, processing={"dist": "exponential", "mean": 1000})
    tuning = tune([SMALL, slower], power, {"k": [-1, 1]})
    means = tuning.results.groupby(["policy", "scenario"])["weighted_mean_flowtime"].mean()
    ratios = means["power(k=1)"] / means["power"]
    assert tuning.to_dict()["gain_percent"] == pytest.approx(100 * (1 - np.sqrt(ratios.prod())))
    assert "on average over 2 scenarios" in tuning.finding


def test_pooled_intervals_hold_the_true_gain():
    random = np.random.default_rng(5)
    scales = np.array([[1], [100], [10_000]])
    held = 0
    for _ in range(300):
        luck = scales * random.lognormal(0, 0.2, (3, 10))
        values = {
            "old": luck,
            "new": luck * [[0.5], [1], [1.458]] * random.gamma(100, 0.01, (3, 10)),
        }
        samples = pooled(values, BY_FLOWTIME)
        low, high = gain_over(samples["old"], samples["new"], BY_FLOWTIME).percent_interval
        held += low < 10 < high
    assert 0.92 < held / 300 < 0.98
    with_zero = {"a": np.array([[0.0], [4.0]]), "b": np.array([[1.0], [1.0]])}
    assert pooled(with_zero, Criterion("weighted_tardiness")) == {"a": 2, "b": 1}


@slow
def test_workers_and_resuming_change_nothing():
    ranges = {"k": (0.01, 1000)}
    whole = tune(SMALL, blurred, ranges, candidates=24)
    begun = tune(SMALL, blurred, ranges, candidates=16, out="out")
    resumed = tune(SMALL, blurred, ranges, candidates=24, out="out", jobs=2)
    assert_frame_equal(resumed.trials, whole.trials)
    assert resumed.finding == whole.finding
    assert resumed.to_dict()["reused"] == begun.to_dict()["ran"] > 0
    assert tune(SMALL, blurred, ranges, out="out", seed=2).to_dict()["reused"] == 0
    assert {"search.png", "effect_k.svg", "report.html"} <= {
        file.name for file in Path("out").iterdir()
    }


@slow
def test_a_partial_keeps_its_own_values_in_the_name():
    tuning = tune("tiny", partial(blurred, sign=2), {"k": [10, 20]})
    assert tuning.policy == f"blurred(sign=2, k={tuning.parameters['k']})"


@slow
def test_a_grid_is_sampled_if_it_does_not_fit_and_needs_no_more_time_if_it_does():
    tried = tune("tiny", blurred, {"sign": (-20, 10)}).trials["policy.sign"]
    assert tried.max() - tried.min() > 15
    whole = tune("tiny", blurred, {"sign": (-1, 1)}, candidates=None, time_limit=3600)
    assert len(whole.trials) == 3
    assert not any("time for only" in warning for warning in whole.warnings)


@slow
def test_a_time_limit_that_has_passed_still_gives_a_result():
    tuning = tune(SMALL, power, {"k": (0.5, 1.0)}, candidates=None, time_limit=1e-9)
    assert len(tuning.trials) == 1
    assert tuning.confirmed
    assert any("time for only 1 setting" in warning for warning in tuning.warnings)


@slow
def test_ctrl_c_gives_the_best_so_far_and_claims_nothing():
    write(
        "gated.py",
        f"""
import os, time
from pathlib import Path

def rule(lot, machine, state, k=-1):
    while k == 2:
        Path({str(Path.cwd())!r}, f"held-{{os.getpid()}}").touch()
        time.sleep(0.05)
    return lot.processing**k
""",
    )
    words = ["tiny", "--policy", "gated.py:rule", "--parameter", "k=-1,1,2", "--jobs", 1]
    with started(FABSIM, "tune", *words, "--out", "out", "--json") as process:
        wait_until(held_processes)
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate(timeout=120)
    answer = json.loads(output)
    assert process.returncode == 1
    assert (answer["parameters"], answer["gain"], answer["complete"]) == ({"k": 1}, None, False)
    assert answer["finding"].startswith("Stopped. The best so far is gated.py:rule(k=1)")
    assert len(pd.read_csv("out/trials.csv")) == 2
