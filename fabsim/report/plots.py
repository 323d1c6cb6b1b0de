"""The plots that several results share: work in progress, splits, dots and intervals."""

from collections.abc import Mapping, Sequence
from math import isfinite
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.engine import Trace
from fabsim.model import Timeline
from fabsim.report.figures import (
    BLUE,
    GREY,
    LIGHT_GREY,
    ORANGE,
    PINK,
    RED,
    SKY_BLUE,
    TALLEST_FIGURE,
    WINE,
    axes,
    label,
    value_limits,
)
from fabsim.report.page import Size
from fabsim.report.plot_layout import FILL_SAMPLE, LINE_SAMPLE, MARKER_SAMPLE, Layout
from fabsim.report.plot_styles import marker_of
from fabsim.report.ranking_page import why_unranked
from fabsim.report.time_axis import mark_times
from fabsim.stats import Extra, Figure, Standing, machine_times, work_in_progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_POINTS = 4_000  # on a line
# Neighbours differ in lightness or in hatching, so that they can be told apart in grey.
PART_STYLES: dict[str, dict[str, Any]] = {
    "processing": {"facecolor": BLUE},
    "in_process": {"facecolor": BLUE},
    "other_lots": {"facecolor": SKY_BLUE},
    "family_setup": {"facecolor": "black"},
    "record_setup": {"facecolor": ORANGE, "hatch": "////"},
    "repair": {"facecolor": RED, "hatch": "xxxx"},
    "down": {"facecolor": RED, "hatch": "xxxx"},
    "maintenance": {"facecolor": PINK, "hatch": "...."},
    "downtime": {"facecolor": WINE, "hatch": "---"},
    "not_yet_free": {"facecolor": GREY},
    "idle": {"facecolor": LIGHT_GREY},
}
THINNEST_PART = 0.001  # of the longest bar. A legend leaves out a part too thin to see.
TEXT_WIDTH = 4  # of a value beside its interval, as a multiple of the size of the text
_ON_A_ROW: dict[str, Any] = {
    "va": "center_baseline",
    "bbox": {"facecolor": "white", "linewidth": 0, "pad": 1},
}

# In inches.
FIGURE_WIDTH = 8
MARGIN_HEIGHT = 1.4
ROW_HEIGHT = 0.3


def rows_size(rows: int) -> Size:
    """The size of a figure that has room for so many machines or policies."""
    return FIGURE_WIDTH, min(MARGIN_HEIGHT + ROW_HEIGHT * rows, TALLEST_FIGURE)


def wip(trace: Trace, ax: "Axes | None", name: str) -> "Axes":
    """Draws a run's work in progress on `ax`, or on new axes, as a line with this name."""
    ax = axes(ax)
    series = thinned(work_in_progress(trace))
    ax.step(series["time"], series["wip"], where="post", linewidth=0.9, label=label(name))
    ax.set_xlim(trace.start, auto=None)
    return finish_wip(ax, Layout(ax), trace.log.instance.timeline)


def finish_wip(ax: "Axes", layout: Layout, timeline: Timeline) -> "Axes":
    """Marks and names the axes `ax` of work in progress, in their `layout` and on this `timeline`."""
    ax.set_ylim(0, auto=None)
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return layout.finish(mark_times(ax, layout, timeline), "Lots waiting or in process")


