"""What a result has to say, apart from where it is shown: a terminal, a notebook or a file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Size = tuple[float, float]  # a figure's width and height, in inches
USUAL_SIZE: Size = (8, 4)


@dataclass(frozen=True)
class TextTable:
    """A table whose cells are already text.

    Attributes:
        title: Shown above it, unless it is empty.
        header: A heading for each column.
        rows: The cells of each row.
        detail: Whether only the HTML report shows it, folded away.
        labels: How many columns on the left hold words. The others hold numbers, aligned right.
        reference: Whether a report or a notebook folds it away, though a terminal shows it.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    detail: bool = False
    labels: int = 1
    reference: bool = False

    @property
    def is_main(self) -> bool:
        """Whether it belongs to the answer, and so is never folded away."""
        return not (self.detail or self.reference)


@dataclass(frozen=True)
class Plot:
    """A plot that is drawn only when it is saved.

    Attributes:
        name: The stem of its files.
        caption: What the report calls it.
        draw: Draws it on the axes given.
        size: That of its figure.
        note: How to read it, for under the caption.
    """

    name: str
    caption: str
    draw: Callable[["Axes"], object]
    size: Size = USUAL_SIZE
    note: str = ""


@dataclass(frozen=True)
class Page:
    """All that a result shows.

    Attributes:
        title: What was run.
        finding: The result in one sentence.
        notes: How the figures were made.
        warnings: Reasons to distrust them.
        tables: In the order shown.
        plots: Only the HTML report shows these. It opens with the first.
    """

    title: str
    finding: str
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    tables: Sequence[TextTable] = ()
    plots: Sequence[Plot] = ()

    @property
    def further_warnings(self) -> list[str]:
        """Those that the finding does not already give, as it does a scenario's caveats."""
        return [warning for warning in self.warnings if f". {warning}" not in self.finding]

    @property
    def remarks(self) -> list[str]:
        """The sentences that must go wherever the tables go."""
        warnings = [f"Warning: {warning}" for warning in self.further_warnings]
        return [self.finding, *warnings, *self.notes]


@dataclass(frozen=True)
class Rerun:
    """How to get a result again.

    Attributes:
        command: The command line.
        files: The text of each file that it reads, by name.
        notes: The versions used, and whatever the files leave out.
    """

    command: str
    files: Mapping[str, str]
    notes: Sequence[str]
