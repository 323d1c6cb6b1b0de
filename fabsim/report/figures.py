"""What all plots share. matplotlib is imported only when one is drawn."""

from collections.abc import Iterable
from math import isfinite
from typing import TYPE_CHECKING, Any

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
TALLEST_FIGURE = 20  # inches
ROOM = 0.05  # beyond the values on an axis, as a share of their span


def colour(position: int) -> str:
    """The colour of the family or policy at this position in its list."""
    return PALETTE[position % len(PALETTE)]


def label(text: object, longest: int = LONGEST_LABEL) -> str:
    """A user's name, shortened to fit, and escaped so that `$x$` is not set as a formula."""
    return shortened(text, longest).replace("$", r"\$")


def shortened(text: object, longest: int = LONGEST_LABEL) -> str:
    """A user's name on one line, without its middle if it is too long."""
    name = "".join(letter if letter.isprintable() else " " for letter in readable(str(text)))
    if len(name) > longest:
        half = longest // 2
        name = f"{name[: half - 1]}…{name[-half:]}"
    return name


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
    from matplotlib.ticker import PercentFormatter

    if figure.is_share:
        axis.set_major_formatter(PercentFormatter(xmax=1))
    else:
        axis.set_major_formatter(_tick)


def _tick(value: float, position: int) -> str:
    sign = "−" if value < 0 else ""
    return f"{sign}{abs(value):,.10g}"
