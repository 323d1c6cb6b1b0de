"""A sweep's plots: lines with interval bands, and a map of the winner."""

from collections import defaultdict
from collections.abc import Sequence
from math import ceil, isfinite
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from fabsim.report.figures import (
    GREY,
    LIGHT_GREY,
    LONGEST_TITLE,
    axes,
    colour,
    label,
    mark_values,
    value_limits,
)
from fabsim.report.page import Size
from fabsim.report.wording import Wording
from fabsim.report.words import written
from fabsim.stats import Figure, is_ranked

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

SIZE: Size = (8, 4.5)
MOST_TICKS = 14

MARKERS = "osD^vP*h<>"
DASHES = ("-", "--", "-.", ":")
STRIP_HEIGHT = 0.04  # of a strip that marks overload, as a share of the axes' height
LOGARITHMIC_FROM = 10  # the ratio of the largest mean to the smallest
ONLY_DECADES_FROM = 1e4  # that ratio, from which 2 and 5 get no ticks

MOST_NAMED_CELLS = 80
MOST_NAMES_IN_CELL = 2
CELL_OPACITY = "99"  # the last two digits of a colour in hexadecimal


class _Fill(NamedTuple):
    shade: str
    hatch: str | None = None


_TIE = _Fill("white", "..")
_LEVEL = _Fill("white", "--")
_OVERLOADED = _Fill(LIGHT_GREY, "xx")
_NO_RESULT = _Fill("white")


def lines(
    summary: pd.DataFrame,
    key: str,
    values: Sequence[Any],
    policies: Sequence[str],
    wording: Wording,
    ax: "Axes | None",
) -> "Axes":
    """Draws each policy's mean along one key.

    Where a policy is overloaded, it has a hollow marker in a strip above the plot instead.

    Args:
        summary: A row for each policy at each value.
        key: The varied key on the x axis.
        values: All of that key's values.
        policies: All the labels, in the order that gives each its colour.
        wording: The figure that they are ranked by, and what to call it.
        ax: The axes to draw on, or None for new ones.
    """
    ax = axes(ax, SIZE)
    is_numeric = all(type(value) in {int, float} and isfinite(value) for value in values)
    x_by_value = {value: value if is_numeric else index for index, value in enumerate(values)}
    is_shown = pd.Series(map(is_ranked, summary.to_dict("records")), summary.index, dtype=bool)
    summary = summary.assign(
        y=summary[wording.key].where(is_shown),
        ci_low=summary["ci_low"].clip(lower=wording.figure.least),
    )
    handles = []
    strips = 0
    for position, policy in enumerate(policies):
        rows = summary[summary["policy"] == policy]
        rows = rows.assign(x=rows[key].map(x_by_value).astype(float)).sort_values("x")
        handles.append(_draw_line(ax, rows, position))
        overloaded = rows[rows["stable"].eq(False)]
        if not overloaded.empty:
            strips += 1
            _mark_overload(ax, overloaded, position, strips)
    if strips:
        top = 1 + STRIP_HEIGHT * (strips + 0.5)
        ax.text(1.01, top, "overloaded", va="top", color=GREY, transform=ax.transAxes)

    _scale_means(ax, summary, wording.figure)
    # The x axis spans every value, even one at which no policy has a mean.
    ax.update_datalim([(x, 1) for x in x_by_value.values()], updatey=False)
    ax.autoscale_view(scaley=False)
    if not is_numeric:
        name_ticks(ax.xaxis, values)
    elif len(values) <= MOST_TICKS and all(type(value) is int for value in values):
        ax.set_xticks(list(values))
    ax.set(xlabel=label(key), ylabel=label(wording.title, LONGEST_TITLE))
    ax.grid(alpha=0.3)
    names = [label(policy) for policy in policies]
    ax.legend(
        handles, names, loc="upper left", bbox_to_anchor=(1, 0.97), frameon=False, handlelength=3
    )
    return ax


def _draw_line(ax: "Axes", rows: pd.DataFrame, position: int) -> "Line2D":
    shade = colour(position)
    (line,) = ax.plot(
        rows["x"],
        rows["y"],
        color=shade,
        marker=_marker(position),
        markersize=5,
        linestyle=DASHES[position % len(DASHES)],
    )
    ax.fill_between(rows["x"], rows["ci_low"], rows["ci_high"], color=shade, alpha=0.2, linewidth=0)
    ax.vlines(rows["x"], rows["ci_low"], rows["ci_high"], color=shade, linewidth=1)
    return line


def _mark_overload(ax: "Axes", rows: pd.DataFrame, position: int, strip: int) -> None:
    ax.scatter(
        rows["x"],
        [1 + STRIP_HEIGHT * strip] * len(rows),
        marker=_marker(position),
        facecolors="none",
        edgecolors=colour(position),
        s=30,
        transform=ax.get_xaxis_transform(),
        clip_on=False,
    )


def _marker(position: int) -> str:
    return MARKERS[position % len(MARKERS)]


