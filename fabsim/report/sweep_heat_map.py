"""One policy's figure over two varied keys."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fabsim.model import Floats
from fabsim.report.figures import GREY, LIGHT_GREY, LONGEST_TITLE, RED, axes, label, mark_values
from fabsim.report.sweep_contest import Fault
from fabsim.report.sweep_plots import LOGARITHMIC_FROM, SIZE, name_ticks, tick_logarithms
from fabsim.report.wording import Wording

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage
    from matplotlib.patches import Patch

MOST_WRITTEN_ROWS = 18
MOST_LETTERS_ACROSS = 90  # in a row of cells, with a space after each value
LIGHT_FROM = 0.55  # the green in a cell's colour, from which black text reads better than white

_FIRST = {"facecolor": "none", "edgecolor": RED, "linewidth": 2.5, "zorder": 3}
_CLOSE: dict[str, Any] = {
    "marker": "o",
    "markersize": 4,
    "mfc": "white",
    "mec": "black",
    "linestyle": "",
}
_HATCHES = {Fault.OVERLOADED: "xx", Fault.FAILED: "//", Fault.NO_VALUE: "..", Fault.NO_RESULT: ""}


def heat_map(
    cells: pd.DataFrame, values: Mapping[str, Sequence[Any]], wording: Wording, ax: "Axes | None"
) -> "Axes":
    """Colours each cell by its mean. One with a fault is hatched, and is off the colour scale.

    Args:
        cells: A row for each pair of values, with its `mean`, any `fault`, whether it `is_first`
            among the policy's settings, and whether it `is_close`: not first, and yet unbeaten.
        values: All those of the two keys, for the x axis and the y axis.
        wording: The figure, and what to call it.
        ax: The axes to draw on, or None for new ones.
    """
    ax = axes(ax, SIZE)
    (x_key, x_values), (y_key, y_values) = ((key, _in_order(its)) for key, its in values.items())
    cells = cells.assign(
        x=[x_values.index(value) for value in cells[x_key]],
        y=[y_values.index(value) for value in cells[y_key]],
    )
    ranked = cells[cells["fault"].isna()]
    means = np.full((len(y_values), len(x_values)), np.nan)
    means[ranked["y"], ranked["x"]] = ranked["mean"]

    image = _colour(ax, means, wording)
    if not ranked.empty:
        _add_colour_bar(ax, image, wording)
        _write_means(ax, image, means, wording)
    _mark(ax, cells, wording)
    name_ticks(ax.xaxis, x_values)
    name_ticks(ax.yaxis, y_values)
    ax.set(xlabel=label(x_key), ylabel=label(y_key))
    return ax


def _in_order(values: Sequence[Any]) -> list[Any]:
    return list(values) if any(isinstance(value, str) for value in values) else sorted(values)


def _colour(ax: "Axes", means: Floats, wording: Wording) -> "AxesImage":
    """The end that comes first is light. The scale is logarithmic if the means lie far apart."""
    known = means[np.isfinite(means)]
    is_wide = len(known) and 0 < LOGARITHMIC_FROM * known.min() < known.max()
    return ax.imshow(
        means,
        cmap="viridis_r" if wording.by.sign > 0 else "viridis",
        norm="log" if is_wide and not wording.figure.is_share else "linear",
        origin="lower",
        aspect="auto",
        interpolation="none",
    )


def _add_colour_bar(ax: "Axes", image: "AxesImage", wording: Wording) -> None:
    bar = ax.figure.colorbar(image, ax=ax, label=label(wording.title, LONGEST_TITLE))
    if bar.ax.get_yscale() == "log":
        low, high = image.get_clim()
        tick_logarithms(bar.ax.yaxis, high / low)
    else:
        bar.ax.ticklabel_format(axis="y", style="plain", useOffset=False)
        mark_values(bar.ax.yaxis, wording.figure)


def _write_means(ax: "Axes", image: "AxesImage", means: Floats, wording: Wording) -> None:
    """Writes each mean in its cell, if they all fit."""
    texts = {
        place: wording.cell(mean) for place, mean in np.ndenumerate(means) if np.isfinite(mean)
    }
    rows, columns = means.shape
    letters = columns * (1 + max(map(len, texts.values())))
    if rows > MOST_WRITTEN_ROWS or letters > MOST_LETTERS_ACROSS:
        return
    for (y, x), text in texts.items():
        _, green, _, _ = image.cmap(image.norm(means[y, x]))
        shade = "black" if green > LIGHT_FROM else "white"
        ax.text(x, y, text, ha="center", va="center", size=8, color=shade)


def _mark(ax: "Axes", cells: pd.DataFrame, wording: Wording) -> None:
    """Hatches the faults, frames the first, dots those that are close, and adds their legend."""
    legend: dict[str, Any] = {}
    if (first := cells[cells["is_first"]]).size:
        legend[f"{wording.first} mean"] = _add_squares(ax, first, _FIRST)
    if (close := cells[cells["is_close"]]).size:
        (legend["not shown to be worse"],) = ax.plot(close["x"] + 0.4, close["y"] + 0.3, **_CLOSE)
    for fault, hatch in _HATCHES.items():
        if (faulty := cells[cells["fault"] == fault]).size:
            style = {"facecolor": LIGHT_GREY, "edgecolor": GREY, "linewidth": 0, "hatch": hatch}
            legend[fault.value] = _add_squares(ax, faulty, style)
    if legend:
        place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1)}
        ax.legend(legend.values(), legend, ncols=len(legend), frameon=False, fontsize=9, **place)


def _add_squares(ax: "Axes", cells: pd.DataFrame, style: Mapping[str, Any]) -> "Patch":
    """Covers the `cells`, and returns a sample for the legend."""
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Patch, Rectangle

    corners = zip(cells["x"] - 0.5, cells["y"] - 0.5, strict=True)
    squares = [Rectangle(corner, 1, 1) for corner in corners]
    ax.add_collection(PatchCollection(squares, clip_on=False, **style), autolim=False)
    return Patch(**style)
