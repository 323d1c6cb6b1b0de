"""The Gantt chart."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fabsim.engine import Trace
from fabsim.errors import InputError
from fabsim.model import RELATIVE_ERROR
from fabsim.report.figures import (
    BLUE,
    NEEDS_WHITE_TEXT,
    RED,
    TALLEST_FIGURE,
    axes,
    colour,
    label,
)
from fabsim.report.page import Size
from fabsim.report.plot_layout import FILL_SAMPLE, Layout
from fabsim.report.text_fitting import text_width
from fabsim.report.time_axis import mark_times
from fabsim.report.words import number
from fabsim.stats import known_downtime, records_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WHOLE_RUN_UP_TO = 1_000  # lots; of a longer run, only the first are shown unless asked
FIRST_LOTS = 150
NAMED_UP_TO = 60  # lots; beyond that their names would not fit, so bars get their families'
NAME_SCALE = 0.8  # of a name on a bar, beside other text
OUTAGE_HATCHES = {"down": "++", "downtime": "---", "maintenance": "...", "repair": "xxxx"}
LEGEND_NAMES = {"downtime": "planned downtime"}
MISSED_DATE_MARKS: dict[str, dict[str, Any]] = {
    "queue limit breached": {"marker": "X", "s": 32, "color": "black", "linewidths": 0},
    "late": {"marker": "D", "s": 16, "color": RED, "edgecolors": "black", "linewidths": 0.4},
}

# In inches.
FIGURE_WIDTH = 11
MARGIN_HEIGHT = 2.0
MACHINE_HEIGHT = 0.45

# On the y axis, where machines lie 1 apart.
BAR_HEIGHT = 0.6
MARK_GAP = 0.09  # between a bar and a mark above or below it
TOP = -0.6

Colours = Mapping[str, str]  # by family


def gantt_size(trace: Trace) -> Size:
    """The size of a figure that has room for each of the run's machines."""
    height = MARGIN_HEIGHT + MACHINE_HEIGHT * len(trace.log.instance.machines)
    return FIGURE_WIDTH, min(height, TALLEST_FIGURE)


def gantt(trace: Trace, ax: "Axes | None", start: float | None, end: float | None) -> "Axes":
    """Draws each machine's activities and downtime, each record's expiry, and each missed date.

    Args:
        trace: The run.
        ax: The axes to draw on, or None for new ones.
        start: The first time shown, or None for the run's start.
        end: The last time shown, or None for as much as can be read.
    """
    start, end = _window(trace, start, end)
    ax = axes(ax, gantt_size(trace))
    instance = trace.log.instance
    colours = {family.name: colour(place) for place, family in enumerate(instance.families)}
    shown = _activities_between(trace, start, end)
    _draw_bars(ax, shown, colours)
    _mark_expiries(ax, trace, colours, start, end)
    marks = _mark_missed_dates(ax, trace, start, end)

    ax.set_xlim(start, end)
    layout = Layout(ax)
    layout.name_rows(instance.machines)
    ax.set_ylim(top=TOP)
    layout.add_legend(*_legend(shown, colours, marks), FILL_SAMPLE)
    _name_bars(ax, layout, shown[shown["activity"] == "processing"], colours)
    title = mark_times(ax, layout, instance.timeline)
    if start > trace.start or end < trace.end:
        title += f", from a run of {number(trace.length)} {trace.time_unit}"
    return layout.finish(title)


def _window(trace: Trace, start: float | None, end: float | None) -> tuple[float, float]:
    start = trace.start if start is None else start
    if end is None:
        later = np.sort(trace.log.completion[trace.log.completion > start])
        end = float(later[FIRST_LOTS]) if len(later) > WHOLE_RUN_UP_TO else trace.end
    if not start < end:
        raise InputError(f"The chart's start ({start:g}) should come before its end ({end:g}).")
    return start, end


