import re
from functools import cache
from html import unescape
from pathlib import Path

import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure

import fabsim
from fabsim.report import rendering

from support import CASES, listed

LONG = "my_rules.py:weighted_shortest(k=2.5, patience=100)"


def new_axes():
    return Figure().add_subplot()


def row_names(ax):
    return [tick.get_text().replace("\n", " ") for tick in ax.get_yticklabels()]


def plots_of(result):
    return result._page(details=True).plots  # noqa: SLF001


def plot_named(name, result):
    return next(plot for plot in plots_of(result) if plot.name == name)


@cache
def on_fab():
    policies = ["WSPT", "LBLS1", "LBLS4", "LBLS2"]
    changes = {"lots.count": 600, "lots.arrivals.load": 0.55}
    return fabsim.compare("fab", policies, replications=3, set=changes, baseline="LBLS1")


def test_the_gains_plot_draws_the_interval_that_the_finding_gives():
    comparison = on_fab()
    ax = comparison.plot_gains(new_axes())
    low, high = ax.lines[0].get_xdata()
    assert row_names(ax)[0].startswith(comparison.summary.index[1])
    assert f"interval {low:.1f}% to {high:.1f}%" in comparison.finding
    assert ax.lines[1].get_marker() == ("D" if low > 0 else "o")
    assert (row_names(ax)[-1], ax.texts[-1].get_text()) == ("WSPT", "overloaded")


def test_gains_over_the_baseline_are_those_of_the_summary():
    comparison = on_fab()
    ax = comparison.plot_gains(new_axes(), over="LBLS1")
    ends = comparison.summary.iloc[0][["gain_percent_ci_low", "gain_percent_ci_high"]]
    assert list(ax.lines[0].get_xdata()) == ends.tolist()


def test_a_gain_in_a_share_is_drawn_in_points():
    changes = {"lots.count": 60, "lots.due_after": 4000}
    comparison = fabsim.compare(
        "paper", ["WSPT", "LBLS4"], replications=3, rank_by="on_time_share:max", set=changes
    )
    ax = comparison.plot_gains(new_axes())
    leader, other = comparison.summary["on_time_share"]
    assert ax.lines[1].get_xdata()[0] == pytest.approx(100 * (leader - other))
    assert "(points)" in ax.get_xlabel()


def test_the_parts_of_a_lots_time_add_up_to_the_tables_flowtime():
    comparison = on_fab()
    ax = comparison.plot_waits(new_axes())
    totals = [bar.get_x() + bar.get_width() for bar in ax.containers[-1]]
    keeping_up = comparison.summary.query("stable")["weighted_mean_flowtime"]
    assert dict(zip(row_names(ax), totals, strict=True)) == pytest.approx(keeping_up.to_dict())


def test_the_machines_time_is_that_of_the_summary_and_adds_up_to_all_of_it():
    comparison = on_fab()
    ax = comparison.plot_time_split(new_axes())
    layers = {bars.get_label(): [bar.get_width() for bar in bars] for bars in ax.containers}
    assert layers["record setup"] == pytest.approx(100 * comparison.summary["record_setup_share"])
    assert list(map(sum, zip(*layers.values(), strict=True))) == pytest.approx([100] * 4)
    assert row_names(ax)[-1] == "WSPT (overloaded)"


def test_a_plot_by_group_shows_the_policies_that_the_finding_compares():
    comparison = on_fab()
    ax = comparison.plot_waits(new_axes(), by="family")
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    assert names == [*comparison.summary.index[:2], "LBLS1"]
    waits = comparison.by("family").loc["LBLS1", "mean_wait"]
    assert dict(zip(row_names(ax), ax.lines[-1].get_xdata(), strict=True)) == waits.to_dict()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda c: c.plot_gains(over="WSPT"), 'No policy "WSPT" is ranked'),
        (lambda c: c.plot_waits(policies=["WSPT"]), "WSPT is overloaded"),
        (lambda c: c.plot_time_split(policies=["LBLS44"]), 'no policy "LBLS44".*LBLS4'),
        (lambda c: c.plot_waits(policies="LBLS4"), "should be a list"),
        (lambda c: c.by("famly"), "Did you mean"),
    ],
)
def test_a_plot_that_would_mislead_is_refused(draw, message):
    with pytest.raises(fabsim.InputError, match=message):
        draw(on_fab())


