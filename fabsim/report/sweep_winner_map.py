"""The best policy over two varied keys."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from fabsim.report.figures import GREY, LIGHT_GREY, axes, label
from fabsim.report.key_words import is_number
from fabsim.report.plot_layout import FILL_SAMPLE, LINE, Layout
from fabsim.report.plot_styles import MARKER_SIZE, colour_of, marker_of
from fabsim.report.sweep_plots import SIZE
from fabsim.report.sweep_wording import SweepWording
from fabsim.report.text_fitting import text_width

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_IN_CELL = 3  # names or markers
CELL_TINT = 0.4  # the share of its policy's colour, in white
NAME_SIZE = 0.8  # as a multiple of ordinary text's

Point = Mapping[Any, Any]


class _Fill(NamedTuple):
    shade: str
    hatch: str | None = None


_TIE = _Fill("white", "..")
_LEVEL = _Fill("white", "--")
_OVERLOADED = _Fill(LIGHT_GREY, "xx")
_NO_RESULT = _Fill("white")
_MEANINGS = {
    _TIE: "no clear winner",
    _LEVEL: "all tie",
    _OVERLOADED: "all overloaded",
    _NO_RESULT: "no result",
}


def winner_map(
    winners: pd.DataFrame,
    keys: Sequence[str],
    policies: Sequence[str],
    wording: SweepWording,
    ax: "Axes | None",
) -> "Axes":
    """Colours each cell by its leader, and gives the names of its best, or their markers.

    Args:
        winners: A row for each pair, with its `best` policies, whether one is the `clear` best, and
            whether all are `level`.
        keys: The two varied keys, for the x axis and the y axis.
        policies: All the labels, in the order that gives each its look.
        wording: How to write the keys.
        ax: The axes to draw on, or None for new ones.
    """
    ax = axes(ax, SIZE)
    layout = Layout(ax)
    x_key, y_key = keys
    xs, x_values = pd.factorize(winners[x_key])
    ys, y_values = pd.factorize(winners[y_key])
    points = winners.assign(x=xs, y=ys).to_dict("records")
    _fill_cells(ax, points, policies)
    _add_legend(ax, layout, points, policies)
    name_cells_on_axes(ax, layout, {x_key: x_values.tolist(), y_key: y_values.tolist()}, wording)

    led = [point for point in points if point["best"] and not point["level"]]
    width = layout.width / len(x_values)
    height = layout.height / len(y_values)
    if not _write_names(ax, led, NAME_SIZE * layout.size, width, height):
        _draw_markers(ax, led, policies, layout.size, width, height)
    return layout.finish(wording.key_title(x_key), wording.key_title(y_key))


def name_cells_on_axes(
    ax: "Axes", layout: Layout, values: Mapping[str, Sequence[Any]], wording: SweepWording
) -> None:
    """Names a map's columns and rows by the `values` of its two keys."""
    (x_key, x_values), (y_key, y_values) = values.items()
    layout.name_y_ticks([wording.key_value(y_key, value) for value in y_values])
    names = [wording.key_value(x_key, value) for value in x_values]
    layout.name_x_ticks(names, may_skip=all(map(is_number, x_values)))
    ax.set(xlim=(-0.5, len(x_values) - 0.5), ylim=(-0.5, len(y_values) - 0.5))


def _fill_cells(ax: "Axes", points: Sequence[Point], policies: Sequence[str]) -> None:
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Rectangle

    cells = defaultdict(list)
    for point in points:
        fill = _plain_fill(point)
        if fill in {_TIE, None}:
            fill = _Fill(_shade(point["best"][0], policies), fill.hatch if fill else None)
        cells[fill].append(Rectangle((point["x"] - 0.5, point["y"] - 0.5), 1, 1))
    for fill, squares in cells.items():
        assert fill
        ax.add_collection(
            PatchCollection(
                squares, facecolor=fill.shade, hatch=fill.hatch, edgecolor=GREY, linewidth=0.5
            )
        )


