"""Fitting a plot's legend, tick names and titles to its real size, down to a journal's column.

Lengths are in points. Text is as large as matplotlib's settings say, and shrinks only to fit.
"""

from collections.abc import Iterable, Sequence
from math import ceil
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy import array_split

from fabsim.report.figures import label, mark_values
from fabsim.report.text_fitting import (
    any_script,
    cut_to,
    fits,
    lines_in,
    marked,
    shortenings,
    shrinking,
    size_of,
    text_width,
    wrapped,
)
from fabsim.stats import Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

POINTS_PER_INCH = 72
MOST_LINES_AT_A_TICK = 3
MOST_LINES_IN_A_ROW = 2
MOST_TICKS = 9

# As shares of the room that the whole plot has.
WIDEST_LEGEND_BESIDE = 0.27
TALLEST_LEGEND_BELOW = 0.38
WIDEST_TICK_NAME = 0.24
WIDEST_ROW_NAME = 0.33
TALLEST_TICK_NAME = 0.22

# As multiples of the size of the text.
LINE = 1.25
NARROWEST_LEVEL_NAME = 5  # in less room, a tick's name stands upright
WIDE_PLOT = 40  # the width from which a legend may go beside the data
MARGIN_LEFT = 6.0  # for the y axis's numbers and title
MARGIN_BELOW = 4.2  # for the x axis's, and a little above the plot
LINE_SAMPLE = 2.6  # in the legend, long enough to show its dashes
FILL_SAMPLE = 1.9
MARKER_SAMPLE = 1.0
AFTER_SAMPLE = 0.5
BETWEEN_COLUMNS = 1.0
BETWEEN_ROWS = 0.25


class _Legend(NamedTuple):
    names: list[str]
    title: str
    size: float
    columns: int
    width: float
    height: float


