"""One sweep over several scenarios."""

import json
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure
from pandas.testing import assert_frame_equal

import fabsim

from rerunning import files_in
from support import figures, write

POLICIES = ["FIFO", "Ours=WSPT"]


def own(time_unit="min", **changes):
    """The same workstation and lots, in any unit of time."""
    lots = {
        "count": 60,
        "arrivals": {"process": "uniform"},
        "processing": {"dist": "uniform", "low": "1 h", "high": "9 h"},
    }
    scenario = fabsim.Scenario(time_unit=time_unit, workstation={"machines": 2}, lots=lots)
    return scenario.set(changes)


def swept(scenario, out="out", **keys):
    study = {"scenario": scenario, "policies": POLICIES, "replications": 4} | keys
    return fabsim.sweep(study, out, jobs=1)


def new_axes():
    return Figure().add_subplot()


def text_of(sweep):
    return " ".join(repr(sweep).split())


@pytest.mark.slow
def test_each_scenario_gives_its_own_sweeps_figures_and_reuses_its_runs():
    vary = {"workstation.machines": [2, 3]}
    alone = swept("tiny", vary=vary)
    both = swept({"Listed": "tiny", "Drawn": own()}, vary=vary)
    assert both.to_dict()["ran"] == 2 * 2 * 4
    assert list(both.results) == ["scenario", *alone.results, "time_unit"]
    assert list(both.summary) == ["scenario", *alone.summary, "time_unit"]
    listed = both.results.query("scenario == 'Listed'")[list(alone.results)]
    assert_frame_equal(listed, alone.results, check_dtype=False)
    assert both.to_dict()["scenarios"] == ["Listed", "Drawn"]
    assert_frame_equal(fabsim.load("out").summary, both.summary)

    report = Path("out/report.html").read_text("utf-8").partition("To run it again")[0]
    assert "on Drawn" in report
    assert "Machines" in report
    assert "workstation.machines" not in report


@pytest.mark.slow
def test_a_file_lists_scenarios_beside_it_and_its_report_runs_them_again(cli):
    fabsim.init("a/mine")
    write(
        "a/s.toml",
        'scenario = ["tiny", "mine/"]\npolicies = ["FIFO", "Ours=ATCS"]\nbaseline = "Ours"\n'
        '[vary]\n"Ours.k1" = [1, 3]',
    )
    done = cli("sweep", "a/s.toml", "--out", "out", "--jobs", "1", "--json")
    assert {row["scenario"] for row in json.loads(done.stdout)["best_settings"]} == {
        "tiny",
        "mine/",
    }
    first = fabsim.load("out")
    assert first.finding.startswith("On tiny, Ours(k1=")
    for name, text in files_in("out/report.html").items():
        write(f"again/{name}", text)
    again = fabsim.sweep("again/sweep.toml", "again/out", jobs=1)
    assert_frame_equal(figures(again), figures(first), check_exact=True)
    assert set(again.summary["baseline"]) == {"Ours"}


@pytest.mark.slow
def test_times_in_different_units_never_share_an_axis():
    sweep = swept({"A": own("min"), "B": own("h")}, set={"workstation.family_setup": 2})
    assert sweep.finding == "Ours is best on every scenario."
    assert pd.read_csv("out/summary.csv")["time_unit"].tolist() == ["min", "min", "h", "h"]
    for said in ("differ in their time unit, so compare", "A (min)", "B (h)"):
        assert said in text_of(sweep)
    assert any("bare number for workstation.family_setup" in each for each in sweep.warnings)

    with pytest.raises(fabsim.InputError, match=r"cannot share a scale.*at=\{'scenario': 'A'\}"):
        sweep.plot(new_axes())
    assert sweep.plot(new_axes(), at={"scenario": "B"}).get_ylabel().endswith("(h)")
    assert sweep.plot_gains(new_axes()).get_ylabel() == "Gain over FIFO (%)"
    assert {file.stem for file in Path("out").glob("*.png")} >= {"gains", "lines_1", "lines_2"}
    assert not Path("out/lines.png").exists()


@pytest.mark.slow
def test_a_lone_policy_has_no_range_or_heat_map_across_units():
    scenarios = {"A": own("min"), "B": own("h")}
    sweep = swept(scenarios, policies=["FIFO"], vary={"workstation.machines": [1, 2]})
    in_minutes, in_hours = sweep.finding.split("; ")
    assert " min on A at " in in_minutes
    assert " h on B at " in in_hours
    with pytest.raises(fabsim.InputError, match="cannot share a scale"):
        sweep.plot_map(new_axes())
    with pytest.raises(fabsim.InputError, match="no gains to plot"):
        sweep.plot_gains(new_axes(), at={"scenario": "A"})


@pytest.mark.slow
def test_costs_of_different_objectives_never_share_an_axis_but_counts_do():
    dated = own(**{"lots.due_after": "5 h", "objective.tardiness": 3})
    scenarios = {"Plain": own(), "Dated": dated}
    sweep = swept(scenarios)
    assert sweep.rank_by == "mean_cost"
    assert "differ in their objective, so compare the mean cost only within one" in text_of(sweep)
    assert "no due dates in Plain" in text_of(sweep)
    with pytest.raises(fabsim.InputError, match="cannot share a scale"):
        sweep.plot(new_axes())
    ax = swept(scenarios, rank_by="mean_wip").plot(new_axes())
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["Plain", "Dated"]


@pytest.mark.slow
def test_a_table_with_a_scenarios_own_keys_is_still_one_scenario():
    sweep = swept(dict(own().contents.given) | {"description": "fab"})
    assert "scenario" not in sweep.results
    assert sweep.to_dict()["scenario"] == "scenario"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenario = []", "scenario: it is empty"),
        ('scenario = ["fab", "fab"]', 'two are called "fab"'),
        ('scenario = { "" = "fab" }', "fab has an empty label"),
        ('scenario = { Old = "fab", New = "fba" }', 'scenario "New": "fba" is neither'),
        ("scenario = { workstation = { machines = 2 } }", "lots: missing"),
        (
            'scenario = "fab"\n[vary]\nscenario = ["fab", "paper"]',
            "list the scenarios above [vary]",
        ),
        (
            'scenario = ["fab", "tiny"]\n[vary]\n"lots.arrivals.load" = [0.5]',
            "at scenario = tiny, lots.arrivals.load = 0.5",
        ),
        ('scenario = ["fab", "tiny"]\nset = { "lots.volume" = 2 }', "at scenario = tiny"),
        (
            'scenario = ["dated.toml", "fab"]\nrank_by = "on_time_share:max"',
            'at scenario = fab:\nCannot rank by "on_time_share"',
        ),
    ],
)
def test_every_scenario_is_checked_before_any_run(cli, text, message):
    lots = 'count = 9\narrivals = { process = "uniform" }\nprocessing = 5\ndue_after = 9'
    write("dated.toml", f"[workstation]\nmachines = 1\n[lots]\n{lots}")
    done = cli("sweep", write("s.toml", f'policies = ["FIFO"]\n{text}'), "--out", "out")
    assert message in done.stderr
    assert done.exit_code == 2
    assert not Path("out").exists()
