"""History beside the model: work in progress over time, and the spread of flowtimes."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fabsim.model import Floats, Timeline
from fabsim.report.figures import BLUE, ORANGE, label, mark_times
from fabsim.report.plots import MOST_POINTS, thinned
from fabsim.stats import lots_in_system

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HISTORY = "what really happened"
REPLAY = "the real order, replayed"
# A faithful replay lies right on history, so history is broad and the replay thin.
_STYLES = {
    HISTORY: {"color": "silver", "linewidth": 3.0},
    REPLAY: {"color": ORANGE, "linewidth": 0.9},
}
_POLICY_STYLE = {"color": BLUE, "linewidth": 0.9}


def wip(ready: Floats, completions: Mapping[str, Floats], timeline: Timeline, ax: "Axes") -> None:
    """Draws a line on `ax` for each named set of `completions` of lots that are `ready` so."""
    for name, completion in completions.items():
        series = thinned(lots_in_system(ready, completion, ready.min()))
        ax.step(series["time"], series["wip"], where="post", **_style(name))
    ax.set(ylabel="Lots waiting or in process")
    ax.set_ylim(0, auto=None)
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    mark_times(ax, timeline)
    _legend(ax)


def flowtimes(ready: Floats, completions: Mapping[str, Floats], unit: str, ax: "Axes") -> None:
    """Draws on `ax` the share of lots done within each flowtime, in this `unit`.

    There is a line for each named set of `completions` of lots that are `ready` so.
    """
    shares = np.linspace(0, 1, min(len(ready), MOST_POINTS) + 1)
    for name, completion in completions.items():
        times = np.quantile(completion - ready, shares, method="inverted_cdf")
        ax.step(times, 100 * shares, where="post", **_style(name))
    ax.set(xlabel=f"Flowtime ({unit})", ylabel="Lots done within it (%)", ylim=(0, 102))
    # A few lots on hold would squeeze all the others into a corner.
    ax.set_xlim(0, 1.1 * max(np.quantile(each - ready, 0.95) for each in completions.values()))
    ax.grid(alpha=0.3)
    _legend(ax)


def _style(name: str) -> dict[str, Any]:
    return {"label": label(name), **_STYLES.get(name, _POLICY_STYLE)}


def _legend(ax: "Axes") -> None:
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
