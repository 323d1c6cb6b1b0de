"""The best setting of a sweep over policies' parameters, and its heat map."""

import json
from itertools import product
from math import inf, nan
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import fabsim
from fabsim.experiments.store import open_to_write
from fabsim.experiments.sweep import contests

from support import queue, write

LUCK = [1.0, 1.3, 0.8, 1.1, 0.9, 3.0]  # of each replication, for every setting alike
OVERLOADED = "overloaded"
FAILED = "failed"


def steady(mean, replications=5):
    return [mean * luck for luck in LUCK[:replications]]


def stored(vary, flowtimes, rivals=None, **study):
    """Loads a store that, like the first release's, does not say who takes a parameter.

    `flowtimes` gives those of policy P from a point's values, and `rivals` has those of others.
    """
    points = []
    with open_to_write(Path("out")) as store:
        for values in product(*vary.values()):
            runs = {"P": flowtimes(*values), **(rivals or {})}
            setups = {policy: policy for policy in runs} | {"P": repr(values)}
            for policy, its_runs in runs.items():
                for replication, outcome in enumerate(its_runs, 1):
                    error = "It broke." if outcome == FAILED else None
                    store.save_run(setups[policy], replication, figures_of(outcome), error)
            wanted = max(1, len(runs["P"]))
            points.append(
                {"values": values, "replications": wanted, "is_random": True, "setups": setups}
            )
        about = {"scenario": "s", "description": "", "seed": 1, "time_unit": "min", "warnings": []}
        grid = {"keys": list(vary), "policies": list(runs), "points": points}
        store.save_study(about | grid | {"baseline": None, "precision": None} | study)
    return fabsim.load("out")


def figures_of(outcome):
    if outcome == FAILED:
        return None
    flowtime = 1.0 if outcome == OVERLOADED else outcome
    growth = 5.0 if outcome == OVERLOADED else 0.0
    times = dict.fromkeys(["weighted_mean_flowtime", "mean_flowtime", "p50_flowtime"], flowtime)
    return times | {"lots": 5000, "queue_growth": growth, "random": True}


def over_k(by_value, **options):
    return stored({"policy.k": list(by_value)}, by_value.get, **options)


def flowtime(minutes):
    return f"a weighted mean flowtime of {minutes} min"


def test_the_best_of_two_parameters_is_named():
    vary = {"policy.a": [1, 2, 3], "policy.b": [0.1, 0.5]}
    sweep = stored(vary, lambda a, b: steady(100 + 10 * abs(a - 2) - 100 * (b - 0.5)))
    assert sweep.finding == f"Of 6 settings, P(a=2, b=0.5) is best, with {flowtime(102)}."
    (best,) = sweep.to_dict()["best_settings"]
    assert best["ci_low"] < best.pop("mean") == pytest.approx(102)
    assert (best["policy.a"], best["policy.b"], best["setting"]) == (2, 0.5, "P(a=2, b=0.5)")
    assert (best["clear"], best["unbeaten"], best["edges"]) == (True, [best["setting"]], [])


NEAR = [90, 140, 75, 120, 90]  # above steady(100) on average, but not in every replication
EDGE = "The leading setting lies at the edge of the grid in k"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("by_value", "options", "said"),
    [
        (
            {1: steady(100), 2: steady(150), 3: steady(200)},
            {},
            f"Of 3 settings, P(k=1) is best, with {flowtime(102)}. {EDGE}.",
        ),
        (
            {1: steady(100), 2: steady(150), inf: steady(200)},
            {"rank_by": "weighted_mean_flowtime:max"},
            f"Of 3 settings, P(k=inf) is highest, with {flowtime(204)}.",
        ),
        (
            {"a b": steady(100), "near": NEAR, "far": steady(200)},
            {},
            f"Of 3 settings, P(k='a b') leads with {flowtime(102)}, but the data cannot tell it "
            "from P(k=near).",
        ),
        (
            {1: steady(100), 2: steady(100), 3: steady(200)},
            {},
            f"Of 3 settings, P(k=1) ties with P(k=2) for best, with {flowtime(102)}.",
        ),
        (
            {False: [200], True: [100]},
            {},
            f"Of 2 settings, P(k=True) leads with {flowtime(100)}, but one replication cannot "
            "rank them.",
        ),
        (
            {1: [OVERLOADED] * 3, 2: steady(100), 3: [1, FAILED], 4: [], 5: [nan], 6: steady(200)},
            {},
            f"Of 6 settings, P(k=2) is best, with {flowtime(102)}. Not ranked: 1 setting "
            "(overloaded); 1 setting (a failed run); 1 setting (no finite value); 1 setting (no "
            "result yet).",
        ),
        (
            {1: [OVERLOADED] * 3, 2: [OVERLOADED] * 3},
            {},
            "No setting can be ranked. Not ranked: 2 settings (overloaded).",
        ),
        (
            {1: steady(100, replications=6), 2: steady(110)},  # their own means are 135 and 112
            {},
            f"Of 2 settings, P(k=1) is best, with {flowtime(102)} in the 5 replications that all "
            "have.",
        ),
        (
            {1: steady(150), 2: steady(200)},
            {"rivals": {"R": steady(100)}},
            f"Of 2 settings and 1 other policy, R is best, with {flowtime(102)}. Among the "
            f"settings alone, P(k=1) leads with {flowtime(153)}.",
        ),
        (
            {1: steady(100), 2: steady(200)},
            {"rivals": {"R": NEAR}},
            f"Of 2 settings and 1 other policy, P(k=1) leads with {flowtime(102)}, but the data "
            "cannot tell it from R.",
        ),
    ],
)
def test_the_finding_claims_only_what_the_runs_show(by_value, options, said):
    assert over_k(by_value, **options).finding == said


