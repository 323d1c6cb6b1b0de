"""Naming the columns of a table that fabsim does not use."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fabsim.errors import nearest
from fabsim.model import folded
from fabsim.scenario.allowed import COLUMN as ALLOWED
from fabsim.scenario.allowed import lists_machines
from fabsim.scenario.schema import LotsSection, TableSection
from fabsim.scenario.table_formats import PRIORITY, TABLES
from fabsim.tables import Heading, Table

_LIKE_PRIORITY = re.compile(r"prio(?!r(?!it))|urgency|^(lot)?(pri|prty|rank)$")  # but not "prior"
_WEIGHTS_EXAMPLE = 'lots.weights = { "1" = 10, "2" = 3, "3" = 1 }'


def warnings_of_unused(
    table: Table, what: str, section: TableSection, machines: Sequence[str]
) -> list[str]:
    """One warning, if the `table` has unused columns that the user has not accepted.

    Args:
        table: One of a scenario's tables.
        what: The name of its section.
        section: That section.
        machines: The names of the scenario's machines.
    """
    if section.other_columns is True:
        return []
    accepted = set(map(folded, section.other_columns or ()))
    for headers in table.passed_over.values():  # these have a warning of their own
        accepted.update(map(folded, headers))
    if section.columns.get("weight") == "":  # which says that a priority is no weight
        accepted.update(map(folded, _priorities(table.unused)))
    unused = [header for header in table.unused if folded(header) not in accepted]
    if not unused:
        return []
    if isinstance(section, LotsSection) and section.weights:
        table = replace(table, lacking=[name for name in table.lacking if name != "weight"])
    remark = "Only policies, collectors and by() see such columns." if what == "lots" else ""
    sentences = [
        warning_of_unused(table, unused, remark),
        *_likely_meanings(unused, table, what),
        *_likely_tool_lists(unused, table, machines),
        f"To accept this, list them in {what}.other_columns, or set it to true.",
    ]
    return [" ".join(sentences)]


def warning_of_unused(table: Table, unused: Sequence[str], remark: str = "") -> str:
    """Names the `unused` headers of a `table`, then makes a `remark`, and says what they may be."""
    quoted = ", ".join(f'"{header}"' for header in unused)
    sentences = [f"{table.name}: {quoted} went unused.", remark]
    # A priority is never offered as the weight, since a low one often means a hot lot.
    lacking = [name for name in table.lacking if name != "weight" or not _priorities(unused)]
    if lacking:
        sentences.append(
            f"The table has no {' or '.join(lacking)}. If it is among them, say so, as in "
            f"{table.advice.column_setting(lacking[0])}."
        )
    return " ".join(filter(None, sentences))


def _likely_meanings(unused: Sequence[str], table: Table, what: str) -> list[str]:
    sentences = []
    if what == "lots" and "weight" not in table.given and (found := _priorities(unused)):
        sentences.append(
            f'To weigh lots by "{found[0]}", in which 1 may well be the hottest, give each class '
            f"a weight, as in {_WEIGHTS_EXAMPLE}."
        )
        if Heading.of(0, found[0]).word not in {PRIORITY.name, *PRIORITY.aliases.split()}:
            sentences.append(f"Then {table.advice.column('priority', found[0])} too.")
    if "time_factor" in table.lacking:
        sentences.append("A time_factor of 2 means twice as long, so a speed is no time_factor.")
    for column in TABLES[what].columns:
        is_absent = column.is_recent and column.name not in {*table.given, *table.passed_over}
        if is_absent and column.kind != "text" and (header := _like(column.name, unused)):
            sentences.append(
                f'If "{header}" is the {column.name}, {table.advice.column(column.name, header)}.'
            )
    return sentences


def _likely_tool_lists(unused: Sequence[str], table: Table, machines: Sequence[str]) -> list[str]:
    """Such a column may just say where a lot last ran, so it is not taken for a list unasked."""
    if ALLOWED in table.given:
        return []
    return [
        f'"{header}" names machines, but lots are NOT kept to them. To allow only those, '
        f"{table.advice.column(ALLOWED, header)}."
        for header in unused
        if header in table.others and lists_machines(table.others[header], machines)
    ]


def _like(name: str, headers: Sequence[str]) -> str | None:
    """The header that has our `name` as its first word, or else one that is nearly the name."""
    beginning = (header for header in headers if folded(header).startswith(f"{name} "))
    return next(beginning, None) or nearest(name, headers, cutoff=0.85)


def _priorities(headers: Sequence[str]) -> list[str]:
    return [header for header in headers if _LIKE_PRIORITY.search(Heading.of(0, header).word)]
