"""One policy's figure over two varied keys."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fabsim.model import Floats
from fabsim.report.figures import GREY, LIGHT_GREY, RED, axes, mark_values
from fabsim.report.plot_layout import FILL_SAMPLE, LINE, Layout
from fabsim.report.sweep_contest import Fault
from fabsim.report.sweep_plots import LOGARITHMIC_FROM, SIZE, tick_logarithms
from fabsim.report.sweep_winner_map import name_cells_on_axes
from fabsim.report.sweep_wording import SweepWording
from fabsim.report.text_fitting import text_width

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage
    from matplotlib.patches import Patch

# As multiples of the size of ordinary text.
MEAN_SIZE = 0.8
BAR_WIDTH = 1.0
BAR_WITH_TEXT = 7.5

LIGHT_FROM = 0.55  # the green in a cell's colour, from which black text reads better than white

_FIRST = {"facecolor": "none", "edgecolor": RED, "zorder": 3}
_CLOSE: dict[str, Any] = {
    "marker": "o",
    "mfc": "white",
    "mec": "black",
    "linestyle": "",
}
_HATCHES = {Fault.OVERLOADED: "xx", Fault.FAILED: "//", Fault.NO_VALUE: "..", Fault.NO_RESULT: ""}


def heat_map(
    cells: pd.DataFrame, keys: Sequence[str], wording: SweepWording, ax: "Axes | None"
) -> "Axes":
    """Colours each cell by its mean. One with a fault is hatched, and is off the colour scale.

    Args:
        cells: A row for each pair of values, with its `mean`, any `fault`, whether it `is_first`
            among the policy's settings, and whether it `is_close`: not first, and yet unbeaten.
        keys: The two varied keys, for the x axis and the y axis.
        wording: How to write the figure and the keys.
        ax: The axes to draw on, or None for new ones.
    """
    ax = axes(ax, SIZE)
    layout = Layout(ax)
    values = {key: _in_order(wording.values[key]) for key in keys}
    (x_key, x_values), (y_key, y_values) = values.items()
    cells = cells.assign(
        x=[x_values.index(value) for value in cells[x_key]],
        y=[y_values.index(value) for value in cells[y_key]],
    )
    ranked = cells[cells["fault"].isna()]
    means = np.full((len(y_values), len(x_values)), np.nan)
    means[ranked["y"], ranked["x"]] = ranked["mean"]

    image = _colour(ax, means, wording)
    if not ranked.empty:
        layout.reserve_beside(BAR_WITH_TEXT * layout.size)
    _mark(ax, layout, cells, wording)
    name_cells_on_axes(ax, layout, values, wording)
    if not ranked.empty:
        _add_colour_bar(ax, layout, image, wording)
        _write_means(ax, layout, image, means, wording)
    return layout.finish(wording.key_title(x_key), wording.key_title(y_key))


def _in_order(values: Sequence[Any]) -> list[Any]:
    return list(values) if any(isinstance(value, str) for value in values) else sorted(values)


def _colour(ax: "Axes", means: Floats, wording: SweepWording) -> "AxesImage":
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


def _add_colour_bar(ax: "Axes", layout: Layout, image: "AxesImage", wording: SweepWording) -> None:
    width = BAR_WIDTH * layout.size / layout.width
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1 + width, 0, width, 1)))
    title, size = layout.title_for(wording.title, layout.height)
    bar.set_label(title, size=size)
    most_ticks = max(layout.height / (2 * layout.size), 3)
    if bar.ax.get_yscale() == "log":
        low, high = image.get_clim()
        tick_logarithms(bar.ax.yaxis, high / low, most_ticks)
    else:
        bar.ax.locator_params("y", nbins=min(int(most_ticks), 8))
        bar.ax.yaxis.set_major_formatter("{x:z,.10g}")
        mark_values(bar.ax.yaxis, wording.figure)


def _write_means(
    ax: "Axes", layout: Layout, image: "AxesImage", means: Floats, wording: SweepWording
) -> None:
    """Writes each mean in its cell, if they all fit."""
    texts = {
        place: wording.cell(mean) for place, mean in np.ndenumerate(means) if np.isfinite(mean)
    }
    rows, columns = means.shape
    size = MEAN_SIZE * layout.size
    widest = text_width(max(texts.values(), key=len), size) + size / 2
    if rows * LINE * size > layout.height or columns * widest > layout.width:
        return
    for (y, x), text in texts.items():
        _, green, _, _ = image.cmap(image.norm(means[y, x]))
        shade = "black" if green > LIGHT_FROM else "white"
        ax.text(x, y, text, ha="center", va="center", size=size, color=shade)


def _mark(ax: "Axes", layout: Layout, cells: pd.DataFrame, wording: SweepWording) -> None:
    """Hatches the faults, frames the first, dots those that are close, and adds their legend."""
    from matplotlib.patheffects import withStroke

    legend: dict[str, Any] = {}
    if (first := cells[cells["is_first"]]).size:
        width = layout.size / 5
        halo = withStroke(linewidth=2 * width, foreground="white")  # so that it shows in grey too
        frame = _FIRST | {"linewidth": width, "path_effects": [halo]}
        legend[f"{wording.first} mean"] = _add_squares(ax, first, frame)
    if (close := cells[cells["is_close"]]).size:
        dots = ax.plot(close["x"] + 0.38, close["y"] + 0.32, ms=0.4 * layout.size, **_CLOSE)
        legend["not shown to be worse"] = dots[0]
    for fault, hatch in _HATCHES.items():
        if (faulty := cells[cells["fault"] == fault]).size:
            style = {"facecolor": LIGHT_GREY, "edgecolor": GREY, "linewidth": 0, "hatch": hatch}
            legend[fault.value] = _add_squares(ax, faulty, style)
    if legend:
        layout.add_legend(list(legend.values()), list(legend), FILL_SAMPLE)


def _add_squares(ax: "Axes", cells: pd.DataFrame, style: Mapping[str, Any]) -> "Patch":
    """Covers the `cells`, and returns a sample for the legend."""
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Patch, Rectangle

    corners = zip(cells["x"] - 0.5, cells["y"] - 0.5, strict=True)
    squares = [Rectangle(corner, 1, 1) for corner in corners]
    ax.add_collection(PatchCollection(squares, clip_on=False, **style), autolim=False)
    return Patch(**style)
