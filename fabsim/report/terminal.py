"""A page as text. Users' names are never read as markup or as terminal codes."""

import re
from io import StringIO

from rich.console import Console, Group, RenderableType
from rich.text import Text

from fabsim.report.page import Page, TextTable
from fabsim.report.terminal_table import Column, FittingTable
from fabsim.tables import readable

TEXT_WIDTH = 100
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def plain(text: str, style: str = "") -> Text:
    """Text that rich prints as it stands, with a ? for each control character."""
    return Text(_CONTROL.sub("?", readable(text)), style=style)


def rich_table(table: TextTable) -> RenderableType:
    """The table under its title, for a rich console to print."""
    columns = [
        Column(
            heading=plain(heading).plain,
            cells=[plain(row[position]).plain for row in table.rows],
            is_label=position < table.labels,
        )
        for position, heading in enumerate(table.header)
    ]
    grid = FittingTable(columns)
    return Group(plain(table.title, "bold"), grid) if table.title else grid


def rich_page(page: Page) -> RenderableType:
    """The page without its warnings and details, for a rich console to print."""
    blank_line = Text()
    parts: list[RenderableType] = [plain(page.title, "bold"), *map(plain, page.notes)]
    for table in page.tables:
        if not table.detail:
            parts += [blank_line, rich_table(table)]
    return Group(*parts, blank_line, plain(page.finding, "bold"))


def as_text(page: Page) -> str:
    """The page as the command line shows it, after its warnings."""
    text = StringIO()
    console = Console(file=text, width=TEXT_WIDTH, force_jupyter=False, color_system=None)
    for warning in page.warnings:
        console.print(plain(f"Warning: {warning}"))
    console.print(rich_page(page))
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())
