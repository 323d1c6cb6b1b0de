"""Fitting a plot's words to its width, from a journal's column to a screen."""

from collections.abc import Iterable, Sequence
from math import ceil
from textwrap import fill
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Widths are counted in letters, so that they hold at any size of font.
LETTER_WIDTH = 0.58  # on average, as a share of the font's size
AXIS_LETTERS = 6  # taken by a y axis's ticks, numbers and margins
KEY_LETTERS = 6  # taken by a legend entry's key and the gaps around it
FEWEST_LETTERS = 16
POINTS_IN_INCH = 72


def letters_across(ax: "Axes") -> int:
    """About how many letters fit across the part of its figure that `ax` has, with its labels."""
    from matplotlib import rcParams

    spec = ax.get_subplotspec()
    share = len(spec.colspan) / spec.get_gridspec().ncols if spec else ax.get_position().width
    inches = share * ax.figure.bbox.width / ax.figure.dpi
    return int(inches * POINTS_IN_INCH / (LETTER_WIDTH * rcParams["font.size"]))


def letters_inside(ax: "Axes") -> int:
    """About how many letters fit across `ax`, once the labels of its y axis have their room."""
    labels = [tick.get_text() for tick in ax.get_yticklabels()]
    return max(letters_across(ax) - AXIS_LETTERS - _widest(labels), FEWEST_LETTERS)


def name_x_axis(ax: "Axes", name: str) -> None:
    """Labels the x axis of `ax` with this `name`, in as many lines as it takes."""
    ax.set_xlabel(fill(name, letters_inside(ax)))


def legend_above(ax: "Axes", entries: Sequence[tuple[Any, str]] | None = None) -> None:
    """Puts a legend above `ax`, in as many columns as fit. Call it once the y axis is labelled.

    Args:
        ax: The axes.
        entries: A handle and a name for each. By default, all that was drawn with a label.
    """
    handles, names = zip(*entries, strict=True) if entries else ax.get_legend_handles_labels()
    room = letters_inside(ax)
    fitting = (count for count in range(len(names), 0, -1) if _width(names, count) <= room)
    columns = next(fitting, 1)
    ax.legend(
        handles,
        names,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=ceil(len(names) / ceil(len(names) / columns)),  # as even as those rows allow
        frameon=False,
        borderpad=0,
        borderaxespad=0.4,
        handlelength=1.6,
        handletextpad=0.5,
        columnspacing=1.2,
    )


def _width(names: Sequence[str], columns: int) -> int:
    """That of a legend, which fills one column after another."""
    rows = ceil(len(names) / columns)
    starts = range(0, len(names), rows)
    return sum(KEY_LETTERS + _widest(names[start : start + rows]) for start in starts)


def _widest(texts: Iterable[str]) -> int:
    return max((cell_len(line) for text in texts for line in text.split("\n")), default=0)


def in_lines(text: str, room: int) -> str:
    """A `text` of up to twice `room` letters in one line or two, broken between words if it can be."""
    if len(text) <= room:
        return text
    places = range(max(len(text) - room, 1), room + 1)
    between_words = [place for place in places if text[place] in " (" or text[place - 1] == ":"]
    middle = len(text) // 2
    place = min(between_words, key=lambda place: abs(place - middle), default=middle)
    return f"{text[:place].rstrip()}\n{text[place:].lstrip()}"
