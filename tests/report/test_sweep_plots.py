"""A sweep's and a tuning's plots in a journal's column, from figures that are given outright."""

from itertools import combinations, product
from math import nan
from pathlib import Path

import pandas as pd
import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure

import fabsim
from fabsim.report import (
    Fault,
    SweepWording,
    sweep_heat_map,
    sweep_plots,
    sweep_winner_map,
    tuning_plots,
)
from fabsim.stats import BY_FLOWTIME, Criterion, Extra

from support import write

pytestmark = pytest.mark.slow
LOAD = "lots.arrivals.load"
LOADS = [0.2, 0.4, 0.6, 0.8]
SCENARIOS = ["fab", "The paper's experiment", "studies/2026/deposition-east"]
WORDING = SweepWording(BY_FLOWTIME, "min", {LOAD: LOADS, "scenario": SCENARIOS})
POLICIES = {
    "two": ["WSPT", "$x$"],
    "fifteen": [f"LBLS{number}" for number in range(15)],
    "long": [f"study/policies/mine.py:setup_aware(k={number}, price=2)" for number in range(15)],
}


def summary(policies, key):
    """Policy n loses n% to the first. The later half is overloaded at the last value."""
    rows = []
    for value, (place, policy) in product(WORDING.values[key], enumerate(policies)):
        is_stable = value != WORDING.values[key][-1] or place < len(policies) / 2
        mean = 1000 + 10 * place
        row = {key: value, "policy": policy, "stable": is_stable, BY_FLOWTIME.key: mean}
        row |= {Extra.STANDING: "beaten" if is_stable else "unranked", Extra.CONFIDENCE: 0.99}
        known = 1 if is_stable else nan
        row |= {"ci_low": known * (mean - 50), "ci_high": known * (mean + 50)}
        for column, factor in (("gain", 10 * known), ("gain_percent", known)):
            row[column] = -factor * place
            row[f"{column}_ci_low"] = -factor * place * 1.5
            row[f"{column}_ci_high"] = -factor * place * 0.5
        rows.append(row)
    return pd.DataFrame(rows)


def winners(policies):
    points = enumerate(product(LOADS, SCENARIOS))
    return pd.DataFrame(
        {LOAD: load, "scenario": name, "level": False, "clear": number % 2 == 0}
        | {"best": tuple(policies[number % len(policies) :][: 1 + number % 2])}
        for number, (load, name) in points
    )


def cells():
    return pd.DataFrame(
        {LOAD: load, "scenario": name, "mean": 1000.0 * (1 + number)}
        | {"fault": Fault.OVERLOADED if load == 0.8 else None}
        | {"is_first": number == 0, "is_close": number == 1}
        for number, (load, name) in enumerate(product(LOADS, SCENARIOS))
    )


DOTS = [
    tuning_plots.Dot(
        SCENARIOS[n % 3], 1000.0 + n, ["", "", "overloaded", "failed"][n % 4], n < 2, not n
    )
    for n in range(12)
]
OF_POLICIES = {
    "means": lambda names, ax: sweep_plots.means(summary(names, LOAD), LOAD, names, WORDING, ax),
    "gains": lambda names, ax: sweep_plots.gains(
        summary(names, "scenario"), "scenario", names, names[0], WORDING, ax
    ),
    "map": lambda names, ax: sweep_winner_map.winner_map(
        winners(names), [LOAD, "scenario"], names, WORDING, ax
    ),
}
OTHERS = {
    "heat map": lambda ax: sweep_heat_map.heat_map(cells(), [LOAD, "scenario"], WORDING, ax),
    "search": lambda ax: tuning_plots.search(
        [dot._replace(x=number) for number, dot in enumerate(DOTS)], WORDING, ax
    ),
    "effect": lambda ax: tuning_plots.effect(DOTS, WORDING, ax, name="base", listed=SCENARIOS),
}
COLUMNS = pytest.mark.parametrize(("font", "layout"), [(7, "constrained"), (10, None)])