class Layout:
    """Keeps count of the room that is left for the data on the axes `ax`, as parts are added.

    Attributes:
        size: That of ordinary text.
        width: About how wide the data's area will be.
        height: About how high.
    """

    def __init__(self, ax: "Axes") -> None:
        self._ax = ax
        self._full_width, self._full_height = _room_of(ax)
        self._legend_below: _Legend | None = None
        self._beside = 0.0
        self.size = size_of("font.size")
        self.width = max(self._full_width - MARGIN_LEFT * self.size, self.size)
        self.height = max(self._full_height - MARGIN_BELOW * self.size, self.size)

    def reserve_beside(self, width: float) -> None:
        """Takes this `width` from the right of the data, for a colour bar."""
        self._beside = width
        self.width = max(self.width - width, self.size)

    def add_legend(
        self, handles: Sequence[Any], names: Sequence[str], sample: float, title: str = ""
    ) -> None:
        """Puts it beside a wide plot, and else below in as many columns as fit.

        Args:
            handles: The artists that it explains.
            names: One for each.
            sample: How wide each artist is drawn, such as LINE_SAMPLE.
            title: What heads it.
        """
        size = size_of("legend.fontsize")
        legend = _arranged(
            names, title, sample, size, WIDEST_LEGEND_BESIDE * self._full_width, most=1
        )
        is_whole = not any("\n" in name for name in legend.names)
        has_room = self.width >= WIDE_PLOT * self.size and legend.height < self.height
        if is_whole and has_room and not self._beside:
            self.width -= legend.width + size
        else:
            legend = self._legend_below = self._fitted_below(names, title, sample, size)
            self.height = max(self.height - legend.height - legend.size, self.size)
        self._ax.legend(
            handles,
            legend.names,
            title=legend.title or None,
            loc="upper left",
            bbox_to_anchor=(1.02, 1),
            ncols=legend.columns,
            fontsize=legend.size,
            title_fontsize=legend.size,
            markerscale=legend.size / size,
            alignment="left",
            frameon=False,
            handlelength=sample,
            handletextpad=AFTER_SAMPLE,
            columnspacing=BETWEEN_COLUMNS,
            labelspacing=BETWEEN_ROWS,
            borderpad=0,
            borderaxespad=0,
        )

    def name_x_ticks(self, names: Sequence[str], may_skip: bool) -> None:
        """Writes the `names` at 0, 1, 2 and so on. Numbers in order `may_skip` some to fit."""
        size = size_of("xtick.labelsize")
        room = self.width / len(names)
        if may_skip:
            step = ceil((max(text_width(name, size) for name in names) + size / 2) / room)
            self._ax.set_xticks(range(0, len(names), step), map(label, names[::step]))
            return
        tallest = TALLEST_TICK_NAME * self._full_height
        room -= size / 2
        for smaller in shrinking(size):
            lines = max(lines_in(wrapped(name, room, smaller)) for name in names)
            is_whole = all(fits(name, room, smaller) for name in names)
            if is_whole and lines < MOST_LINES_AT_A_TICK:
                break
        if is_whole or room >= NARROWEST_LEVEL_NAME * smaller:
            texts = cut_to(names, room, smaller, MOST_LINES_AT_A_TICK)
            self._ax.set_xticks(range(len(names)), texts, size=smaller)
            height = max(map(lines_in, texts)) * LINE * smaller
        else:
            step = ceil(LINE * smaller * len(names) / self.width)
            texts = cut_to(names[::step], tallest, smaller, int(room / (LINE * smaller)))
            self._ax.set_xticks(range(0, len(names), step), texts, size=smaller, rotation=90)
            height = max(text_width(text, smaller) for text in texts)
        self.height = max(self.height - height + LINE * size, self.size)

    def name_y_ticks(self, names: Sequence[str]) -> None:
        """Writes the `names` at 0, 1, 2 and so on, or only every so many if they would collide."""
        size = size_of("ytick.labelsize")
        room = max(self.height, size) / len(names)
        widest = WIDEST_TICK_NAME * self._full_width
        for smaller in shrinking(size):
            if LINE * smaller <= room and all(
                text_width(name, smaller) <= widest for name in names
            ):
                break
        step = ceil(LINE * smaller / room)
        texts = cut_to(names[::step], widest, smaller, int(room / (LINE * smaller)))
        self._set_y_names(range(0, len(names), step), texts, smaller)

    def name_rows(self, names: Iterable[object], marks: Sequence[str] = ()) -> None:
        """Gives every one of the `names` a row, from the top down, followed by any of the `marks`."""
        plain = list(map(str, names))
        size = size_of("ytick.labelsize")
        widest = WIDEST_ROW_NAME * self._full_width
        texts = marked(plain, marks or [""] * len(plain), widest, size, MOST_LINES_IN_A_ROW)
        self._set_y_names(range(len(texts)), texts, size)
        self._ax.set_ylim(len(texts) - 0.5, -0.5)

    def most_x_ticks(self, widest: str) -> int:
        """How many ticks have room along the x axis, if this is the `widest` text at one."""
        room = text_width(widest, size_of("xtick.labelsize")) + self.size
        return min(max(int(self.width / room), 2), MOST_TICKS)

    def number_x_ticks(self, figure: Figure) -> None:
        """Marks the x axis with round values of this kind of `figure`, once its limits are set."""
        from matplotlib.ticker import MaxNLocator

        low, high = self._ax.get_xlim()
        widest = f"{max(-low, high):,.0f}" if high - low > MOST_TICKS else "00.00"
        locator = MaxNLocator(self.most_x_ticks(widest), steps=[1, 2, 5, 10])
        self._ax.xaxis.set_major_locator(locator)
        mark_values(self._ax.xaxis, figure)

    def title_for(self, text: str, room: float) -> tuple[str, float]:
        """An axis's title and its size, in as few lines as fit an axis that has this much `room`."""
        for size in shrinking(size_of("axes.labelsize")):
            title = wrapped(text, max(room, 6 * size), size)
            if lines_in(title) <= 2:
                break
        return title, size

    def finish(self, x_title: str, y_title: str = "") -> "Axes":
        """Adds the axes' titles, and makes room for everything within the figure."""
        from matplotlib.figure import Figure

        ax = self._ax
        text, size = self.title_for(x_title, self.width)
        ax.set_xlabel(text, size=size)
        text, size = self.title_for(y_title, self.height)
        ax.set_ylabel(text, size=size)
        with any_script():
            if self._legend_below:
                self._move_legend_below(self._legend_below)
            # Never rearrange a figure that has other parts, or a layout of its own.
            figure = ax.figure
            is_alone = figure.axes == [ax] and ax.get_subplotspec()
            if is_alone and isinstance(figure, Figure) and figure.get_layout_engine() is None:
                for _ in range(3):  # a legend or a colour bar moves with the axes
                    figure.tight_layout(pad=0.4)
        return ax

    def _set_y_names(self, places: range, texts: Sequence[str], size: float) -> None:
        self._ax.set_yticks(places, texts, size=size, linespacing=1.0)
        numbers = text_width("1,000", size_of("ytick.labelsize"))  # which the margin allows for
        extra = max(text_width(text, size) for text in texts) - numbers
        self.width = max(self.width - max(extra, 0), self.size)

    def _fitted_below(
        self, names: Sequence[str], title: str, sample: float, size: float
    ) -> _Legend:
        """The text shrinks first. Then names are shortened, but only while they still differ."""
        width = self._full_width - 1.5 * size - self._beside / 2
        tallest = TALLEST_LEGEND_BELOW * self._full_height
        sizes = list(shrinking(size))
        choices = [(names, smaller) for smaller in sizes]
        choices += [(short, sizes[-1]) for short in shortenings(names)]
        for its_names, its_size in choices:
            legend = _arranged(its_names, title, sample, its_size, width, most=len(names))
            if legend.height <= tallest:
                break
        return legend

    def _move_legend_below(self, planned: _Legend) -> None:
        """One that is wider than the axes ends where they do, so that it uses the left margin."""
        from matplotlib.transforms import ScaledTranslation

        ax = self._ax
        legend = ax.get_legend()
        axis = ax.xaxis.get_tightbbox()
        assert legend
        depth = (ax.bbox.y0 - axis.y0) / ax.figure.dpi if axis else 0
        down = depth + planned.size / 2 / POINTS_PER_INCH
        is_narrow = planned.width <= 0.85 * self.width
        right = 0 if is_narrow else 0.7 * self._beside / POINTS_PER_INCH
        shift = ScaledTranslation(right, -down, ax.figure.dpi_scale_trans)
        legend.set_loc("upper center" if is_narrow else "upper right")
        legend.set_bbox_to_anchor((0.5 if is_narrow else 1, 0), ax.transAxes + shift)


