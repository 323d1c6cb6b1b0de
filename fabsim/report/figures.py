"""What all plots share. matplotlib is imported only when one is drawn."""

import warnings
from collections.abc import Iterable
from io import BytesIO
from math import isfinite
from typing import TYPE_CHECKING, Any

from fabsim.model import Timeline
from fabsim.report.page import USUAL_SIZE, Plot, Size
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
LONGEST_TITLE = 60  # of an axis
TALLEST_FIGURE = 20  # inches
ROOM = 0.05  # beyond the values on an axis, as a share of their span
PNG_DPI = 200
SVG_SETTINGS: dict[Any, str] = {
    "svg.hashsalt": "fabsim",  # the same plot gives the same file
    "svg.fonttype": "none",  # text stays text, so a browser shows what matplotlib's font lacks
}


def colour(position: int) -> str:
    """The colour of the family or policy at this position in its list."""
    return PALETTE[position % len(PALETTE)]


def label(text: object, longest: int = LONGEST_LABEL) -> str:
    """A user's name, shortened to fit, and escaped so that `$x$` is not set as a formula."""
    name = "".join(letter if letter.isprintable() else " " for letter in readable(str(text)))
    if len(name) > longest:
        half = longest // 2
        name = f"{name[: half - 1]}…{name[-half:]}"
    return name.replace("$", r"\$")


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
    """Writes an `axis` of shares in percent."""
    from matplotlib.ticker import PercentFormatter

    if figure.is_share:
        axis.set_major_formatter(PercentFormatter(xmax=1))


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
        return

    dates: Any = matplotlib.dates  # it has no type annotations
    zone = timeline.origin.tzinfo
    limits = ax.get_xlim()
    locator = dates.AutoDateLocator(tz=zone, minticks=4, maxticks=9)
    ticks = locator.tick_values(*timeline.shown(limits).to_pydatetime())
    moments = [moment.replace(tzinfo=zone) for moment in dates.num2date(ticks, tz=zone)]
    texts = [f"{moment:%H:%M\n%d %b}" for moment in moments]
    ax.set_xticks(timeline.times(moments, "the axis"), texts)
    year_and_zone = f"{timeline.origin:%Y %Z}".strip()
    ax.set(xlim=limits, xlabel=f"Time ({year_and_zone}){remark}")


def rendered(plot: Plot) -> dict[str, bytes]:
    """The plot as "png" and as "svg", drawn without touching pyplot's state."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure as Canvas

    figure = Canvas(figsize=plot.size, layout="constrained")
    plot.draw(figure.add_subplot())
    png = BytesIO()
    svg = BytesIO()
    with rc_context(SVG_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the SVG shows them all the same
        figure.savefig(png, format="png", dpi=PNG_DPI)
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return {"png": png.getvalue(), "svg": svg.getvalue()}