def thinned(series: pd.DataFrame) -> pd.DataFrame:
    """Cuts a long `series` into short stretches, and keeps the lowest and highest point of each."""
    if len(series) <= MOST_POINTS:
        return series
    stretch_count = MOST_POINTS // 2
    stretches = series.groupby(series.index * stretch_count // len(series))["wip"]
    return series.loc[sorted({*stretches.idxmin(), *stretches.idxmax()})]


def time_split(trace: Trace, ax: "Axes | None") -> "Axes":
    """Draws a bar for each machine on `ax`, or on new axes, split by how it spent the run."""
    shares = 100 * machine_times(trace) / trace.length
    ax = stacked(shares, "Share of the run (%)", ax)
    ax.set_xlim(0, 100)
    return ax


def stacked(
    parts: pd.DataFrame, name: str, ax: "Axes | None", words: Mapping[str, str] | None = None
) -> "Axes":
    """Draws a bar for each row, split into its parts.

    Args:
        parts: A column for each part, by its key in `PART_STYLES`.
        name: What the axis calls their values.
        ax: The axes to draw on, or None for new ones.
        words: What the legend calls a part, if not by its key.
    """
    ax = axes(ax, rows_size(len(parts)))
    left = pd.Series(0.0, index=parts.index)
    longest = parts.sum(axis="columns").max()
    legend = {}
    for key in parts.columns:
        title = (words or {}).get(key, key.replace("_", " "))
        style = {"edgecolor": "white", "linewidth": 0, **PART_STYLES[key]}
        bars = ax.barh(range(len(parts)), parts[key], left=left, label=title, **style)
        if parts[key].max() > THINNEST_PART * longest:
            legend[title] = bars
        left = left + parts[key]
    layout = Layout(ax)
    layout.name_rows(parts.index)
    layout.add_legend(list(legend.values()), list(legend), FILL_SAMPLE)
    layout.number_x_ticks(Figure(name))
    return layout.finish(name)


def dots(values: pd.DataFrame, name: str, ax: "Axes | None") -> "Axes":
    """Draws each row of `values` as a mark for each column, on an axis with this `name`.

    It draws on `ax`, or on new axes.
    """
    ax = axes(ax, rows_size(len(values)))
    places = range(len(values))
    ax.hlines(places, values.min(axis="columns"), values.max(axis="columns"), color=LIGHT_GREY)
    layout = Layout(ax)
    marks = []
    for position, column in enumerate(values.columns):
        style = marker_of(position, layout.size, ax)
        marks += ax.plot(values[column], places, linestyle="", **style)
    layout.name_rows(values.index)
    layout.add_legend(marks, list(values.columns), MARKER_SAMPLE)
    ax.set_xlim(value_limits(values.to_numpy().flat, Figure(name)))
    layout.number_x_ticks(Figure(name))
    ax.grid(axis="x", alpha=0.3)
    return layout.finish(name)


def row_for(row: Mapping[Any, Any], key: str | None = None) -> dict[Any, Any]:
    """What `intervals` needs of a ranking's `row`, with the figure `key` as its "value".

    The other figures stay behind, since a collector's could have any name.
    """
    needed = ("policy", "best", "doubtful", "ci_low", "ci_high", Extra.STANDING)
    shown = {name: row[name] for name in needed} | {"unranked": why_unranked(row)}
    return shown | {"value": row[key]} if key else shown


def intervals(
    rows: Sequence[Mapping[Any, Any]],
    key: str,
    name: str,
    ax: "Axes | None",
    *,
    figure: Figure,
    first: str = "best",
    real: float | None = None,
    confidence: str = "95%",
) -> "Axes":
    """Draws one figure of each policy, with its interval.

    Args:
        rows: For each policy, its `policy`, `best`, `ci_low`, `ci_high` and the figure. A row may
            also give its standing, say whether it is `doubtful`, or hold in `unranked` the words
            to show instead. The best are drawn in blue, unless `stands_out` says otherwise. Any
            `text` is written beside the interval.
        key: The figure's key in a row.
        name: What the axis calls it.
        ax: The axes to draw on, or None for new ones.
        figure: What kind of figure it is.
        first: The word for the policies in the lead, unless a row has its own `first`.
        real: What really happened, which gets a dashed line.
        confidence: That of the intervals.
    """
    ax = axes(ax, rows_size(len(rows)))
    rows = [{**row, "ci_low": max(row["ci_low"], figure.least)} for row in rows]
    for y, row in enumerate(rows):
        _draw_interval(ax, y, row, key)
    ranked = [row for row in rows if not row.get("unranked")]
    values = [row[column] for row in ranked for column in (key, "ci_low", "ci_high")]
    layout = Layout(ax)
    layout.name_rows([row["policy"] for row in rows], [_marks(row, first) for row in rows])
    if real is not None:
        values.append(real)
        line = ax.axvline(real, color="black", linestyle="--", linewidth=1)
        layout.add_legend([line], ["what really happened"], LINE_SAMPLE)
    left, right = value_limits(values, figure)
    if any("text" in row for row in ranked):
        right += (right - left) * TEXT_WIDTH * layout.size / layout.width
    ax.set_xlim(left, right)
    layout.number_x_ticks(figure)
    ax.grid(axis="x", alpha=0.3)
    if any(isfinite(row["ci_low"]) for row in rows):
        name += f", with {confidence} intervals"
    return layout.finish(name)


def _draw_interval(ax: "Axes", y: int, row: Mapping[Any, Any], key: str) -> None:
    if reason := row.get("unranked"):
        ax.text(0.01, y, reason, color=RED, transform=ax.get_yaxis_transform(), **_ON_A_ROW)
        return
    stands_out = row.get("stands_out", row["best"])
    shade = BLUE if stands_out else GREY
    marker = "D" if stands_out else "o"
    ax.plot([row["ci_low"], row["ci_high"]], [y, y], color=shade, marker="|")
    ax.plot(row[key], y, marker, color=shade)
    if "text" in row:
        end = row["ci_high"] if isfinite(row["ci_high"]) else row[key]
        ax.annotate(row["text"], (end, y), (7, 0), textcoords="offset points", **_ON_A_ROW)


def _marks(row: Mapping[Any, Any], first: str) -> str:
    text = ""
    if row["best"]:
        text += f" ({row.get('first', first)})"
    if row.get(Extra.STANDING) == Standing.NOISY:
        text += " (too noisy to rank)"
    if row.get("doubtful"):
        text += " (doubtful)"
    return text
