"""Work in progress, the machines' time split, and a comparison with its intervals."""

from collections.abc import Mapping, Sequence
from math import isfinite
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.engine import Trace
from fabsim.report.figures import (
    BLUE,
    GREY,
    LIGHT_GREY,
    LONGEST_TITLE,
    ORANGE,
    PINK,
    RED,
    TALLEST_FIGURE,
    WINE,
    axes,
    label,
    mark_times,
    mark_values,
    value_limits,
)
from fabsim.report.page import Size
from fabsim.stats import Extra, Figure, Standing, machine_times, work_in_progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_POINTS = 4_000  # on a line
SPLIT_COLOURS = {
    "processing": BLUE,
    "family_setup": "black",
    "record_setup": ORANGE,
    "repair": RED,
    "maintenance": PINK,
    "downtime": WINE,
    "not_yet_free": GREY,
    "idle": LIGHT_GREY,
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
    ax = axes(ax, rows_size(len(shares)))
    places = range(len(shares))
    left = pd.Series(0.0, index=shares.index)
    for activity in shares.columns:
        name = activity.replace("_", " ")
        ax.barh(places, shares[activity], left=left, color=SPLIT_COLOURS[activity], label=name)
        left = left + shares[activity]
    ax.set_yticks(places, [label(machine) for machine in shares.index])
    ax.set(xlim=(0, 100), ylim=(len(shares) - 0.5, -0.5), xlabel="Share of the run (%)")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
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
            to show instead.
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
    if real is not None:
        values.append(real)
        ax.axvline(real, color="black", linestyle="--", linewidth=1, label="what really happened")
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    ax.set_yticks(range(len(rows)), [_policy_label(row, first) for row in rows])
    name = label(name, LONGEST_TITLE)
    if any(isfinite(row["ci_low"]) for row in rows):
        name += f", with {confidence} intervals"
    ax.set(xlim=value_limits(values, figure), ylim=(len(rows) - 0.5, -0.5), xlabel=name)
    mark_values(ax.xaxis, figure)
    ax.grid(axis="x", alpha=0.3)
    return ax


def _draw_interval(ax: "Axes", y: int, row: Mapping[Any, Any], key: str) -> None:
    if reason := row.get("unranked"):
        ax.text(0.01, y, reason, color=RED, va="center", transform=ax.get_yaxis_transform())
        return
    shade = BLUE if row["best"] else GREY
    marker = "D" if row["best"] else "o"
    ax.plot([row["ci_low"], row["ci_high"]], [y, y], color=shade, marker="|", markersize=9)
    ax.plot(row[key], y, marker, color=shade, markersize=5)


def _policy_label(row: Mapping[Any, Any], first: str) -> str:
    text = label(row["policy"])
    if row["best"]:
        text += f" ({first})"
    if row.get(Extra.STANDING) == Standing.NOISY:
        text += " (too noisy to rank)"
    if row.get("doubtful"):
        text += " (doubtful)"
    return text
