"""Each policy's mean, and its gain over the baseline, along one varied key."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import ceil, inf, log10, nan
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fabsim.model import Floats
from fabsim.report.figures import GREY, axes, mark_values, value_limits
from fabsim.report.key_words import is_number
from fabsim.report.page import Size
from fabsim.report.plot_layout import (
    LINE,
    LINE_SAMPLE,
    MARKER_SAMPLE,
    POINTS_PER_INCH,
    Layout,
)
from fabsim.report.plot_styles import MARKER_SIZE, colour_of, dashes_of, marker_of
from fabsim.report.sweep_page import gain_title, gains_suit_percent
from fabsim.report.sweep_wording import SCENARIO, SweepWording
from fabsim.report.text_fitting import text_width
from fabsim.report.words import exact_percent
from fabsim.stats import Extra, Figure, is_ranked

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.transforms import Transform

SIZE: Size = (8, 4.5)
LOGARITHMIC_FROM = 10  # the ratio of the largest value to the smallest
LARGEST_EVEN_LOSS = 150  # percent; a greater one would flatten all the gains
EVEN_GAINS = 10  # percent; up to here, a scale for such losses is even
LONGEST_BASELINE = 16  # characters, in an axis's title
FARTHEST_END = 10  # times the largest value; an interval that goes further runs off the plot
TALLEST_OVERLOADS = 0.4  # of the plot's height

# How much of the gap between two values the policies spread over, so that none hides an interval.
SPREAD_ON_LINES = 0.3
SPREAD_IN_GROUPS = 0.8


def means(
    summary: pd.DataFrame,
    key: str,
    policies: Sequence[str],
    wording: SweepWording,
    ax: "Axes | None",
) -> "Axes":
    """Draws each policy's mean along one key. Where it is overloaded, it is in a band at the top.

    Args:
        summary: A row for each policy at each value.
        key: The varied key on the x axis.
        policies: All the labels, in the order that gives each its look.
        wording: How to write the figure and the key.
        ax: The axes to draw on, or None for new ones.
    """
    is_shown = pd.Series(map(is_ranked, summary.to_dict("records")), summary.index, dtype=bool)
    rows = summary.assign(
        y=summary[wording.key].where(is_shown),
        low=summary["ci_low"].clip(lower=wording.figure.least),
        high=summary["ci_high"],
    )
    remark = "With 95% intervals" if rows["low"].notna().any() else ""
    chart = _Chart(rows, key, {policy: policy for policy in policies}, wording, ax, remark)
    least = rows["y"].min()
    if least > 0 and rows["y"].max() > LOGARITHMIC_FROM * least and not wording.figure.is_share:
        chart.scale_by_ratios()
    else:
        chart.scale_evenly(wording.figure)
    return chart.finish(wording.title)


def gains(
    summary: pd.DataFrame,
    key: str,
    policies: Sequence[str],
    baseline: str,
    wording: SweepWording,
    ax: "Axes | None",
) -> "Axes":
    """Draws each policy's gain over the `baseline`. The other arguments are as for `means`."""
    in_percent = gains_suit_percent(summary, wording)
    column = "gain_percent" if in_percent else "gain"
    factor = wording.scale
    rows = summary.assign(
        y=factor * summary[column],
        low=factor * summary[f"{column}_ci_low"],
        high=factor * summary[f"{column}_ci_high"],
    )
    remark = f"{wording.gain_noun} in {wording.figure.name}"
    with_intervals = rows.dropna(subset="low").to_dict("records")
    if levels := sorted(row[Extra.CONFIDENCE] for row in with_intervals):
        ends = dict.fromkeys(map(exact_percent, (levels[0], levels[-1])))
        remark += f", with {' to '.join(ends)} intervals"
    names = {policy: policy for policy in policies}
    is_long = len(baseline) > LONGEST_BASELINE
    if is_long:
        names[baseline] = f"Baseline: {baseline}"
    chart = _Chart(rows, key, names, wording, ax, remark)
    chart.ax.axhline(0, color=GREY, linewidth=0.8, zorder=1)
    if in_percent and np.abs(chart.heights).max() > LARGEST_EVEN_LOSS:
        chart.scale_by_signed_ratios()
    else:
        chart.scale_evenly(Figure(column, least=-inf))
    return chart.finish(gain_title("baseline" if is_long else baseline, in_percent, wording))


def tick_logarithms(axis: Any, ratio: float, most_ticks: float) -> None:
    """Writes plain numbers on a logarithmic `axis` whose ends are in this `ratio`."""
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    steps = next(
        (each for each in ((1, 2, 5), (1, 3)) if len(each) * log10(ratio) <= most_ticks), (1,)
    )
    axis.set(
        major_locator=LogLocator(
            subs=steps, numticks=99 if len(steps) > 1 else max(2, int(most_ticks))
        ),
        major_formatter=StrMethodFormatter("{x:,.10g}"),
        minor_formatter=NullFormatter(),
    )


