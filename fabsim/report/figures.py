"""What all plots share. matplotlib is imported only when one is drawn."""

import warnings
from io import BytesIO
from typing import TYPE_CHECKING, Any

from fabsim.model import Timeline
from fabsim.report.page import USUAL_SIZE, Plot, Size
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
PNG_DPI = 200
SVG_SETTINGS: dict[Any, str] = {
    "svg.hashsalt": "fabsim",  # the same plot gives the same file
    "svg.fonttype": "none",  # text stays text, so a browser shows what matplotlib's font lacks
}


def colour(position: int) -> str:
    """The colour of the family or policy at this position in its list."""
    return PALETTE[position % len(PALETTE)]


def label(text: object) -> str:
    """A user's name, shortened to fit, and escaped so that `$x$` is not set as a formula."""
    name = "".join(letter if letter.isprintable() else " " for letter in readable(str(text)))
    if len(name) > LONGEST_LABEL:
        half = LONGEST_LABEL // 2
        name = f"{name[: half - 1]}…{name[-half:]}"
    return name.replace("$", r"\$")


def axes(ax: "Axes | None", size: Size = USUAL_SIZE) -> "Axes":
    """The axes given, or new ones of this size, without the frame's top and right."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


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
    from matplotlib.figure import Figure

    figure = Figure(figsize=plot.size, layout="constrained")
    plot.draw(figure.add_subplot())
    png = BytesIO()
    svg = BytesIO()
    with rc_context(SVG_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the SVG shows them all the same
        figure.savefig(png, format="png", dpi=PNG_DPI)
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return {"png": png.getvalue(), "svg": svg.getvalue()}
