"""The Gantt chart."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fabsim.engine import Trace
from fabsim.errors import InputError
from fabsim.report.figures import DARK, PALETTE, axes, colour, label, mark_times
from fabsim.report.words import number
from fabsim.stats import records_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WHOLE_RUN_UP_TO = 1_000  # lots; of a longer run, only the first are shown unless asked
FIRST_LOTS = 150
NAMED_UP_TO = 60  # lots; beyond that their names would not fit
HEIGHT = 0.6
OUTAGES = {"repair": "xxxx", "maintenance": "..."}


def gantt_size(trace: Trace) -> tuple[float, float]:
    return 11, min(2.0 + 0.45 * len(trace.log.instance.machines), 20)


def gantt(trace: Trace, ax: "Axes | None", start: float | None, end: float | None) -> "Axes":
    from matplotlib.collections import PolyCollection

    start, end = _window(trace, start, end)
    ax = axes(ax, gantt_size(trace))
    machines = trace.log.instance.machines
    colours = {family.name: colour(i) for i, family in enumerate(trace.log.instance.families)}
    activities = trace.activities.assign(
        y=pd.Index(machines).get_indexer(pd.Index(trace.activities["machine"]))
    )
    shown = activities[(activities["end"] > start) & (activities["start"] < end)]
    for activity, rows in shown.groupby("activity"):
        style = _style(str(activity), rows["family"].map(colours).tolist())
        ax.add_collection(PolyCollection(list(_boxes(rows)), **style))
    _name_lots(ax, shown[shown["activity"] == "processing"], colours, start, end)

    expiries = _expiries(trace)
    expiries = expiries[expiries["expiry"].between(start, end)]
    ax.scatter(
        expiries["expiry"], expiries["y"] - HEIGHT / 2 - 0.09,
        c=expiries["family"].map(colours).tolist(),
        marker="v", s=30, edgecolors="black", linewidths=0.4, clip_on=False, zorder=3,
    )  # fmt: skip
    ax.set(xlim=(start, end), ylim=(len(machines) - 0.5, -0.6))
    ax.set_yticks(range(len(machines)), [label(name) for name in machines])
    is_part = start > 0 or end < trace.end
    mark_times(
        ax,
        trace.log.instance.timeline,
        f", from a run of {number(trace.end)} {trace.time_unit}" * is_part,
    )
    present = set(shown["family"])
    _legend(
        ax,
        {name: shade for name, shade in colours.items() if name in present},
        set(shown["activity"]),
    )
    return ax


def _window(trace: Trace, start: float | None, end: float | None) -> tuple[float, float]:
    start = start or 0.0
    if end is None:
        later = np.sort(trace.log.completion[trace.log.completion > start])
        end = float(later[FIRST_LOTS]) if len(later) > WHOLE_RUN_UP_TO else trace.end
    if not start < end:
        raise InputError(f"The chart's start ({start:g}) should come before its end ({end:g}).")
    return start, end


def _style(activity: str, colours: Any) -> dict[str, Any]:
    if activity == "processing":
        return {"facecolor": colours, "edgecolor": "white", "linewidth": 0.3}
    if activity == "record_setup":
        return {"facecolor": "white", "edgecolor": colours, "hatch": "/////", "linewidth": 0.5}
    if activity in OUTAGES:
        return {
            "facecolor": "#CCCCCC",
            "edgecolor": "#444444",
            "hatch": OUTAGES[activity],
            "linewidth": 0.5,
        }
    return {"facecolor": "black", "linewidth": 0}


def _boxes(rows: pd.DataFrame) -> Any:
    left, right = rows["start"], rows["end"]
    low, high = rows["y"] - HEIGHT / 2, rows["y"] + HEIGHT / 2
    return np.array([[left, low], [left, high], [right, high], [right, low]]).transpose(2, 0, 1)


def _expiries(trace: Trace) -> pd.DataFrame:
    families = trace.log.instance.families
    ends = [(r.machine, families[r.family].name, r.expiries[-1][1]) for r in records_of(trace)]
    return pd.DataFrame(ends, columns=["y", "family", "expiry"])


def _name_lots(
    ax: "Axes", lots: pd.DataFrame, colours: dict[str, str], start: float, end: float
) -> None:
    if len(lots) > NAMED_UP_TO:
        return
    for lot in lots.to_dict("records"):
        left, right = max(lot["start"], start), min(lot["end"], end)
        if (right - left) / (end - start) > 0.008 * (len(lot["lot"]) + 1):
            ax.text(
                (left + right) / 2, lot["y"], label(lot["lot"]), ha="center", va="center", size=8,
                color="white" if colours[lot["family"]] in DARK else "black",
            )  # fmt: skip


def _legend(ax: "Axes", colours: dict[str, str], activities: set[str]) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    entries: list[tuple[Any, str]] = [
        (Patch(**_style("record_setup", "#555555")), "record setup"),
        (Patch(**_style("family_setup", None)), "family setup"),
        (Line2D([], [], marker="v", ls="", mfc="white", mec="black"), "record expires"),
    ]
    entries += [(Patch(**_style(name, None)), name) for name in OUTAGES if name in activities]
    if len(set(colours.values())) == len(colours):
        entries += [(Patch(color=shade), label(name)) for name, shade in colours.items()]
    else:
        entries.append(
            (Patch(color=PALETTE[0]), f"processing ({len(colours)} families share the colours)")
        )
    handles, names = zip(*entries, strict=True)
    ax.legend(
        handles, names, loc="lower left", bbox_to_anchor=(0, 1), ncols=7, frameon=False, fontsize=9
    )
