"""A sweep's plots: lines with interval bands, and a map of the winner."""

from collections.abc import Sequence
from math import isfinite
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.report.figures import GREY, axes, colour, label
from fabsim.report.words import written
from fabsim.stats import METRIC

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MARKERS = "osD^vP*h<>"
DASHES = ("-", "--", "-.", ":")
MOST_TICKS = 14
NAMED_CELLS = 80


def lines(
    summary: pd.DataFrame,
    key: str,
    values: Sequence[Any],
    policies: Sequence[str],
    unit: str,
    ax: "Axes | None",
) -> "Axes":
    """Each policy's mean along one key. Its hollow marker, in a strip above, shows where it is overloaded."""
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    ax = axes(ax, (8, 4.5))
    is_scale = all(type(value) in {int, float} and isfinite(value) for value in values)
    place = {value: value if is_scale else index for index, value in enumerate(values)}
    handles, names, strips = [], [], 0
    for position, policy in enumerate(policies):
        rows = summary[summary["policy"] == policy]
        rows = rows.assign(x=rows[key].map(place).astype(float)).sort_values("x")
        overloaded, shade = rows["stable"].eq(False), colour(position)
        style: dict[str, Any] = {
            "marker": MARKERS[position % len(MARKERS)],
            "linestyle": DASHES[position % len(DASHES)],
        }
        handles += ax.plot(
            rows["x"], rows[METRIC].mask(overloaded), color=shade, markersize=5, **style
        )
        names.append(label(policy))
        ax.fill_between(
            rows["x"], rows["ci_low"], rows["ci_high"], color=shade, alpha=0.2, linewidth=0
        )
        ax.vlines(rows["x"], rows["ci_low"], rows["ci_high"], color=shade, linewidth=1)
        if overloaded.any():
            strips += 1
            heights = [1 + 0.04 * strips] * int(overloaded.sum())
            ax.scatter(
                rows["x"][overloaded],
                heights,
                marker=style["marker"],
                facecolors="none",
                edgecolors=shade,
                s=30,
                transform=ax.get_xaxis_transform(),
                clip_on=False,
            )
    if strips:
        ax.text(
            1.01, 1.02 + 0.04 * strips, "overloaded", va="top", color=GREY, transform=ax.transAxes
        )

    means = summary.loc[summary["stable"].ne(False), METRIC]
    if means.max() > 10 * means.min():
        ax.set_yscale("log")
        ax.yaxis.set(
            major_locator=LogLocator(subs=(1, 2, 5)),
            major_formatter=StrMethodFormatter("{x:,g}"),
            minor_formatter=NullFormatter(),
        )
    else:
        ax.set_ylim(bottom=0)
    ax.update_datalim([(x, 1) for x in place.values()], updatey=False)
    ax.autoscale_view(scaley=False)
    if not is_scale:
        _ticks(ax.xaxis, values)
    elif len(values) <= MOST_TICKS and all(type(value) is int for value in values):
        ax.set_xticks(list(values))
    ax.set(xlabel=label(key), ylabel=f"Weighted mean flowtime ({unit})")
    ax.grid(alpha=0.3)
    ax.legend(
        handles, names, loc="upper left", bbox_to_anchor=(1, 0.97), frameon=False, handlelength=3
    )
    return ax


def winner_map(
    winners: pd.DataFrame, keys: Sequence[str], policies: Sequence[str], ax: "Axes | None"
) -> "Axes":
    """The best policy at each pair of values. Ties are dotted, and overload is crossed out."""
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Patch, Rectangle

    ax = axes(ax, (8, 4.5))
    (x, across), (y, up) = (pd.factorize(winners[key]) for key in keys)
    cells: dict[tuple[str, str], list[Rectangle]] = {}
    legend: dict[str, Patch] = {}
    for column, row, best in zip(x.tolist(), y.tolist(), winners["best"], strict=True):
        if best:
            shade, hatch = colour(policies.index(best[0])) + "99", ".." * (len(best) > 1)
            legend[f" {label(best[0])}"] = Patch(facecolor=shade)
        else:
            shade, hatch = ("white", "") if best is None else ("#DDDDDD", "xx")
        if hatch or not best:
            name = (
                "a tie, in the leader's colour"
                if best
                else "all overloaded"
                if hatch
                else "no result"
            )
            legend[name] = Patch(facecolor="white" if best else shade, hatch=hatch, edgecolor=GREY)
        cells.setdefault((shade, hatch), []).append(Rectangle((column - 0.5, row - 0.5), 1, 1))
        if best and len(winners) <= NAMED_CELLS:
            names = [*map(label, best[:2]), *[f"and {len(best) - 2} more"] * (len(best) > 2)]
            box = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1.5}
            ax.text(column, row, "\n".join(names), ha="center", va="center", size=8, bbox=box)
    for (shade, hatch), boxes in cells.items():
        ax.add_collection(
            PatchCollection(
                boxes, facecolor=shade, hatch=hatch or None, edgecolor=GREY, linewidth=0.5
            )
        )
    _ticks(ax.xaxis, list(across))
    _ticks(ax.yaxis, list(up))
    ax.set(
        xlim=(-0.5, len(across) - 0.5),
        ylim=(-0.5, len(up) - 0.5),
        xlabel=label(keys[0]),
        ylabel=label(keys[1]),
    )
    names = sorted(legend)
    ax.legend(
        [legend[name] for name in names],
        [name.strip() for name in names],
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
    )
    return ax


def _ticks(axis: Any, values: Sequence[Any]) -> None:
    shown = range(0, len(values), -(-len(values) // MOST_TICKS))
    axis.set_ticks(shown, [label(written(values[i])) for i in shown])
