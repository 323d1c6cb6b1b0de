"""A tuning's search, and the effect of each parameter. Each point is a candidate's first run."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fabsim.report.figures import BLUE, GREY, ORANGE, RED, axes, mark_values
from fabsim.report.plot_layout import MARKER_SAMPLE, Layout
from fabsim.report.sweep_plots import tick_logarithms
from fabsim.report.wording import Wording

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDE = 10  # values that differ by this factor get a log axis
TOP = 0.98  # of the axes' height: where a candidate without a value goes


class Dot(NamedTuple):
    """A candidate.

    Attributes:
        x: Its place on the horizontal axis.
        value: Its figure in its first run.
        fault: "overloaded" or "failed", if that makes the value meaningless.
        runs_more: Whether it earned more runs.
        is_best: Whether it won.
    """

    x: Any
    value: float
    fault: str
    runs_more: bool
    is_best: bool


def search(dots: Sequence[Dot], wording: Wording, ax: "Axes | None") -> "Axes":
    """Draws the `dots` in the order of trying, on `ax` or on new axes."""
    ax = axes(ax)
    layout = _scatter(dots, wording, ax)
    ax.locator_params(
        "x", integer=True, nbins=min(max(int(layout.width / (5 * layout.size)), 2), 9)
    )
    return layout.finish("Candidate, in the order of trying", wording.title)


def effect(
    dots: Sequence[Dot],
    wording: Wording,
    ax: "Axes | None",
    *,
    name: str,
    is_log: bool = False,
    listed: Sequence[Any] = (),
) -> "Axes":
    """Draws the `dots` against one parameter, whatever the others are.

    Args:
        dots: With that parameter's value as their `x`.
        wording: How to write the figure.
        ax: The axes to draw on, or None for new ones.
        name: The parameter's.
        is_log: Whether it was searched on a log scale.
        listed: Its values, if they were listed.
    """
    if listed:
        dots = [dot._replace(x=listed.index(dot.x)) for dot in dots]
    ax = axes(ax)
    layout = _scatter(dots, wording, ax)
    if listed:
        ax.set_xlim(-0.5, len(listed) - 0.5)
        layout.name_x_ticks(list(map(str, listed)), may_skip=False)
    if is_log:
        ax.set_xscale("log")
        low, high = ax.get_xlim()
        tick_logarithms(ax.xaxis, high / low, layout.width / (4 * layout.size))
    return layout.finish(f"Parameter {name}", wording.title)


def _scatter(dots: Sequence[Dot], wording: Wording, ax: "Axes") -> Layout:
    """Each kind of dot has a marker of its own, so that they differ in grey too."""
    layout = Layout(ax)
    size = layout.size
    sound = [dot for dot in dots if not dot.fault]
    kinds: dict[str, tuple[list[Dot], dict[str, Any]]] = {
        "tried": (
            [dot for dot in sound if not dot.runs_more],
            {"marker": ".", "color": GREY, "ms": 0.5 * size},
        ),
        "earned more runs": (
            [dot for dot in sound if dot.runs_more],
            {"marker": "o", "color": BLUE, "ms": 0.55 * size, "mfc": "none"},
        ),
        "best after all its runs": (
            [dot for dot in sound if dot.is_best],
            {"marker": "D", "color": ORANGE, "ms": 0.7 * size, "mec": "black"},
        ),
    }
    legend = {}
    for name, (some, style) in kinds.items():
        if some:
            values = [dot.value for dot in some]
            (legend[name],) = ax.plot([dot.x for dot in some], values, linestyle="", **style)
    for fault, marker in (("overloaded", "^"), ("failed", "x")):
        if places := [dot.x for dot in dots if dot.fault == fault]:
            heights = np.full(len(places), TOP)
            along_top = ax.get_xaxis_transform()
            (legend[f"{fault} (top edge)"],) = ax.plot(
                places, heights, marker, color=RED, ms=0.45 * size, transform=along_top
            )
    if legend:
        layout.add_legend(
            list(legend.values()), list(legend), MARKER_SAMPLE, "Each candidate's first run"
        )

    ax.margins(y=0.15)
    values = [dot.value for dot in sound]
    if values and 0 < WIDE * min(values) <= max(values):
        ax.set_yscale("log")
        tick_logarithms(ax.yaxis, max(values) / min(values), layout.height / (2 * size))
    mark_values(ax.yaxis, wording.figure)
    return layout