class _Chart:
    """Draws the columns `y`, `low` and `high` of the `rows`.

    The legend has the `remark` at its head, and then the name that `policies` gives each label.
    """

    def __init__(
        self,
        rows: pd.DataFrame,
        key: str,
        policies: Mapping[str, str],
        wording: SweepWording,
        ax: "Axes | None",
        remark: str,
    ) -> None:
        from matplotlib.lines import Line2D

        self.ax = axes(ax, SIZE)
        self._layout = Layout(self.ax)
        self._key = key
        self._wording = wording
        self._values = wording.values[key]
        self._is_numeric = len(self._values) > 1 and all(map(is_number, self._values))
        self._has_lines = key != SCENARIO and len(self._values) > 1
        places = {value: value if self._is_numeric else n for n, value in enumerate(self._values)}
        self._rows = rows.assign(x=rows[key].map(places).astype(float)).sort_values("x")
        self._each = [self._rows[self._rows["policy"] == policy] for policy in policies]

        sample = LINE_SAMPLE if self._has_lines else MARKER_SAMPLE
        handles = [Line2D([], [], **self._style(position)) for position in range(len(policies))]
        self._layout.add_legend(handles, list(policies.values()), sample, remark)
        self._gap = self._scale_x(sorted(places.values()))
        for position, its_rows in enumerate(self._each):
            self._draw(position, its_rows)

    @property
    def heights(self) -> Floats:
        """The values and the ends of intervals that the y axis should take in."""
        heights = self._rows[["y", "low", "high"]].to_numpy(float).ravel()
        reach = FARTHEST_END * self._rows["y"].abs().max() or inf
        shown: Floats = heights[np.isfinite(heights)].clip(-reach, reach)
        return shown

    def scale_evenly(self, figure: Figure) -> None:
        """Gives the y axis an ordinary scale, for this kind of `figure`."""
        from matplotlib.ticker import MaxNLocator

        self.ax.set_ylim(*value_limits(self.heights, figure))
        self.ax.yaxis.set_major_locator(MaxNLocator(int(self._most_ticks()), steps=[1, 2, 5, 10]))
        mark_values(self.ax.yaxis, figure)

    def scale_by_ratios(self) -> None:
        """Gives it a logarithmic one. An interval that reaches 0 runs off its foot."""
        heights = self.heights
        least = max(heights[heights > 0].min(), self._rows["y"].min() / LOGARITHMIC_FROM)
        self.ax.set_yscale("log")
        self.ax.set_ylim(least / 1.2, heights.max() * 1.2)
        tick_logarithms(self.ax.yaxis, heights.max() / least, self._most_ticks())

    def scale_by_signed_ratios(self) -> None:
        """Gives it one that is even near 0, and logarithmic beyond."""
        from matplotlib.ticker import NullLocator

        heights = self.heights
        low = 1.3 * min(heights.min(), -1)
        high = 1.3 * max(heights.max(), 1)
        self.ax.set_yscale("symlog", linthresh=EVEN_GAINS, linscale=0.7)
        decades = [EVEN_GAINS * 10**power for power in range(ceil(log10(max(-low, high))))]
        for steps in ((1, 3), (1,)):
            sizes = [step * decade for decade in decades for step in steps]
            ticks = [
                tick for tick in (*(-size for size in sizes), 0, *sizes) if low <= tick <= high
            ]
            if len(ticks) <= self._most_ticks() + 1:
                break
        self.ax.set_yticks(ticks, [f"{tick:,}".replace("-", "−") for tick in ticks])
        self.ax.yaxis.set_minor_locator(NullLocator())
        self.ax.set_ylim(low, high)

    def finish(self, y_title: str) -> "Axes":
        """Marks the overloads, and adds the titles."""
        self._mark_overloads()
        self.ax.grid(alpha=0.3, axis="both" if self._has_lines else "y")
        if self.ax.get_yscale() == "symlog":
            y_title += ", log scale"
        return self._layout.finish(self._wording.key_title(self._key), y_title)

    def _most_ticks(self) -> float:
        return min(max(self._layout.height / (2.2 * self._layout.size), 3), 9)

    def _style(self, position: int) -> dict[str, Any]:
        size = self._layout.size
        line = {"linestyle": dashes_of(position) if self._has_lines else "", "linewidth": size / 8}
        return marker_of(position, size, self.ax) | line

    def _scale_x(self, places: Sequence[float]) -> float:
        """Spans every value, even one without a mean. Returns the least gap between two, in points."""
        ax = self.ax
        layout = self._layout
        texts = [self._wording.key_value(self._key, value) for value in self._values]
        if not self._is_numeric:
            ax.set_xlim(-0.5, len(places) - 0.5)
            layout.name_x_ticks(texts, may_skip=False)
            return layout.width / len(places)

        if _suits_logarithms(places):
            ax.set_xscale("log")
            ax.minorticks_off()
        scale = ax.xaxis.get_transform()
        along = scale.transform(np.array(places, dtype=float))
        gap = np.diff(along).min()
        margin = max(0.04 * np.ptp(along), 0.4 * gap if self._has_overloads else 0.2 * gap)
        ax.set_xlim(*scale.inverted().transform(np.array([along[0] - margin, along[-1] + margin])))
        points = layout.width / (np.ptp(along) + 2 * margin)  # for each unit along the axis
        room = max(text_width(text, layout.size) for text in texts) + layout.size / 2
        if room <= gap * points:
            ax.set_xticks(self._values, texts)
        elif ax.get_xscale() == "log":
            tick_logarithms(ax.xaxis, places[-1] / places[0], layout.width / room)
        else:
            is_whole = all(type(value) is int for value in self._values)
            ax.locator_params("x", nbins=max(2, int(layout.width / room / 1.5)), integer=is_whole)
        return float(gap * points)

    @property
    def _has_overloads(self) -> bool:
        return bool(self._rows["stable"].eq(False).any())

    def _shifted(self, transform: "Transform", right: float, up: float = 0) -> "Transform":
        from matplotlib.transforms import ScaledTranslation

        inches = (right / POINTS_PER_INCH, up / POINTS_PER_INCH)
        return transform + ScaledTranslation(*inches, self.ax.figure.dpi_scale_trans)

    def _draw(self, position: int, rows: pd.DataFrame) -> None:
        count = len(self._each)
        size = self._layout.size
        if self._has_lines:
            step = min(SPREAD_ON_LINES * self._gap / count, 0.25 * size)
        else:
            step = min(SPREAD_IN_GROUPS * self._gap / count, 1.5 * size)
        aside = self._shifted(self.ax.transData, step * (position - (count - 1) / 2))
        # All the intervals are one line, with a gap after each.
        ends = rows[["low", "high"]].assign(gap=nan).to_numpy(float).ravel()
        bars: dict[str, Any] = {"color": colour_of(position), "linewidth": size / 11}
        self.ax.plot(rows["x"].repeat(3), ends, transform=aside, **bars)
        self.ax.plot(rows["x"], rows["y"], transform=aside, zorder=3, **self._style(position))

    def _mark_overloads(self) -> None:
        """Each policy that is overloaded anywhere has a place of its own in a band at the top."""
        ax = self.ax
        size = self._layout.size
        overloads = [rows.loc[rows["stable"].eq(False), "x"] for rows in self._each]
        positions = [position for position, places in enumerate(overloads) if len(places)]
        if not positions:
            return
        pitch = 1.4 * MARKER_SIZE * size
        across = min(max(int(0.8 * self._gap / pitch), 1), len(positions))
        heading = LINE * 0.85 * size
        height = heading + pitch * (ceil(len(positions) / across) + 0.3)
        share = min(height / self._layout.height, TALLEST_OVERLOADS)
        self._clear_top(share)

        self._shade_top(share)
        squeeze = share / height  # from points to a share of the axes
        ax.text(
            0.01, 1 - squeeze * heading / 2, "Overloaded", size=0.85 * size, va="center",
            transform=ax.transAxes,
        )  # fmt: skip
        for slot, position in enumerate(positions):
            line, column = divmod(slot, across)
            places = overloads[position]
            ax.plot(
                places,
                [1 - squeeze * (heading + pitch * (line + 0.5))] * len(places),
                linestyle="",
                transform=self._shifted(
                    ax.get_xaxis_transform(), pitch * (column - (across - 1) / 2)
                ),
                **marker_of(position, size, ax),
            )

    def _clear_top(self, share: float) -> None:
        """Frees this `share` of the height from data and from ticks."""
        ax = self.ax
        low, high = ax.get_ylim()
        scale = ax.yaxis.get_transform()
        foot, top = scale.transform(np.array([low, high]))
        ticks = [tick for tick in ax.get_yticks() if low <= tick <= high]
        ax.set_yticks(ticks, ax.yaxis.get_major_formatter().format_ticks(ticks))
        ax.minorticks_off()
        ax.set_ylim(
            low, scale.inverted().transform(np.array([foot + (top - foot) / (1 - share)]))[0]
        )
        ax.spines["left"].set_bounds(low, high)

    def _shade_top(self, share: float) -> None:
        from matplotlib.patches import Rectangle

        band = Rectangle((0, 1 - share), 1, share, color=GREY, alpha=0.15, linewidth=0)
        band.set_transform(self.ax.transAxes)
        self.ax.add_artist(band)


def _suits_logarithms(places: Sequence[float]) -> bool:
    """Whether these sorted values lie far apart, and more evenly on a logarithmic axis."""
    if places[0] <= 0 or places[-1] < LOGARITHMIC_FROM * places[0]:
        return False
    least_gap = min(high - low for low, high in pairwise(places)) / (places[-1] - places[0])
    least_ratio = min(high / low for low, high in pairwise(places))
    return log10(least_ratio) / log10(places[-1] / places[0]) > least_gap
