"""A tuning's search, and the effect of each parameter. Each point is a candidate's first run."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fabsim.report.figures import BLUE, GREY, LONGEST_TITLE, ORANGE, RED, axes, label, mark_values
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
    ax = _scatter(dots, wording, ax)
    ax.set_xlabel("Candidate, in the order of trying")
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return ax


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
    ax = _scatter(dots, wording, ax)
    if listed:
        ax.set_xticks(range(len(listed)), list(map(label, listed)))
    if is_log:
        ax.set_xscale("log")
    ax.set_xlabel(label(name))
    return ax


def _scatter(dots: Sequence[Dot], wording: Wording, ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    sound = [dot for dot in dots if not dot.fault]
    kinds = (
        ("tried", [dot for dot in sound if not dot.runs_more], GREY, "."),
        ("earned more runs", [dot for dot in sound if dot.runs_more], BLUE, "."),
        ("best after all its runs", [dot for dot in sound if dot.is_best], ORANGE, "D"),
    )
    for name, some, colour, marker in kinds:
        if some:
            values = [dot.value for dot in some]
            ax.plot([dot.x for dot in some], values, marker, color=colour, label=name)
    for fault, marker in (("overloaded", "^"), ("failed", "x")):
        if places := [dot.x for dot in dots if dot.fault == fault]:
            heights = np.full(len(places), TOP)
            along_top = ax.get_xaxis_transform()
            ax.plot(places, heights, marker, color=RED, ms=4, label=fault, transform=along_top)
    values = [dot.value for dot in sound]
    if values and 0 < WIDE * min(values) <= max(values):
        ax.set_yscale("log")
    ax.margins(y=0.1)
    ax.set_ylabel(f"{label(wording.title, LONGEST_TITLE)}\nin each candidate's first run")
    mark_values(ax.yaxis, wording.figure)
    if dots:
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, fontsize="small")
    return ax
