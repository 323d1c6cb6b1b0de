"""What all plots share. matplotlib is imported only when one is drawn."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from math import isfinite
from typing import TYPE_CHECKING, Any

from fabsim.model import Timeline
from fabsim.report.layout import FEWEST_LETTERS, in_lines, letters_across, letters_inside
from fabsim.report.page import USUAL_SIZE, Size
from fabsim.stats import Figure
from fabsim.tables import readable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which stay distinct to the colour-blind.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PINK = "#CC79A7"
SKY_BLUE = "#56B4E9"
RED = "#D55E00"
YELLOW = "#F0E442"
# Four of Paul Tol's.
INDIGO = "#332288"
OLIVE = "#999933"
WINE = "#882255"
TEAL = "#44AA99"

PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY_BLUE, RED, YELLOW, INDIGO, OLIVE, WINE, TEAL)
NEEDS_WHITE_TEXT = {BLUE, INDIGO, WINE}
GREY = "#767676"
LIGHT_GREY = "#DDDDDD"

LONGEST_LABEL = 32  # characters
SHORTEST_LABEL = 12
LONGEST_TITLE = 120  # of an axis
TICK_LETTERS = 10  # that a number or a timestamp on an axis needs, with its gap
MOST_TICKS = 9
TALLEST_FIGURE = 20  # inches
ROOM = 0.05  # beyond the values on an axis, as a share of their span


def colour(position: int) -> str:
    """The colour of the family or policy at this position in its list."""
    return PALETTE[position % len(PALETTE)]


def label(text: object, longest: int = LONGEST_LABEL) -> str:
    """A user's name, shortened to fit, and escaped so that `$x$` is not set as a formula."""
    return _escaped(shortened(text, longest))


def shortened(text: object, longest: int = LONGEST_LABEL) -> str:
    """A user's name on one line, without its middle if it is too long."""
    name = "".join(letter if letter.isprintable() else " " for letter in readable(str(text)))
    if len(name) > longest:
        half = longest // 2
        name = f"{name[: half - 1]}…{name[-half:]}"
    return name


def _escaped(text: str) -> str:
    return text.replace("$", r"\$")


def name_rows(ax: "Axes", names: Iterable[object], marks: Sequence[str] = ()) -> None:
    """Gives `ax` a row for each of the `names`, from the top down. A long one takes two lines.

    Each name is followed by its one of the `marks`, such as " (best)", which is never shortened.
    """
    room = max(letters_across(ax) // 3, FEWEST_LETTERS)
    texts = []
    for name, mark in zip_longest(names, marks, fillvalue=""):
        longest = min(max(2 * room - len(mark), SHORTEST_LABEL), LONGEST_LABEL)
        texts.append(_escaped(in_lines(shortened(name, longest) + mark, room)))
    ax.set_yticks(range(len(texts)), texts, linespacing=1.0)
    ax.set_ylim(len(texts) - 0.5, -0.5)


def axes(ax: "Axes | None", size: Size = USUAL_SIZE) -> "Axes":
    """The axes given, or new ones of this size, without the frame's top and right."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def value_limits(values: Iterable[float], figure: Figure) -> tuple[float, float]:
    """The ends of an axis for these `values` of a `figure`, with room for their markers.

    It takes in 0, so that a difference looks as large as it is. But shares near 1 would then merge.
    """
    shown = [value for value in values if isfinite(value)]
    low = min(shown, default=0.0)
    high = max(shown, default=0.0)
    if figure.is_share and low < high:
        room = ROOM * (high - low)
        return low - room, high + room
    span = max(high, 0.0) - min(low, 0.0)
    if not span:
        return -ROOM, 1.0
    room = ROOM * span
    return min(low - room, 0.0), max(high, 0.0) + room


def mark_values(axis: Any, figure: Figure) -> None:
    """Writes the values of a `figure` on an `axis` as tables do: shares in percent, and 1,000."""
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    if axis.axis_name == "x" and axis.get_scale() == "linear":
        steps = min(letters_inside(axis.axes) // TICK_LETTERS + 2, MOST_TICKS)
        axis.set_major_locator(MaxNLocator(steps, steps=[1, 2, 5, 10]))
    if figure.is_share:
        axis.set_major_formatter(PercentFormatter(xmax=1))
    else:
        axis.set_major_formatter(_tick)


def _tick(value: float, position: int) -> str:
    sign = "−" if value < 0 else ""
    return f"{sign}{abs(value):,.12g}"


def mark_times(ax: "Axes", timeline: Timeline, remark: str = "") -> None:
    """Labels the x axis, which holds model time, with timestamps if the scenario has them.

    Args:
        ax: The axes, with their limits set.
        timeline: The scenario's unit of time and origin.
        remark: Text to end the axis's label with.
    """
    import matplotlib.dates

    if timeline.origin is None:
        ax.set_xlabel(f"Time ({timeline.time_unit}){remark}")
        mark_values(ax.xaxis, Figure("time"))
        return

    dates: Any = matplotlib.dates  # it has no type annotations
    zone = timeline.origin.tzinfo
    limits = ax.get_xlim()
    most_ticks = max(6, min(MOST_TICKS, letters_across(ax) // TICK_LETTERS))
    locator = dates.AutoDateLocator(tz=zone, minticks=most_ticks // 2, maxticks=most_ticks)
    ticks = locator.tick_values(*timeline.shown(limits).to_pydatetime())
    moments = [moment.replace(tzinfo=zone) for moment in dates.num2date(ticks, tz=zone)]
    texts = [f"{moment:%H:%M\n%d %b}" for moment in moments]
    ax.set_xticks(timeline.times(moments, "the axis"), texts)
    year_and_zone = f"{timeline.origin:%Y %Z}".strip()
    ax.set(xlim=limits, xlabel=f"Time ({year_and_zone}){remark}")
