"""History beside the model: work in progress over time, and the spread of flowtimes."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

import numpy as np

from fabsim.model import Floats, Timeline
from fabsim.report.figures import BLUE, ORANGE, axes
from fabsim.report.page import Plot
from fabsim.report.plot_layout import LINE_SAMPLE, Layout
from fabsim.report.plots import MOST_POINTS, finish_wip, thinned
from fabsim.stats import Figure, lots_in_system

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HISTORY = "what really happened"
REPLAY = "the real order, replayed"
# A faithful replay lies right on history, so history is broad and the replay thin.
_STYLES: dict[str, dict[str, Any]] = {
    HISTORY: {"color": "silver", "linewidth": 3.0},
    REPLAY: {"color": ORANGE, "linewidth": 0.9, "linestyle": "--"},
}
_POLICY_STYLE: dict[str, Any] = {"color": BLUE, "linewidth": 0.9}


@dataclass(frozen=True)
class Curve:
    """The points of one line in each plot.

    Attributes:
        times: At which the work in progress changes. Of a long log, only the telling ones.
        wip: The lots present from each of those on.
        flowtimes: Evenly spaced quantiles, from the least to the greatest.
    """

    times: list[float]
    wip: list[int]
    flowtimes: list[float]


@dataclass(frozen=True)
class Curves:
    """The lines by name, as plain data that can be stored.

    Attributes:
        time_unit: The scenario's.
        origin: The moment of time 0 in ISO 8601, if the scenario has timestamps.
        zone: Its zone's key, such as "Asia/Seoul", if it has one.
        offset_name: What to call its offset, if it has only that.
    """

    lines: dict[str, Curve]
    time_unit: str
    origin: str | None
    zone: str | None
    offset_name: str | None

    def plots(self) -> list[Plot]:
        """The two plots."""
        where = "in history and in the model"
        return [
            Plot("history_wip", f"Work in progress, {where}", self._draw_wip),
            Plot("history_flowtimes", f"The spread of flowtimes, {where}", self._draw_flowtimes),
        ]

    def _draw_wip(self, ax: "Axes") -> None:
        axes(ax)
        for name, line in self.lines.items():
            ax.step(line.times, line.wip, where="post", **_STYLES.get(name, _POLICY_STYLE))
        finish_wip(ax, self._with_legend(ax), Timeline(self._origin(), self.time_unit))

    def _draw_flowtimes(self, ax: "Axes") -> None:
        axes(ax)
        for name, line in self.lines.items():
            shares = np.linspace(0, 100, len(line.flowtimes))
            ax.step(line.flowtimes, shares, where="post", **_STYLES.get(name, _POLICY_STYLE))
        # A few lots on hold would squeeze all the others into a corner.
        reach = max(np.quantile(line.flowtimes, 0.95) for line in self.lines.values())
        ax.set(xlim=(0, 1.1 * reach), ylim=(0, 102))
        ax.grid(alpha=0.3)
        layout = self._with_legend(ax)
        layout.number_x_ticks(Figure("flowtime"))
        layout.finish(f"Flowtime ({self.time_unit})", "Lots done within it (%)")

    def _with_legend(self, ax: "Axes") -> Layout:
        layout = Layout(ax)
        layout.add_legend(list(ax.lines), list(self.lines), LINE_SAMPLE)
        return layout

    def _origin(self) -> datetime | None:
        if self.origin is None:
            return None
        origin = datetime.fromisoformat(self.origin)
        offset = origin.utcoffset()
        if self.zone:
            return origin.astimezone(ZoneInfo(self.zone))
        if offset is not None and self.offset_name:
            return origin.replace(tzinfo=timezone(offset, self.offset_name))
        return origin


def curves_of(ready: Floats, completions: Mapping[str, Floats], timeline: Timeline) -> Curves:
    """A line for each named set of `completions`, of lots that are `ready` so on this `timeline`."""
    shares = np.linspace(0, 1, min(len(ready), MOST_POINTS) + 1)
    lines = {}
    for name, completion in completions.items():
        series = thinned(lots_in_system(ready, completion, ready.min()))
        flowtimes = np.quantile(completion - ready, shares, method="inverted_cdf")
        lines[name] = Curve(series["time"].tolist(), series["wip"].tolist(), flowtimes.tolist())
    origin = timeline.origin
    if origin is None:
        return Curves(lines, timeline.time_unit, origin=None, zone=None, offset_name=None)
    zone = origin.tzinfo.key if isinstance(origin.tzinfo, ZoneInfo) else None
    offset_name = None if zone else origin.tzname()
    return Curves(lines, timeline.time_unit, origin.isoformat(), zone, offset_name)
