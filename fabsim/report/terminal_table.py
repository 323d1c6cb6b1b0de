"""A table that fits any terminal, with no name lost and no number cut.

Labels wrap first, and then headings. Then the numbers are dealt over tables that each have the labels.
If not even one fits beside the labels, each row becomes a short list.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.table import Table
from rich.text import Text

GAP = 2  # characters between columns
LONGEST_WORD = 30  # characters; a label's word that is longer may be folded


@dataclass(frozen=True)
class Column:
    """A heading and the cells under it. Those of a label may wrap, and numbers may not."""

    heading: str
    cells: Sequence[str]
    is_label: bool

    @property
    def full_width(self) -> int:
        """The width at which nothing wraps."""
        texts = [self.heading, *self.cells]
        return max(cell_len(line) for text in texts for line in text.split("\n"))

    @property
    def least_width(self) -> int:
        """The width below which it would be hard to read."""
        if not self.is_label:
            return max(map(cell_len, [*self.heading.split(), *self.cells]), default=1)
        words = " ".join([self.heading, *self.cells]).split()
        return min(max(map(cell_len, words), default=1), LONGEST_WORD)


@dataclass(frozen=True)
class FittingTable:
    """Columns that a rich console lays out for its own width."""

    columns: Sequence[Column]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        width = options.max_width
        parts = self._parts(width)
        if any(_least_width(part) > width for part in parts):
            yield from self._lists()
            return
        for position, part in enumerate(parts):
            if position:
                yield Text()
            yield _grid(part, console, width)

    def _parts(self, width: int) -> list[list[Column]]:
        """The columns of each table: the labels, and as many of the others as fit."""
        labels = [column for column in self.columns if column.is_label]
        parts = [list(labels)]
        for column in self.columns[len(labels) :]:
            if _least_width([*parts[-1], column]) > width and len(parts[-1]) > len(labels):
                parts.append(list(labels))
            parts[-1].append(column)
        return parts

    def _lists(self) -> Iterator[Text]:
        """A line for each cell that is filled, and a blank one between rows."""
        for row in range(len(self.columns[0].cells)):
            if row:
                yield Text()
            for column in self.columns:
                if cell := column.cells[row]:
                    heading = column.heading.replace("\n", " ")
                    yield Text(f"{heading}: {cell}" if heading else cell, overflow="fold")


def _least_width(columns: Sequence[Column]) -> int:
    return sum(column.least_width for column in columns) + GAP * (len(columns) - 1)


def _widths(columns: Sequence[Column], width: int) -> list[int]:
    """Each column's share of the `width`. What is spare goes to the numbers' headings first."""
    widths = [column.least_width for column in columns]
    spare = width - _least_width(columns)
    for place in sorted(range(len(columns)), key=lambda place: columns[place].is_label):
        extra = min(spare, max(0, columns[place].full_width - widths[place]))
        spare -= extra
        widths[place] += extra
    return widths


def _grid(columns: Sequence[Column], console: Console, width: int) -> Table:
    """The cells come wrapped, since rich would make room by cutting them."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    wrapped = []
    for column, room in zip(columns, _widths(columns, width), strict=True):
        heading = _wrapped(column.heading, console, room)
        grid.add_column(heading, justify="left" if column.is_label else "right", no_wrap=True)
        wrapped.append([_wrapped(cell, console, room) for cell in column.cells])
    for row in zip(*wrapped, strict=True):
        grid.add_row(*row)
    return grid


def _wrapped(text: str, console: Console, width: int) -> Text:
    if cell_len(text) <= width:
        return Text(text)
    lines = Text(text).wrap(console, width, overflow="fold")
    return Text("\n".join(line.plain.rstrip() for line in lines))
