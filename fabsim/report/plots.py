"""Work in progress, the machines' time split, and a comparison with its intervals."""

from collections.abc import Mapping, Sequence
from math import isfinite
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.engine import Trace
from fabsim.report.figures import BLUE, GREY, ORANGE, PALETTE, RED, axes, label, mark_times
from fabsim.stats import machine_times, work_in_progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_POINTS = 4_000
SPLIT_COLOURS = {
    "processing": BLUE,
    "family_setup": "black",
    "record_setup": ORANGE,
    "repair": RED,
    "maintenance": PALETTE[3],
    "not_yet_free": GREY,
    "idle": "#DDDDDD",
}


def rows_size(rows: int) -> tuple[float, float]:
    return 8, min(1.4 + 0.3 * rows, 20)


def wip(trace: Trace, ax: "Axes | None", name: str) -> "Axes":
    ax = axes(ax)
    series = work_in_progress(trace)
    if len(series) > MOST_POINTS:  # keeps each stretch's peak and trough, which is all that shows
        stretches = series.groupby(series.index * (MOST_POINTS // 2) // len(series))["wip"]
        series = series.loc[sorted({*stretches.idxmin(), *stretches.idxmax()})]
    ax.step(series["time"], series["wip"], where="post", linewidth=0.9, label=label(name))
    ax.set(ylabel="Lots waiting or in process")
    ax.set_xlim(0, auto=None)
    ax.set_ylim(0, auto=None)
    mark_times(ax, trace.log.instance.timeline)
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return ax


def time_split(trace: Trace, ax: "Axes | None") -> "Axes":
    shares = 100 * machine_times(trace) / trace.end
    ax = axes(ax, rows_size(len(shares)))
    left = pd.Series(0.0, index=shares.index)
    for activity, share in shares.items():
        name = str(activity)
        ax.barh(
            range(len(shares)),
            share,
            left=left,
            color=SPLIT_COLOURS[name],
            label=name.replace("_", " "),
        )
        left = left + share
    ax.set_yticks(range(len(shares)), [label(name) for name in shares.index])
    ax.set(xlim=(0, 100), ylim=(len(shares) - 0.5, -0.5), xlabel="Share of the run (%)")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
    return ax


def intervals(
    rows: Sequence[Mapping[str, Any]],
    figure: str,
    name: str,
    ax: "Axes | None",
    real: float | None = None,
) -> "Axes":
    """A figure of each policy, with its interval, and a line at what `real`ly happened."""
    ax = axes(ax, rows_size(len(rows)))
    for y, row in enumerate(rows):
        if row.get("stable") is False:
            ax.text(
                0.01, y, "overloaded", color=RED, va="center", transform=ax.get_yaxis_transform()
            )
            continue
        shade = BLUE if row["best"] else GREY
        ax.plot([row["ci_low"], row["ci_high"]], [y, y], color=shade, marker="|", markersize=9)
        ax.plot(row[figure], y, "D" if row["best"] else "o", color=shade, markersize=5)
    if real is not None:
        ax.axvline(real, color="black", linestyle="--", linewidth=1, label="what really happened")
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    marks = [" (best)" * row["best"] + " (doubtful)" * row.get("doubtful", False) for row in rows]
    ax.set_yticks(
        range(len(rows)), [label(r["policy"]) + m for r, m in zip(rows, marks, strict=True)]
    )
    has_intervals = any(isfinite(row["ci_low"]) for row in rows)
    ax.set(ylim=(len(rows) - 0.5, -0.5), xlabel=name + ", with 95% intervals" * has_intervals)
    ax.set_xlim(0, 1.05 * ax.get_xlim()[1])
    ax.grid(axis="x", alpha=0.3)
    return ax