def _arranged(
    names: Sequence[str], title: str, sample: float, size: float, width: float, most: int
) -> _Legend:
    """A legend in as many columns as fit this `width`, up to `most`."""
    handle = (sample + AFTER_SAMPLE) * size
    texts = [wrapped(name, width - handle, size) for name in names]
    widths = [handle + text_width(text, size) for text in texts]
    for count in range(most, 0, -1):
        columns = array_split(range(len(names)), count)  # as matplotlib deals them
        total = sum(max(widths[place] for place in column) for column in columns)
        total += (count - 1) * BETWEEN_COLUMNS * size
        if total <= width:
            break
    title = title and wrapped(title, width, size)
    lines = max(sum(lines_in(texts[place]) for place in column) for column in columns)
    lines += lines_in(title) if title else 0
    height = lines * (1.05 + BETWEEN_ROWS) * size
    return _Legend(texts, title, size, count, max(total, text_width(title, size)), height)


def _room_of(ax: "Axes") -> tuple[float, float]:
    """The width and height of the axes' share of their figure, with their margins."""
    scale = POINTS_PER_INCH / ax.figure.dpi
    spec = ax.get_subplotspec()
    if spec is None:
        return ax.bbox.width * scale, ax.bbox.height * scale
    rows, columns = spec.get_gridspec().get_geometry()
    whole = ax.figure.bbox
    return (
        whole.width * scale * len(spec.colspan) / columns,
        whole.height * scale * len(spec.rowspan) / rows,
    )