@pytest.mark.slow
def test_the_report_names_the_largest_part_of_a_clear_lead():
    # FIFO's lots wait for 0, 1, 2 and 3 changeovers, and LeastSetup's for 0, 0, 1 and 1.
    lots = [(name, family, 0, 10, 1) for name, family in zip("abcd", "ABAB", strict=True)]
    scenario = listed(lots, family_setup=100)
    fabsim.compare(scenario, ["FIFO", "LeastSetup"], out="out")
    text = Path("out/report.html").read_text("utf-8")
    expected = 'saves 100 min on FIFO. Its largest saving is 100 min, in "wait: family setups".<'
    assert expected in unescape(text)


@pytest.mark.slow
def test_a_plot_of_an_earlier_comparison_does_not_stay_beside_a_later_one():
    fabsim.compare("tiny", ["FIFO", "LBLS2"], out="out")
    assert Path("out/gains.pdf").exists()
    fabsim.compare("tiny", ["FIFO"], out="out")
    assert list(Path("out").glob("gains.*")) == []


def every_plot():
    families = {"lots.count": 150, "families.count": 25}
    policies = {LONG: "LBLS4", "x" * 60: "LBLS2", "FIFO": "FIFO"}
    results = [
        fabsim.compare("paper", policies, replications=3, set=families, baseline="FIFO"),
        fabsim.run("paper", "LBLS4", set=families),
        fabsim.run(CASES / "group-all", "LBLS4"),
        fabsim.capacity("fab", policies, replications=2, set={"lots.count": 500}, jobs=1),
    ]
    return [plot for result in results for plot in plots_of(result)]


@pytest.mark.slow
def test_in_print_every_plot_keeps_its_room_and_all_its_words():
    for plot in every_plot():
        with rc_context(rendering.PRINT):
            figure = Figure(figsize=rendering.print_size(plot.size), layout="constrained")
            plot.draw(figure.add_subplot())
            figure.draw_without_rendering()
        (ax,) = figure.axes
        words = [ax.xaxis.label, *ax.get_yticklabels()[:1], *ax.texts, ax.get_legend()]
        for extent in (each.get_window_extent() for each in words if each):
            assert extent.x0 >= 0 and extent.x1 <= figure.bbox.width, plot.name
        assert ax.get_position().width > 0.45, plot.name
        assert ax.get_position().height > 0.33, plot.name


@pytest.mark.slow
def test_a_pdf_is_a_column_wide_with_truetype_fonts_and_a_missing_letter_is_owned_up_to():
    fabsim.compare("tiny", {"선입선출": "FIFO", "LBLS2": "LBLS2"}, out="out")
    pdf = Path("out/comparison.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 252 ", pdf)  # 3.5 inches
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert "comparison.pdf show a box" in Path("out/report.html").read_text("utf-8")


def test_a_saving_that_a_loss_offsets_is_not_given_alone():
    rows = [
        ("B", 40, 10, 5),
        ("A", 50, 20, 5),
        ("A", 20, 40, 5),
        ("A", 30, 40, 1),
        ("A", 40, 20, 5),
    ]
    lots = [(f"L{number}", *row) for number, row in enumerate(rows)]
    families = [("A", 30, 10_000), ("B", 10, 10_000)]
    scenario = listed(lots, families, machines=2, family_setup=20)
    note = plot_named("waits", fabsim.compare(scenario, ["FIFO", "LBLS4"])).note
    assert "LBLS4 saves 0.9524 min on FIFO. Its largest saving is 7.619 min" in note
    assert note.endswith('Its largest loss is 11.43 min, in "wait: other lots".')


def test_the_gains_plot_calls_a_tie_a_tie():
    comparison = fabsim.compare("tiny", {"A": "LBLS2", "B": "LBLS2", "C": "FIFO"})
    assert row_names(comparison.plot_gains(new_axes())) == ["B (tied for best)", "C"]
    assert plot_named("gains", comparison).caption == "A against each other policy"


def test_a_collectors_keys_do_not_reach_into_a_plot():
    collectors = [lambda trace: {"text": 3.0, "stands_out": 0.0, "unranked": 1.0}]
    ax = fabsim.compare("tiny", ["LBLS2", "FIFO"], collectors=collectors).plot(new_axes())
    assert (list(ax.texts), ax.lines[1].get_marker()) == ([], "D")


def test_policies_may_come_from_the_summarys_index():
    two = on_fab().summary.index[:2]
    assert row_names(on_fab().plot_waits(new_axes(), policies=two)) == list(two)
    assert len(on_fab().plot_time_split(new_axes(), by="weight", policies=two).lines) == 2
