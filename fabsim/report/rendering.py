"""A plot as files: PNG and SVG for a screen, and PDF for print."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from typing import TYPE_CHECKING, Any

from fabsim.report.page import Plot, Size
from fabsim.report.text_fitting import MISSING_LETTER

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
PNG_DPI = 200
SCREEN: dict[Any, Any] = {
    "svg.hashsalt": "fabsim",  # the same plot gives the same file
    "svg.fonttype": "none",  # text stays text, so a browser shows what matplotlib's font lacks
}
PRINT: dict[Any, Any] = {
    "font.size": 7,
    "axes.linewidth": 0.6,
    "hatch.linewidth": 0.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # TrueType, since publishers refuse the default, Type 3
}

# In inches.
ONE_COLUMN = 3.5
TWO_COLUMNS = 7.2
WIDEST_FOR_ONE_COLUMN = 10  # on a screen
HEIGHT_IN_PRINT = 0.7  # of that on a screen, since the letters shrink by as much


@dataclass(frozen=True)
class Rendering:
    """A plot's files.

    Attributes:
        files: The content of each of `FORMATS`.
        lacks_letters: Whether matplotlib's font lacks a letter, so that only the SVG shows it.
    """

    files: Mapping[str, bytes]
    lacks_letters: bool


def rendered(plot: Plot) -> Rendering:
    """The `plot` in each format, drawn without touching pyplot's state."""
    from matplotlib import rc_context

    with _missing_letters() as missing:
        with rc_context(SCREEN):
            figure = _drawn(plot, plot.size)
            png = _saved(figure, "png", dpi=PNG_DPI)
            svg = _saved(figure, "svg", metadata={"Date": None})
        with rc_context(PRINT):
            figure = _drawn(plot, print_size(plot.size))
            pdf = _saved(figure, "pdf", metadata={"CreationDate": None})
    return Rendering({"png": png, "svg": svg, "pdf": pdf}, lacks_letters=bool(missing))


def print_size(size: Size) -> Size:
    """The size in a journal of a plot that has this `size` on a screen."""
    width, height = size
    columns = ONE_COLUMN if width <= WIDEST_FOR_ONE_COLUMN else TWO_COLUMNS
    return columns, HEIGHT_IN_PRINT * height


def _drawn(plot: Plot, size: Size) -> "Figure":
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    figure = Figure(figsize=size, layout="constrained")
    plot.draw(figure.add_subplot())
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine(None)  # or each format would lay it out again, which is slow
    return figure


def _saved(figure: "Figure", kind: str, **options: Any) -> bytes:
    content = BytesIO()
    figure.savefig(content, format=kind, **options)
    return content.getvalue()


@contextmanager
def _missing_letters() -> Iterator[list[str]]:
    """Gathers matplotlib's warnings of letters that its font lacks. Other warnings go on."""
    missing: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", MISSING_LETTER)
        yield missing
    for warning in caught:
        if re.match(MISSING_LETTER, str(warning.message)):
            missing.append(str(warning.message))
        else:
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