def _scale_means(ax: "Axes", rows: pd.DataFrame, figure: Figure) -> None:
    """The scale is logarithmic if the means lie far apart, and all above 0."""
    least = rows["y"].min()
    ratio = rows["y"].max() / least if least > 0 else 0
    if figure.is_share or ratio <= LOGARITHMIC_FROM:
        values = rows[["y", "ci_low", "ci_high"]].to_numpy().ravel()
        ax.set_ylim(*value_limits(values, figure))
        mark_values(ax.yaxis, figure)
        return
    ax.set_yscale("log")
    tick_logarithms(ax.yaxis, ratio)


def tick_logarithms(axis: Any, ratio: float) -> None:
    """Writes plain numbers on a logarithmic `axis`, whose ends are in this `ratio`."""
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    axis.set(
        major_locator=LogLocator(subs=(1, 2, 5) if ratio < ONLY_DECADES_FROM else (1,)),
        major_formatter=StrMethodFormatter("{x:,.10g}"),
        minor_formatter=NullFormatter(),
    )


def winner_map(
    winners: pd.DataFrame, keys: Sequence[str], policies: Sequence[str], ax: "Axes | None"
) -> "Axes":
    """Draws the best policy at each pair of values. Ties are dotted, and overload is crossed out.

    Args:
        winners: A row for each pair, with its `best` policies, whether one is the `clear` best, and
            whether all are `level`.
        keys: The two varied keys, for the x axis and the y axis.
        policies: All the labels, in the order that gives each its colour.
        ax: The axes to draw on, or None for new ones.
    """
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Rectangle

    ax = axes(ax, SIZE)
    x_key, y_key = keys
    xs, x_values = pd.factorize(winners[x_key])
    ys, y_values = pd.factorize(winners[y_key])
    cells: dict[_Fill, list[Rectangle]] = defaultdict(list)
    for x, y, point in zip(xs.tolist(), ys.tolist(), winners.to_dict("records"), strict=True):
        best = point["best"]
        fill = _LEVEL if point["level"] else _fill_for(best, point["clear"], policies)
        cells[fill].append(Rectangle((x - 0.5, y - 0.5), 1, 1))
        if best and not point["level"] and len(winners) <= MOST_NAMED_CELLS:
            _name_cell(ax, x, y, best)
    for fill, squares in cells.items():
        ax.add_collection(
            PatchCollection(
                squares, facecolor=fill.shade, hatch=fill.hatch, edgecolor=GREY, linewidth=0.5
            )
        )

    name_ticks(ax.xaxis, list(x_values))
    name_ticks(ax.yaxis, list(y_values))
    ax.set(
        xlim=(-0.5, len(x_values) - 0.5),
        ylim=(-0.5, len(y_values) - 0.5),
        xlabel=label(x_key),
        ylabel=label(y_key),
    )
    _add_map_legend(ax, winners, policies)
    return ax


def _fill_for(best: Sequence[str] | None, is_clear: bool, policies: Sequence[str]) -> _Fill:
    if best is None:
        return _NO_RESULT
    if not best:
        return _OVERLOADED
    return _Fill(_shade(best[0], policies), None if is_clear else _TIE.hatch)


def _shade(leader: str, policies: Sequence[str]) -> str:
    return colour(policies.index(leader)) + CELL_OPACITY


def _name_cell(ax: "Axes", x: int, y: int, best: Sequence[str]) -> None:
    names = [label(policy) for policy in best[:MOST_NAMES_IN_CELL]]
    if len(best) > len(names):
        names.append(f"and {len(best) - len(names)} more")
    box = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1.5}
    ax.text(x, y, "\n".join(names), ha="center", va="center", size=8, bbox=box)


def _add_map_legend(ax: "Axes", winners: pd.DataFrame, policies: Sequence[str]) -> None:
    """Lists the policies that lead somewhere, and then the other fills that occur."""
    from matplotlib.patches import Patch

    bests = winners.loc[~winners["level"], "best"].tolist()
    leaders = sorted({best[0] for best in bests if best})
    handles = [Patch(facecolor=_shade(leader, policies)) for leader in leaders]
    names = [label(leader) for leader in leaders]

    others = {}
    if any(winners.loc[~winners["level"] & ~winners["clear"], "best"]):
        others["a tie, in the leader's colour"] = _TIE
    if winners["level"].any():
        others["all tie"] = _LEVEL
    if any(best is not None and not best for best in bests):
        others["all overloaded"] = _OVERLOADED
    if any(best is None for best in bests):
        others["no result"] = _NO_RESULT
    for name, fill in others.items():
        handles.append(Patch(facecolor=fill.shade, hatch=fill.hatch, edgecolor=GREY))
        names.append(name)
    ax.legend(handles, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def name_ticks(axis: Any, values: Sequence[Any]) -> None:
    """Writes the values at 0, 1, 2 and so on, or only every so many if they would not fit."""
    step = ceil(len(values) / MOST_TICKS)
    places = range(0, len(values), step)
    axis.set_ticks(places, [label(written(values[place])) for place in places])
