"""Recognising a table's header, however it is spelled."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fabsim.errors import InputError, nearest, suggest, together
from fabsim.model import SPELLINGS
from fabsim.tables.columns import Column, Reading

CLOCKS = {
    "h:mm": "h:mm",
    "hh:mm": "h:mm",
    "m:ss": "m:ss",
    "mm:ss": "m:ss",
    "h:mm:ss": "",
    "hh:mm:ss": "",
}
_IN_BRACKETS = re.compile(r"(.+?)\s*[(\[]\s*(?:in )?([^()\[\]]*?)\.?\s*[)\]][\s*:]*")
_AT_THE_END = re.compile(rf"(.+?)[\s_/,.-]+(?:in[\s_])?({'|'.join(SPELLINGS)})")


@dataclass(frozen=True)
class Heading:
    position: int
    text: str
    word: str
    unit: str

    @classmethod
    def of(cls, position: int, cell: object) -> "Heading":
        text = "" if cell is None else " ".join(str(cell).split())[:200]
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
        match = _IN_BRACKETS.fullmatch(spaced) or _AT_THE_END.fullmatch(spaced)
        word, unit = match.groups() if match else (spaced, spaced if spaced in SPELLINGS else "")
        return cls(position, text, re.sub(r"[\W_]", "", word), unit)


class Header:
    """A row, read as a header. `score` tells how well it fits."""

    def __init__(
        self, cells: Sequence[object], columns: Sequence[Column], reading: Reading
    ) -> None:
        self.headings = [
            heading for i, cell in enumerate(cells) if (heading := Heading.of(i, cell)).text
        ]
        self._columns, self._mapped = columns, reading.columns
        named = {name: self._named(header) for name, header in self._mapped.items()}
        free = [h for h in self.headings if not any(h in headings for headings in named.values())]
        self._candidates = {
            c.name: named[c.name] if c.name in named else _guesses(c, free) for c in columns
        }
        self.clocks: dict[str, Heading] = {}  # for columns whose date and time of day stand apart
        for column in columns:
            if column.kind == "time":
                self._pair_up(column.name, free)
        found = [column for column in columns if self._candidates[column.name]]
        self.score = sum(column.required for column in found), len(found), len(self.headings) > 1

    def places(self, table: str) -> dict[str, Heading]:
        """Where each column is."""
        ours = [column.name for column in self._columns]
        problems = [
            f'columns has "{name}", which is not one of ours. {suggest(name, ours)}'
            for name in self._mapped
            if name not in ours
        ]
        problems += filter(None, map(self._problem, self._columns))
        if problems:
            raise together([f"{table}: {problem}" for problem in problems])
        return {name: headings[0] for name, headings in self._candidates.items() if headings}

    def notes(self, table: str) -> list[str]:
        unused = ", ".join(f'"{heading.text}"' for heading in self._unused()[:8])
        return [
            f"{table} has no {name}, and {unused} went unused. If it is one of those, say so with "
            f'columns = {{ {name} = "..." }}, and if not, leave the quotes empty.'
            for name in (column.name for column in self._columns if column.notable)
            if unused and not self._candidates[name] and name not in self._mapped
        ]

    def _pair_up(self, name: str, free: Sequence[Heading]) -> None:
        found = self._candidates[name]
        for day in (heading for heading in found if heading.word.endswith("date")):
            stem = day.word.removesuffix("date")
            clocks = [
                h
                for h in free
                if h.word == f"{stem}time" or (h.word, h.position) == ("time", day.position + 1)
            ]
            if clocks and set(found) <= {day, clocks[0]}:
                self._candidates[name], self.clocks[name] = [day], clocks[0]

    def _named(self, header: str) -> list[Heading]:
        """The map may add a unit that the file's header lacks."""
        wanted = Heading.of(0, header)
        exact = [h for h in self.headings if h.text.casefold() == wanted.text.casefold()]
        alike = [h for h in self.headings if header and h.word == wanted.word]
        return exact or [
            Heading(
                h.position, h.text, h.word, h.unit if h.unit in SPELLINGS else wanted.unit or h.unit
            )
            for h in alike
        ]

    def _unused(self) -> list[Heading]:
        used = {heading.position for headings in self._candidates.values() for heading in headings}
        used |= {heading.position for heading in self.clocks.values()}
        return [
            h for h in self.headings if h.position not in used and not h.word.startswith("unnamed")
        ]

    def _problem(self, column: Column) -> str | None:
        name, found, texts = (
            column.name,
            self._candidates[column.name],
            [h.text for h in self.headings],
        )
        fix = f'Rename it, or set columns = {{ {name} = "..." }}.'
        if len(found) > 1:
            return f'both "{found[0].text}" and "{found[1].text}" could be {name}. {fix}'
        if found:
            return None
        if self._mapped.get(name):
            return (
                f'no column "{self._mapped[name]}". '
                f"{suggest(self._mapped[name], texts or ['any header'])}"
            )
        unused = {heading.word: heading.text for heading in self._unused()}
        if (
            column.aliases
            and name not in self._mapped
            and (alike := nearest(name.replace("_", ""), unused, cutoff=0.8))
        ):
            return f'unknown column "{unused[alike]}". Did you mean "{name}"? {fix}'
        return (
            f'no column "{name}" among {", ".join(texts) or "its cells":.200}. {fix}'
            if column.required
            else None
        )


def _guesses(column: Column, headings: Sequence[Heading]) -> list[Heading]:
    """Our own name wins, and a header as vague as "id" or "product" serves only if nothing else does."""
    words = column.aliases.split()
    vague = {"id", "product", "name", "start", "end", "time", "duration"}
    for tier in ([column.name.replace("_", "")], set(words) - vague, words):
        if found := [heading for heading in headings if heading.word in tier]:
            return found
    return []


def unit_of(heading: Heading, time_unit: str, table: str) -> str:
    """The unit of a column's bare numbers."""
    if heading.unit and heading.unit not in SPELLINGS and heading.unit not in CLOCKS:
        raise InputError(f'{table}: "{heading.text}" has an unknown unit. Use s, min, h or d.')
    return SPELLINGS.get(heading.unit, time_unit)
