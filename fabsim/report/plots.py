"""The plots that several results share: work in progress, splits, dots and intervals."""

from collections.abc import Mapping, Sequence
from math import isfinite
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.engine import Trace
from fabsim.report.figures import (
    BLUE,
    GREEN,
    GREY,
    LIGHT_GREY,
    LONGEST_TITLE,
    ORANGE,
    PINK,
    RED,
    SKY_BLUE,
    TALLEST_FIGURE,
    WINE,
    axes,
    label,
    mark_times,
    mark_values,
    name_rows,
    value_limits,
)
from fabsim.report.layout import legend_above, name_x_axis
from fabsim.report.page import Size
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
DOT_STYLES: Sequence[dict[str, Any]] = (
    {"marker": "D", "color": BLUE, "zorder": 3},
    {"marker": "o", "color": RED, "markerfacecolor": "none"},
    {"marker": "x", "color": "black"},
    {"marker": "^", "color": GREEN, "markerfacecolor": "none"},
    {"marker": "s", "color": WINE, "markerfacecolor": "none"},
    {"marker": "+", "color": GREY},
)
THINNEST_PART = 0.001  # of the longest bar. A legend leaves out a part too thin to see.
MOST_DOTS = len(DOT_STYLES)  # in a row
BEHIND_TEXT = {"facecolor": "white", "linewidth": 0, "pad": 1}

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
    ax.set(ylabel="Lots waiting or in process")
    ax.set_xlim(trace.start, auto=None)
    ax.set_ylim(0, auto=None)
    mark_times(ax, trace.log.instance.timeline)
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return ax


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
    entries = []
    for key in parts.columns:
        title = (words or {}).get(key, key.replace("_", " "))
        style = {"edgecolor": "white", "linewidth": 0, **PART_STYLES[key]}
        bars = ax.barh(range(len(parts)), parts[key], left=left, label=title, **style)
        if parts[key].max() > THINNEST_PART * longest:
            entries.append((bars, title))
        left = left + parts[key]
    name_rows(ax, parts.index)
    name_x_axis(ax, name)
    mark_values(ax.xaxis, Figure(name))
    legend_above(ax, entries)
    return ax


def dots(values: pd.DataFrame, name: str, ax: "Axes | None") -> "Axes":
    """Draws each row of `values` as a mark for each column, on an axis with this `name`.

    It draws on `ax`, or on new axes. There may be up to `MOST_DOTS` columns.
    """
    ax = axes(ax, rows_size(len(values)))
    places = range(len(values))
    ax.hlines(places, values.min(axis="columns"), values.max(axis="columns"), color=LIGHT_GREY)
    entries = []
    for column, style in zip(values.columns, DOT_STYLES, strict=False):
        (marks,) = ax.plot(values[column], places, linestyle="", **style)
        entries.append((marks, label(column)))
    name_rows(ax, values.index)
    ax.set_xlim(value_limits(values.to_numpy().flat, Figure(name)))
    name_x_axis(ax, name)
    mark_values(ax.xaxis, Figure(name))
    ax.grid(axis="x", alpha=0.3)
    legend_above(ax, entries)
    return ax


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
            to show instead. The best are drawn in blue, unless `stands_out` says otherwise.
        key: The figure's key in a row.
        name: What the axis calls it.
        ax: The axes to draw on, or None for new ones.
        figure: What kind of figure it is.
        first: The word for the policies in the lead.
        real: What really happened, which gets a dashed line.
        confidence: That of the intervals.
    """
    ax = axes(ax, rows_size(len(rows)))
    rows = [{**row, "ci_low": max(row["ci_low"], figure.least)} for row in rows]
    for y, row in enumerate(rows):
        _draw_interval(ax, y, row, key)
    ranked = [row for row in rows if not row.get("unranked")]
    values = [row[column] for row in ranked for column in (key, "ci_low", "ci_high")]
    name_rows(ax, [row["policy"] for row in rows], [_marks(row, first) for row in rows])
    if real is not None:
        values.append(real)
        ax.axvline(real, color="black", linestyle="--", linewidth=1, label="what really happened")
        legend_above(ax)
    name = label(name, LONGEST_TITLE)
    if any(isfinite(row["ci_low"]) for row in rows):
        name += f", with {confidence} intervals"
    name_x_axis(ax, name)
    ax.set_xlim(value_limits(values, figure))
    mark_values(ax.xaxis, figure)
    ax.grid(axis="x", alpha=0.3)
    return ax


def _draw_interval(ax: "Axes", y: int, row: Mapping[Any, Any], key: str) -> None:
    if reason := row.get("unranked"):
        place = ax.get_yaxis_transform()
        ax.text(0.01, y, reason, color=RED, va="center_baseline", transform=place, bbox=BEHIND_TEXT)
        return
    stands_out = row.get("stands_out", row["best"])
    shade = BLUE if stands_out else GREY
    marker = "D" if stands_out else "o"
    ax.plot([row["ci_low"], row["ci_high"]], [y, y], color=shade, marker="|")
    ax.plot(row[key], y, marker, color=shade)


def _marks(row: Mapping[Any, Any], first: str) -> str:
    text = ""
    if row["best"]:
        text += f" ({first})"
    if row.get(Extra.STANDING) == Standing.NOISY:
        text += " (too noisy to rank)"
    if row.get("doubtful"):
        text += " (doubtful)"
    return text
