"""What all plots share. matplotlib is imported only when one is drawn."""

import warnings
from io import BytesIO
from typing import TYPE_CHECKING, Any

from fabsim.model import Timeline
from fabsim.report.page import Plot
from fabsim.tables import readable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which stay distinct to the colour-blind, then four of Paul Tol's.
PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442",
    "#332288", "#999933", "#882255", "#44AA99",
)  # fmt: skip
BLUE, ORANGE, RED, GREY = PALETTE[0], PALETTE[1], PALETTE[5], "#767676"
DARK = {"#0072B2", "#332288", "#882255"}  # which need white text
LONGEST_LABEL = 32


def colour(position: int) -> str:
    return PALETTE[position % len(PALETTE)]


def label(text: object) -> str:
    """A user's name as matplotlib must get it, lest `$x$` be set as a formula."""
    name = "".join(letter if letter.isprintable() else " " for letter in readable(str(text)))
    if len(name) > LONGEST_LABEL:
        name = f"{name[: LONGEST_LABEL // 2 - 1]}…{name[-LONGEST_LABEL // 2 :]}"
    return name.replace("$", r"\$")


def axes(ax: "Axes | None", size: tuple[float, float] = (8, 4)) -> "Axes":
    """The axes given, or new ones, without the frame's top and right."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def mark_times(ax: "Axes", timeline: Timeline, remark: str = "") -> None:
    """Labels the x axis, which holds model time, with timestamps if the scenario has them."""
    from matplotlib import dates

    if timeline.origin is None:
        ax.set_xlabel(f"Time ({timeline.time_unit}){remark}")
        return
    zone, limits = timeline.origin.tzinfo, ax.get_xlim()
    locator: Any = dates.AutoDateLocator(tz=zone, minticks=4, maxticks=9)  # type: ignore[no-untyped-call]
    ticks = locator.tick_values(*timeline.shown(limits).to_pydatetime())
    moments = [m.replace(tzinfo=zone) for m in dates.num2date(ticks, tz=zone)]  # type: ignore[no-untyped-call]
    ax.set_xticks(
        timeline.times(moments, "the axis"), [f"{moment:%H:%M\n%d %b}" for moment in moments]
    )
    ax.set(xlim=limits, xlabel=f"Time ({f'{timeline.origin:%Y %Z}'.strip()}){remark}")


def rendered(plot: Plot) -> dict[str, bytes]:
    """The plot as PNG and as SVG, without touching pyplot's state."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=plot.size, layout="constrained")
    plot.draw(figure.add_subplot())
    png, svg = BytesIO(), BytesIO()
    with rc_context({"svg.hashsalt": "fabsim", "svg.fonttype": "none"}), warnings.catch_warnings():
        # The SVG keeps its text as text, so a browser shows what matplotlib's font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(png, format="png", dpi=200)
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return {"png": png.getvalue(), "svg": svg.getvalue()}