def _activities_between(trace: Trace, start: float, end: float) -> pd.DataFrame:
    """The activities that reach into the window, each with its machine's place `y`."""
    activities = trace.activities
    is_shown = (activities["end"] > start) & (activities["start"] < end)
    shown = activities[is_shown & (activities["activity"] != "downtime")]
    known = known_downtime(trace.log.instance, start, end)
    if len(known):
        shown = pd.concat([shown, known.assign(end=known["end"].clip(upper=end))])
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


def _name_bars(ax: "Axes", layout: Layout, lots: pd.DataFrame, colours: Colours) -> None:
    """Names each bar that has room. Colours alone fail in grey, and with many families."""
    start, end = ax.get_xlim()
    bars = lots.assign(start=lots["start"].clip(lower=start), end=lots["end"].clip(upper=end))
    bars = bars.assign(name=bars["lot"]) if len(bars) <= NAMED_UP_TO else _campaigns(bars)
    bars = bars.assign(width=layout.width * (bars["end"] - bars["start"]) / (end - start))
    size = NAME_SCALE * layout.size
    for bar in bars[bars["width"] > size].to_dict("records"):
        if text_width(label(bar["name"]), size) + size / 3 > bar["width"]:
            continue
        ink = "white" if colours[bar["family"]] in NEEDS_WHITE_TEXT else "black"
        middle = (bar["start"] + bar["end"]) / 2
        ax.text(
            middle, bar["y"], label(bar["name"]), ha="center", va="center", size=size, color=ink
        )


def _campaigns(lots: pd.DataFrame) -> pd.DataFrame:
    """A row for each unbroken run of one family's `lots` on a machine, named after the family."""
    before = lots.shift()
    goes_on = (lots["y"] == before["y"]) & (lots["family"] == before["family"])
    goes_on &= np.isclose(lots["start"], before["end"], rtol=RELATIVE_ERROR)
    ends = {"y": "first", "family": "first", "start": "first", "end": "last"}
    campaigns = lots.groupby((~goes_on).cumsum().to_numpy()).agg(ends)
    return campaigns.assign(name=campaigns["family"])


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
        expiries["y"] - BAR_HEIGHT / 2 - MARK_GAP,
        c=expiries["family"].map(colours).tolist(),
        marker="v",
        s=30,
        edgecolors="black",
        linewidths=0.4,
        clip_on=False,
        zorder=3,
    )


def _mark_missed_dates(ax: "Axes", trace: Trace, start: float, end: float) -> list[Any]:
    """Puts a mark below the bar of each lot that is late, or breaches. Returns those it used."""
    log = trace.log
    pieces = log.first_pieces
    left = np.maximum(pieces["start"], start)
    width = np.minimum(pieces["end"], end) - left
    y = pieces["machine"] + BAR_HEIGHT / 2 + MARK_GAP
    marks = []
    for name, excess, place in (
        ("queue limit breached", log.queue_overrun, 1 / 4),
        ("late", log.tardiness, 3 / 4),
    ):
        chosen = (excess > 0) & (width > 0)
        if chosen.any():
            x = left[chosen] + place * width[chosen]
            marks.append(ax.scatter(x, y[chosen], label=name, zorder=3, **MISSED_DATE_MARKS[name]))
    return marks


def _legend(shown: pd.DataFrame, colours: Colours, marks: list[Any]) -> tuple[list[Any], list[str]]:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    entries: list[tuple[Any, str]] = [
        (Patch(**_style("record_setup", "#555555")), "record setup"),
        (Patch(**_style("family_setup", None)), "family setup"),
        (Line2D([], [], marker="v", ls="", mfc="white", mec="black"), "record expires"),
    ]
    activities = set(shown["activity"])
    entries += [
        (Patch(**_style(name, None)), LEGEND_NAMES.get(name, name))
        for name in OUTAGE_HATCHES
        if name in activities
    ]
    entries += [(mark, mark.get_label()) for mark in marks]

    families = set(shown["family"])
    used = {name: shade for name, shade in colours.items() if name in families}
    if len(set(used.values())) == len(used):
        entries += [(Patch(color=shade), name) for name, shade in used.items()]
    else:
        entries.append((Patch(color=BLUE), f"processing ({len(used)} families share the colours)"))
    return [handle for handle, _ in entries], [name for _, name in entries]
