"""A page's main tables as Markdown, in which users' names stay text."""

import re
from collections.abc import Sequence

from rich.cells import cell_len

from fabsim.report.page import Page, TextTable
from fabsim.tables import readable

SHORTEST_RULE = 3  # characters under a heading

_MARKUP = re.compile(r"[\\`*_\[\]<>|&~$#]")
_LIST_MARK = re.compile(r"^(\d*)([-+.)])(?=\s|$)")


def as_markdown(page: Page) -> str:
    """The `page`'s title and main tables, and then its finding, warnings and notes."""
    blocks = [_paragraph(page.title)]
    for table in page.tables:
        if table.is_main:
            blocks += filter(None, [_paragraph(table.title), _table(table)])
    blocks.append(_paragraph(" ".join(page.remarks)))
    return "\n\n".join(blocks) + "\n"


def _escaped(text: str) -> str:
    words = readable(text).split()
    one_line = "".join(letter if letter.isprintable() else "?" for letter in " ".join(words))
    return _MARKUP.sub(r"\\\g<0>", one_line)


def _paragraph(text: str) -> str:
    return _LIST_MARK.sub(r"\1\\\2", _escaped(text))


def _table(table: TextTable) -> str:
    """Its columns line up, so that it reads well as plain text too."""
    rows = [list(map(_escaped, row)) for row in [table.header, *table.rows]]
    widths = [max(SHORTEST_RULE, *map(cell_len, column)) for column in zip(*rows, strict=True)]
    rules = [
        "-" * width if place < table.labels else "-" * (width - 1) + ":"
        for place, width in enumerate(widths)
    ]
    return "\n".join(_line(row, widths, table.labels) for row in [rows[0], rules, *rows[1:]])


def _line(cells: Sequence[str], widths: Sequence[int], labels: int) -> str:
    padded = []
    for place, (cell, width) in enumerate(zip(cells, widths, strict=True)):
        padding = " " * (width - cell_len(cell))
        padded.append(cell + padding if place < labels else padding + cell)
    return f"| {' | '.join(padded)} |"
