"""The Gantt chart."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fabsim.engine import Trace
from fabsim.errors import InputError
from fabsim.report.figures import (
    BLUE,
    NEEDS_WHITE_TEXT,
    TALLEST_FIGURE,
    axes,
    colour,
    label,
    mark_times,
)
from fabsim.report.page import Size
from fabsim.report.words import number
from fabsim.stats import records_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WHOLE_RUN_UP_TO = 1_000  # lots; of a longer run, only the first are shown unless asked
FIRST_LOTS = 150
NAMED_UP_TO = 60  # lots; beyond that their names would not fit
LETTER_WIDTH = 0.008  # in a lot's name, as a share of the chart's width
OUTAGE_HATCHES = {"repair": "xxxx", "maintenance": "..."}

# In inches.
FIGURE_WIDTH = 11
MARGIN_HEIGHT = 2.0
MACHINE_HEIGHT = 0.45

# On the y axis, where machines lie 1 apart.
BAR_HEIGHT = 0.6
EXPIRY_GAP = 0.09  # between a bar and the mark above it
TOP = -0.6

Colours = Mapping[str, str]  # by family


def gantt_size(trace: Trace) -> Size:
    """The size of a figure that has room for each of the run's machines."""
    height = MARGIN_HEIGHT + MACHINE_HEIGHT * len(trace.log.instance.machines)
    return FIGURE_WIDTH, min(height, TALLEST_FIGURE)


def gantt(trace: Trace, ax: "Axes | None", start: float | None, end: float | None) -> "Axes":
    """Draws each machine's activities, and each record's expiry.

    Args:
        trace: The run.
        ax: The axes to draw on, or None for new ones.
        start: The first time shown, or None for 0.
        end: The last time shown, or None for as much as can be read.
    """
    start, end = _window(trace, start, end)
    ax = axes(ax, gantt_size(trace))
    instance = trace.log.instance
    colours = {family.name: colour(place) for place, family in enumerate(instance.families)}
    shown = _activities_between(trace, start, end)
    _draw_bars(ax, shown, colours)
    _name_lots(ax, shown[shown["activity"] == "processing"], colours, start, end)
    _mark_expiries(ax, trace, colours, start, end)

    machines = instance.machines
    ax.set(xlim=(start, end), ylim=(len(machines) - 0.5, TOP))
    ax.set_yticks(range(len(machines)), [label(name) for name in machines])
    remark = ""
    if start > 0 or end < trace.end:
        remark = f", from a run of {number(trace.end)} {trace.time_unit}"
    mark_times(ax, instance.timeline, remark)
    _add_legend(ax, shown, colours)
    return ax


def _window(trace: Trace, start: float | None, end: float | None) -> tuple[float, float]:
    start = start or 0.0
    if end is None:
        later = np.sort(trace.log.completion[trace.log.completion > start])
        end = float(later[FIRST_LOTS]) if len(later) > WHOLE_RUN_UP_TO else trace.end
    if not start < end:
        raise InputError(f"The chart's start ({start:g}) should come before its end ({end:g}).")
    return start, end


def _activities_between(trace: Trace, start: float, end: float) -> pd.DataFrame:
    """The activities that reach into the window, each with its machine's place `y`."""
    activities = trace.activities
    shown = activities[(activities["end"] > start) & (activities["start"] < end)]
    machines = pd.Index(trace.log.instance.machines)
    return shown.assign(y=machines.get_indexer(pd.Index(shown["machine"])))


def _draw_bars(ax: "Axes", activities: pd.DataFrame, colours: Colours) -> None:
    from matplotlib.collections import PolyCollection

    for activity, rows in activities.groupby("activity"):
        style = _style(str(activity), rows["family"].map(colours).tolist())
        ax.add_collection(PolyCollection(_corners(rows), **style))


def _style(activity: str, colours: Any) -> dict[str, Any]:
    if activity == "processing":
        return {"facecolor": colours, "edgecolor": "white", "linewidth": 0.3}
    if activity == "record_setup":
        return {"facecolor": "white", "edgecolor": colours, "hatch": "/////", "linewidth": 0.5}
    if activity in OUTAGE_HATCHES:
        return {
            "facecolor": "#CCCCCC",
            "edgecolor": "#444444",
            "hatch": OUTAGE_HATCHES[activity],
            "linewidth": 0.5,
        }
    return {"facecolor": "black", "linewidth": 0}


def _corners(rows: pd.DataFrame) -> list[Any]:
    """For each row, the four corners of its bar."""
    left = rows["start"]
    right = rows["end"]
    low = rows["y"] - BAR_HEIGHT / 2
    high = rows["y"] + BAR_HEIGHT / 2
    corners = np.array([[left, low], [left, high], [right, high], [right, low]])
    return list(np.moveaxis(corners, -1, 0))


def _name_lots(ax: "Axes", lots: pd.DataFrame, colours: Colours, start: float, end: float) -> None:
    if len(lots) > NAMED_UP_TO:
        return
    for lot in lots.to_dict("records"):
        left = max(lot["start"], start)
        right = min(lot["end"], end)
        bar_width = (right - left) / (end - start)
        if bar_width <= LETTER_WIDTH * (len(lot["lot"]) + 1):
            continue
        ink = "white" if colours[lot["family"]] in NEEDS_WHITE_TEXT else "black"
        middle = (left + right) / 2
        ax.text(middle, lot["y"], label(lot["lot"]), ha="center", va="center", size=8, color=ink)


def _mark_expiries(ax: "Axes", trace: Trace, colours: Colours, start: float, end: float) -> None:
    families = trace.log.instance.families
    rows = []
    for record in records_of(trace):
        _, last_expiry = record.expiries[-1]
        if start <= last_expiry <= end:
            rows.append((record.machine, families[record.family].name, last_expiry))
    expiries = pd.DataFrame(rows, columns=["y", "family", "expiry"])
    ax.scatter(
        expiries["expiry"],
        expiries["y"] - BAR_HEIGHT / 2 - EXPIRY_GAP,
        c=expiries["family"].map(colours).tolist(),
        marker="v",
        s=30,
        edgecolors="black",
        linewidths=0.4,
        clip_on=False,
        zorder=3,
    )


def _add_legend(ax: "Axes", shown: pd.DataFrame, colours: Colours) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    entries: list[tuple[Any, str]] = [
        (Patch(**_style("record_setup", "#555555")), "record setup"),
        (Patch(**_style("family_setup", None)), "family setup"),
        (Line2D([], [], marker="v", ls="", mfc="white", mec="black"), "record expires"),
    ]
    activities = set(shown["activity"])
    entries += [
        (Patch(**_style(name, None)), name) for name in OUTAGE_HATCHES if name in activities
    ]

    families = set(shown["family"])
    used = {name: shade for name, shade in colours.items() if name in families}
    if len(set(used.values())) == len(used):
        entries += [(Patch(color=shade), label(name)) for name, shade in used.items()]
    else:
        entries.append((Patch(color=BLUE), f"processing ({len(used)} families share the colours)"))
    handles, names = zip(*entries, strict=True)
    ax.legend(
        handles, names, loc="lower left", bbox_to_anchor=(0, 1), ncols=7, frameon=False, fontsize=9
    )
