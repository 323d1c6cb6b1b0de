"""A look for each policy that tells it from the others in grey too."""

from typing import TYPE_CHECKING, Any

from fabsim.report.figures import (
    BLUE,
    GREEN,
    INDIGO,
    OLIVE,
    ORANGE,
    PINK,
    RED,
    SKY_BLUE,
    TEAL,
    WINE,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Those that stay dark in grey come first.
COLOURS = (BLUE, RED, GREEN, WINE, ORANGE, INDIGO, PINK, OLIVE, SKY_BLUE, TEAL)
MARKERS = "os^DvP<X>*"
DASHES = ("-", "--", ":", "-.")
MARKER_SIZE = 0.55  # as a multiple of the size of the text
EVENING_OUT = {
    "*": 1.45,
    "P": 1.15,
    "X": 1.15,
    "D": 0.85,
}  # factors that make them look equally large


def colour_of(position: int) -> str:
    """That of the policy at this `position` in its list."""
    return COLOURS[(position + position // len(COLOURS)) % len(COLOURS)]


def marker_of(position: int, text_size: float, ax: "Axes") -> dict[str, Any]:
    """The arguments of `ax.plot` for its marker. Each shape comes once filled, and once hollow."""
    lap, place = divmod(position, len(MARKERS))
    shape = MARKERS[place]
    is_hollow = (place + lap) % 2
    return {
        "color": colour_of(position),
        "marker": shape,
        "markersize": MARKER_SIZE * text_size * EVENING_OUT.get(shape, 1),
        "markeredgewidth": text_size / 12,
        "markerfacecolor": ax.get_facecolor() if is_hollow else colour_of(position),
    }


def dashes_of(position: int) -> str:
    """Its line's style. Two policies with the same marker have different ones."""
    return DASHES[(position + position // (2 * len(MARKERS))) % len(DASHES)]