def assert_fits_a_column(draw, font, layout):
    with rc_context({"font.size": font}):
        figure = Figure(figsize=(3.5, 2.8), layout=layout)
        ax = draw(figure.add_subplot())
        figure.draw_without_rendering()
        legend = ax.get_legend()
        parts = [
            ax.bbox,
            *(each.get_window_extent() for each in (legend, ax.xaxis.label, ax.yaxis.label)),
        ]
        whole = ax.get_tightbbox()
    assert ax.bbox.width > 0.35 * figure.bbox.width
    assert ax.bbox.height > 0.25 * figure.bbox.height
    for part in [whole, *parts]:
        assert all(figure.bbox.padded(1).contains(*corner) for corner in part.get_points())
    assert not any(first.overlaps(second) for first, second in combinations(parts, 2))
    ticks = [tick.get_window_extent() for tick in ax.get_xticklabels()]
    assert not any(first.overlaps(second) for first, second in combinations(ticks, 2))
    names = [text.get_text() for text in legend.get_texts()]
    assert len(set(names)) == len(names)
    assert min(text.get_fontsize() for text in legend.get_texts()) >= 6


@COLUMNS
@pytest.mark.parametrize("policies", POLICIES)
@pytest.mark.parametrize("plot", OF_POLICIES)
def test_a_plot_of_policies_fits_a_column(plot, policies, font, layout):
    assert_fits_a_column(lambda ax: OF_POLICIES[plot](POLICIES[policies], ax), font, layout)


@COLUMNS
@pytest.mark.parametrize("plot", OTHERS)
def test_another_plot_fits_a_column(plot, font, layout):
    assert_fits_a_column(OTHERS[plot], font, layout)


def test_each_policy_has_a_marker_of_its_own_in_grey():
    ax = OF_POLICIES["means"](POLICIES["fifteen"], Figure().add_subplot())
    lines = ax.get_legend().legend_handles
    looks = {(line.get_marker(), line.get_markerfacecolor() == line.get_color()) for line in lines}
    assert len(looks) == 15


@pytest.mark.parametrize(
    ("by", "title", "gain"),
    [
        (BY_FLOWTIME, "Gain over A (%)", -1),
        (Criterion("on_time_share", "max"), "Gain over A (points)", -1000),
    ],
)
def test_the_gains_are_drawn_with_their_intervals(by, title, gain):
    wording = SweepWording(by, "min", {LOAD: LOADS})
    ax = sweep_plots.gains(summary("AB", LOAD), LOAD, "AB", "A", wording, Figure().add_subplot())
    drawn = [(list(line.get_xdata()), list(line.get_ydata())) for line in ax.lines]
    assert any(xs[3:5] == [0.4, 0.4] and ys[3:5] == [1.5 * gain, 0.5 * gain] for xs, ys in drawn)
    assert any(xs == LOADS and ys[:3] == [gain] * 3 for xs, ys in drawn)
    assert ax.get_ylabel() == title
    assert "with 99% intervals" in " ".join(ax.get_legend().get_title().get_text().split())


def test_a_figure_that_has_other_parts_is_not_rearranged():
    panels = Figure().subplots(1, 2)
    for ax in (panels[0], Figure().subfigures(1, 2)[0].add_subplot()):
        before = ax.get_position().bounds
        OF_POLICIES["means"](POLICIES["two"], ax)
        assert ax.get_position().bounds == before


def test_the_plots_of_an_earlier_sweep_go_and_the_users_own_stay():
    study = {"scenario": "tiny", "policies": ["FIFO", "LBLS2"]}
    one_key = {"workstation.family_setup": [10, 20]}
    fabsim.sweep(study | {"vary": one_key | {"scale.record_setup": [1, 2]}}, "out", jobs=1)
    assert {"map", "lines_2", "gains_2"} < {file.stem for file in Path("out").glob("*.png")}
    write("out/gains_2025.png", "mine")
    write("out/lines_final.png", "mine")

    fabsim.sweep(study | {"vary": one_key}, "out", jobs=1)

    assert {file.stem for file in Path("out").glob("*.pdf")} == {"gains", "lines"}
    pictures = {file.stem for file in Path("out").glob("*.png")}
    assert pictures == {"gains", "lines", "gains_2025", "lines_final"}


def test_a_maps_cells_are_opaque_so_that_their_hatching_shows_in_svg():
    ax = OF_POLICIES["map"](POLICIES["fifteen"], Figure().add_subplot())
    assert any(cells.get_hatch() for cells in ax.collections)
    assert {cells.get_facecolor()[0][3] for cells in ax.collections} == {1}
