"""What a result has to say, apart from where it is shown: a terminal, a notebook or a file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class TextTable:
    """Only the HTML report shows a `detail`. The first `labels` columns hold words."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    detail: bool = False
    labels: int = 1


@dataclass(frozen=True)
class Plot:
    """`name` is the stem of its files."""

    name: str
    caption: str
    draw: Callable[["Axes"], object]
    size: tuple[float, float] = (8, 4)


@dataclass(frozen=True)
class Page:
    title: str
    finding: str
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    tables: Sequence[TextTable] = ()
    plots: Sequence[Plot] = ()


@dataclass(frozen=True)
class Rerun:
    """A command that gives the result again, and the text of the files that it reads."""

    command: str
    files: Mapping[str, str]
    notes: Sequence[str]