def _plain_fill(point: Point) -> _Fill | None:
    """That of a `point` without a clear winner, before its leader colours it."""
    if point["best"] is None:
        return _NO_RESULT
    if not point["best"]:
        return _OVERLOADED
    if point["level"]:
        return _LEVEL
    return None if point["clear"] else _TIE


def _shade(leader: str, policies: Sequence[str]) -> str:
    """It is opaque, since in SVG a see-through fill would fade its hatching too."""
    from matplotlib.colors import to_hex, to_rgb

    red, green, blue = (
        1 - CELL_TINT * (1 - part) for part in to_rgb(colour_of(policies.index(leader)))
    )
    return to_hex((red, green, blue))


def _add_legend(
    ax: "Axes", layout: Layout, points: Sequence[Point], policies: Sequence[str]
) -> None:
    """Lists the policies that cells show, and then the other fills that occur."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    led = [point["best"] for point in points if point["best"] and not point["level"]]
    shown = {policy for best in led for policy in best[:MOST_IN_CELL]}
    names = [policy for policy in policies if policy in shown]
    handles: list[Any] = [
        (
            Patch(facecolor=_shade(policy, policies), linewidth=0),
            Line2D([], [], linestyle="", **_marker(policy, policies, layout.size, ax)),
        )
        for policy in names
    ]
    fills = set(map(_plain_fill, points))
    for fill, meaning in _MEANINGS.items():
        if fill in fills:
            denser = fill.hatch and 2 * fill.hatch  # so that a small sample shows it
            handles.append(Patch(facecolor=fill.shade, hatch=denser, edgecolor=GREY))
            names.append(meaning)
    has_ties = any(len(best) > 1 for best in led)
    title = f"The leader, and up to {MOST_IN_CELL - 1} that may be as good" if has_ties else ""
    layout.add_legend(handles, names, FILL_SAMPLE, title)


def _marker(policy: str, policies: Sequence[str], size: float, ax: "Axes") -> dict[str, Any]:
    """Its shape on the other plots, in black and white, which show on any cell."""
    marker = marker_of(policies.index(policy), size, ax)
    is_filled = marker["markerfacecolor"] == marker["color"]
    return marker | {"color": "black", "markerfacecolor": "black" if is_filled else "white"}


def _write_names(
    ax: "Axes", points: Sequence[Point], size: float, width: float, height: float
) -> bool:
    """Writes the best in each cell of this `width` and `height`, if all fit, and says whether."""
    texts = [_names_in(point["best"]) for point in points]
    for text in set(texts):
        lines = text.count("\n") + 1
        if text_width(text, size) + size > width or (lines + 0.5) * LINE * size > height:
            return False
    box = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1.5}
    style: dict[str, Any] = {"ha": "center", "va": "center", "color": "black", "bbox": box}
    for point, text in zip(points, texts, strict=True):
        ax.text(point["x"], point["y"], text, size=size, **style)
    return True


def _names_in(best: Sequence[str]) -> str:
    names = [label(policy) for policy in best]
    if len(names) > MOST_IN_CELL:
        names[MOST_IN_CELL - 1 :] = [f"and {len(best) - MOST_IN_CELL + 1} more"]
    return "\n".join(names)


def _draw_markers(
    ax: "Axes",
    points: Sequence[Point],
    policies: Sequence[str],
    size: float,
    width: float,
    height: float,
) -> None:
    """The leader's marker comes first in each cell, and then as many of its equals' as fit."""
    size = min(1.3 * size, 0.6 * min(width, height) / MARKER_SIZE)
    pitch = 1.5 * MARKER_SIZE * size / width  # as a share of a cell
    most = min(max(int(1 / pitch), 1), MOST_IN_CELL)
    places = defaultdict(list)
    for point in points:
        best = point["best"][:most]
        for slot, policy in enumerate(best):
            places[policy].append((point["x"] + pitch * (slot - (len(best) - 1) / 2), point["y"]))
    for policy, its_places in places.items():
        xs, ys = zip(*its_places, strict=True)
        ax.plot(xs, ys, linestyle="", **_marker(policy, policies, size, ax))