@pytest.mark.slow
def test_a_setting_that_a_rival_beats_is_not_clear():
    sweep = over_k({1: steady(150), 2: steady(200)}, rivals={"R": steady(100)})
    (best,) = sweep.best_settings.to_dict("records")
    assert (best["setting"], best["clear"], best["unbeaten"]) == ("P(k=1)", False, ["R"])


@pytest.mark.slow
def test_of_very_many_settings_only_the_foremost_are_tested(monkeypatch):
    monkeypatch.setattr(contests, "MOST_TESTED", 2)
    sweep = over_k({1: steady(300), 2: steady(100), 3: steady(200)})
    assert list(sweep.best_settings["setting"]) == ["P(k=2)"]
    assert "not tested" in repr(sweep)


@pytest.mark.slow
def test_each_point_of_the_scenario_has_a_best_setting_of_its_own():
    def over(machines):
        vary = {"policy.k": [1, 2], "workstation.machines": machines}
        return stored(vary, lambda k, count: steady(100 if (k == 1) == (count < 4) else 200))

    assert over([3, 4]).finding == (
        f"At 3 machines, P(k=1) is best, with {flowtime(102)}. "
        f"At 4 machines, P(k=2) is best, with {flowtime(102)}."
    )
    sweep = over([1, 2, 3, 4])
    assert list(sweep.best_settings["policy.k"]) == [1, 1, 1, 2]
    assert sweep.finding == (
        "Of 4 points of machines, P(k=1) leads at 3 and P(k=2) leads at 1. The lead is "
        "clear at 4 of them."
    )


@pytest.mark.slow
def test_a_lone_policy_is_not_called_best():
    runs = {1: [OVERLOADED] * 3, 2: [200], 3: [100]}
    sweep = stored({"workstation.machines": list(runs)}, runs.get)
    assert sweep.best_settings.empty
    assert sweep.finding == (
        f"P ranges from {flowtime(100)} at 3 machines to 200 at 2 machines. "
        "It is overloaded at 1 point."
    )


@pytest.mark.slow
def test_a_heat_map_frames_the_best_and_keeps_faults_off_its_scale():
    runs = {
        (1, "$x$"): [OVERLOADED] * 3,
        (1, "y"): [5000, FAILED],
        (2, "$x$"): steady(200),
        (2, "y"): steady(100),
    }
    sweep = stored({"policy.a": [2, 1], "policy.b": ["$x$", "y"]}, lambda *values: runs[values])
    ax = sweep.plot_map(Figure().add_subplot())
    (image,) = ax.images
    assert image.get_clim() == pytest.approx((102, 204))
    assert image.colorbar.ax.get_ylabel() == "Weighted mean flowtime (min)"
    assert {text.get_position(): float(text.get_text()) for text in ax.texts} == {
        (1, 0): 204,
        (1, 1): 102,
    }
    assert [text.get_text() for text in ax.get_yticklabels()] == [r"\$x\$", "y"]
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    corners = [tuple(marks.get_paths()[0].vertices[0] + 0.5) for marks in ax.collections]
    marked = dict(zip(names, corners, strict=True))
    assert marked == {"best mean": (1, 1), "overloaded": (0, 0), "failed": (0, 1)}


@pytest.mark.slow
def test_a_named_setting_of_three_parameters_gives_its_figure_again():
    rule = """
def tilted(lot, machine, state, sign=1, weights=(1, 0), order="long", flip=False):
    length = lot.processing if (order == "short") != flip else -lot.processing
    return sign * weights[0] * length + weights[1] * lot.ready
"""
    scenario = queue(count=200)
    vary = {
        "policy.flip": [False],
        "policy.weights": [[0, 1], [1, 0]],
        "policy.order": ["long", "short"],
    }
    policies = {"mine": write("rule.py", rule) + ":tilted(sign=1)", "theirs": "FIFO"}
    study = {"scenario": scenario, "policies": policies, "replications": 3, "vary": vary}
    sweep = fabsim.sweep(study, "out", jobs=1)

    (best,) = json.loads(json.dumps(sweep.to_dict()))["best_settings"]
    assert best["setting"] == "rule.py:tilted(sign=1, flip=False, weights=[1, 0], order=short)"
    assert "mine(flip=False, weights=[1, 0], order=short)" in sweep.finding
    assert f"as {best['setting']}." in " ".join(repr(sweep).split())
    assert fabsim.load("out").finding == sweep.finding
    again = fabsim.compare(scenario, [best["setting"]], replications=3, jobs=1)
    assert again.summary["weighted_mean_flowtime"].item() == best["mean"]
    assert {"heat_map_1.png", "map_1.png"} <= {file.name for file in Path("out").iterdir()}
    assert "of mine, at flip = False" in Path("out/report.html").read_text("utf-8")
    with pytest.raises(fabsim.InputError, match="one whose parameters vary"):
        sweep.plot_heat_map(policy="theirs")
