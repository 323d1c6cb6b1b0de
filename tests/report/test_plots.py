from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import fabsim

from support import CASES, listed


def new_axes():
    return Figure().add_subplot()


def test_the_gantt_chart_shows_each_activity_and_each_expiry():
    ax = new_axes()
    assert fabsim.run("tiny", "LBLS2").plot_gantt(ax) is ax
    *bars, expiries = ax.collections
    assert [len(collection.get_paths()) for collection in bars] == [7, 10, 5]
    assert sorted(expiries.get_offsets()[:, 0]) == [1300, 1950, 2080, 2090]


@pytest.mark.slow
def test_the_gantt_chart_marks_downtime_late_lots_and_breaches():
    run = fabsim.run(CASES / "group-all", "LBLS4")
    ax = run.plot_gantt(new_axes())
    marks = {collection.get_label(): collection for collection in ax.collections}
    assert len(marks["late"].get_offsets()) == 61
    assert len(marks["queue limit breached"].get_offsets()) == 63
    (bars,) = (collection for collection in ax.collections if collection.get_hatch() == "---")
    listed_starts = pd.read_csv(CASES / "group-all" / "downtime.csv")["start"]
    drawn_starts = sorted(bar.vertices[0, 0] for bar in bars.get_paths())
    assert drawn_starts == sorted(listed_starts[listed_starts < run.trace.end])
    legend = {text.get_text() for text in ax.get_legend().get_texts()}
    assert {"planned downtime", "late", "queue limit breached"} <= legend


def test_the_gantt_chart_starts_with_the_run_and_not_with_its_oldest_lot():
    scenario = listed(
        [("old", "A", "2026-03-03 08:00", 60, 1)], extra={"start": "2026-03-04 08:00"}
    )
    ax = fabsim.run(scenario, "FIFO").plot_gantt(new_axes())
    assert (ax.get_xlim(), ax.get_xlabel()) == ((1440, 1500), "Time (2026)")


def test_the_gantt_chart_of_a_long_run_says_that_it_shows_a_part():
    run = fabsim.run("fab", "LBLS4")
    assert "from a run of" in run.plot_gantt(new_axes()).get_xlabel()
    assert run.plot_gantt(new_axes(), start=1e5, end=1.1e5).get_xlim() == (1e5, 1.1e5)


def test_a_thinned_wip_plot_keeps_the_peak():
    run = fabsim.run("fab", "LBLS4")
    (line,) = run.plot_wip(new_axes()).lines
    assert len(line.get_ydata()) < len(run.wip())
    assert max(line.get_ydata()) == run.wip()["wip"].max()


def test_the_time_split_stacks_each_machines_shares_of_the_reference_schedule():
    schedule = pd.read_csv(CASES / "tiny" / "schedule-LBLS2.csv")
    schedule["share"] = 100 * (schedule["end"] - schedule["start"]) / schedule["end"].max()
    expected = schedule.pivot_table("share", "machine", "activity", aggfunc="sum")
    expected["idle"] = 100 - expected.sum(axis="columns")

    ax = fabsim.run("tiny", "LBLS2").plot_time_split(new_axes())
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["M1", "M2"]
    layers = {bars.get_label().replace(" ", "_"): bars for bars in ax.containers}
    assert layers.keys() == set(expected.columns)
    left = pd.Series(0.0, index=expected.index)
    for activity, bars in layers.items():
        assert [bar.get_x() for bar in bars] == pytest.approx(left.tolist())
        assert [bar.get_width() for bar in bars] == pytest.approx(expected[activity].tolist())
        left += expected[activity]


def test_the_comparison_plot_marks_overload():
    comparison = fabsim.compare("fab", ["WSPT", "LBLS4"], replications=2, set={"lots.count": 1000})
    ax = comparison.plot(new_axes())
    assert [text.get_text() for text in ax.texts] == ["overloaded"]
    assert (
        list(ax.lines[0].get_xdata())
        == comparison.summary.loc["LBLS4", ["ci_low", "ci_high"]].tolist()
    )


@pytest.mark.slow
def test_users_names_stay_text():
    names = ["=1+1", r"$\oops$", "<script>", "[/bold]", "_x", "'=2"]
    scenario = listed([(name, name, 0, 10, 1) for name in names])
    fabsim.run(scenario, "FIFO", out="out")
    assert pd.read_csv("out/lots.csv")["lot"].tolist() == ["'=1+1", *names[1:5], "''=2"]
    assert (
        fabsim.run(scenario, "FIFO", set={"lots.file": "out/lots.csv"}).lots["lot"].tolist()
        == names
    )
    assert r"$\oops$" in Path("out/gantt.svg").read_text()
    comparison = fabsim.compare(scenario, dict.fromkeys(names, "FIFO"), out="out")
    assert "[/bold]" in repr(comparison)
    assert "<script>" not in comparison._repr_html_()
