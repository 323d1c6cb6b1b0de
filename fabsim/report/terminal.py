"""A page as text. Users' names are never read as markup or as terminal codes."""

import re
from io import StringIO

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from fabsim.report.page import Page, TextTable

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def plain(text: str, style: str = "") -> Text:
    return Text(_CONTROL.sub("?", text), style=style)


def print_table(table: TextTable, console: Console) -> None:
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, heading in enumerate(table.header):
        is_label = position < table.labels
        shown.add_column(
            plain(heading),
            justify="left" if is_label else "right",
            overflow="fold",
            no_wrap=not is_label,
        )
    for row in table.rows:
        shown.add_row(*map(plain, row))
    if table.title:
        console.print(plain(table.title, "bold"))
    console.print(shown)


def print_page(page: Page, console: Console) -> None:
    console.print(plain(page.title, "bold"))
    for note in page.notes:
        console.print(plain(note))
    for table in page.tables:
        if not table.detail:
            console.print()
            print_table(table, console)
    console.print()
    console.print(plain(page.finding, "bold"))


def as_text(page: Page) -> str:
    text = StringIO()
    console = Console(file=text, width=100, force_jupyter=False, color_system=None)
    for warning in page.warnings:
        console.print(plain(f"Warning: {warning}"))
    print_page(page, console)
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())
