"""Recognising a table's header, however it is spelled."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple
from unicodedata import normalize

from fabsim.errors import InputError, nearest, suggest, together
from fabsim.model import SPELLINGS
from fabsim.tables.columns import Column, Reading

MOST_COLUMNS = 1_000
HEADER_WITHIN = 100  # rows from the top

# What a cell such as 1:30 means under a heading with each of these units. "" leaves it open.
CLOCK_FORMATS = {
    "h:mm": "h:mm",
    "hh:mm": "h:mm",
    "m:ss": "m:ss",
    "mm:ss": "m:ss",
    "h:mm:ss": "",
    "hh:mm:ss": "",
}

_LONGEST_HEADING = 200  # characters
_TYPO_LIKENESS = 0.8  # from 0 to 1: how like one of our names a heading must be to be suggested
_VAGUE_ALIASES = {"id", "product", "name", "start", "end", "time", "duration"}
_VAGUE_ALIASES |= {"part", "partdesc", "partdescription", "partnumber", "partno"}
_CAMEL_CASE_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])")
_UNIT_IN_BRACKETS = re.compile(r"(.+?)\s*[(\[]\s*(?:in )?([^()\[\]]*?)\.?\s*[)\]][\s*:]*")
_UNIT_AT_THE_END = re.compile(rf"(.+?)[\s_/,.-]+(?:in[\s_])?({'|'.join(SPELLINGS)})")


@dataclass(frozen=True)
class Heading:
    """One cell of a header.

    Attributes:
        position: Its column, from 0.
        text: What the file says, such as "Processing time (h)".
        word: The text without its unit, case, spaces and punctuation, such as "processingtime".
        unit: Its unit or time zone in lower case, such as "h", or else "".
    """

    position: int
    text: str
    word: str
    unit: str

    @classmethod
    def of(cls, position: int, cell: object) -> "Heading":
        """Splits a cell into its word and its unit."""
        text = "" if cell is None else " ".join(str(cell).split())[:_LONGEST_HEADING]
        spaced = _CAMEL_CASE_BREAK.sub(" ", normalize("NFKC", text)).casefold()
        match = _UNIT_IN_BRACKETS.fullmatch(spaced) or _UNIT_AT_THE_END.fullmatch(spaced)
        if match:
            words, unit = match.groups()
        else:
            words = spaced
            unit = spaced if spaced in SPELLINGS else ""  # a heading may be just "Hours"
        return cls(position, text, re.sub(r"[\W_]", "", words), unit)

    def time_unit(self, default: str, table: str) -> str:
        """The unit of the bare numbers under this heading. An error begins with `table`."""
        if self.unit and self.unit not in SPELLINGS and self.unit not in CLOCK_FORMATS:
            raise InputError(f'{table}: "{self.text}" has an unknown unit. Use s, min, h or d.')
        return SPELLINGS.get(self.unit, default)


class Halves(NamedTuple):
    """The headings of a column whose `day` and `time` of day stand apart."""

    day: Heading
    time: Heading


class Fit(NamedTuple):
    """How well a row serves as the header. A greater one is better."""

    required_columns: int
    columns: int
    has_several_cells: bool


class Header:
    """A row of a table, matched against the columns that fabsim looks for.

    Attributes:
        row: Its number in the file, from 1.
        headings: Its cells that are not empty.
        halves: Those of each column whose date and time stand apart, by our name for it.
        passed_over: The headers that might be each of the distrusted columns, by our name for it.
        fit: How well it matches.
    """

    def __init__(
        self, row: int, cells: Sequence[object], columns: Sequence[Column], reading: Reading
    ) -> None:
        self.row = row
        headings = (Heading.of(position, cell) for position, cell in enumerate(cells))
        self.headings = [heading for heading in headings if heading.text]
        self.halves: dict[str, Halves] = {}
        self._columns = columns
        self._mapped = reading.columns
        self._advice = reading.advice
        self._candidates: dict[str, list[Heading]] = {}
        self.passed_over: dict[str, list[str]] = {}
        self._find_candidates()
        for column in columns:
            if column.name in reading.distrusted and column.name not in self._mapped:
                self._pass_over_if_in_doubt(column)
        found = [each for each in columns if self._candidates[each.name] and not each.is_recent]
        self.fit = Fit(
            required_columns=sum(column.required for column in found),
            columns=len(found),
            has_several_cells=len(self.headings) > 1,
        )

    @property
    def width(self) -> int:
        """The number of cells up to its last heading."""
        return self.headings[-1].position + 1

    def places(self, table: str) -> dict[str, Heading]:
        """The heading of each column that is present, by our name for it.

        Raises InputError, which begins with `table`, if a column is missing or ambiguous.
        """
        ours = [column.name for column in self._columns]
        problems = [
            f'{self._advice.columns} has "{name}", which is not one of ours. {suggest(name, ours)}'
            for name in self._mapped
            if name not in ours
        ]
        problems += filter(None, map(self._problem, self._columns))
        if not (problems or self.headings):
            problems = ["is empty."]
        if problems:
            raise together([f"{table}: {problem}" for problem in problems])
        return {name: headings[0] for name, headings in self._candidates.items() if headings}

    def others(self) -> list[Heading]:
        """The headings that are none of the columns looked for, or whose column is passed on."""
        kept = [column.name for column in self._columns if not column.is_passed_on]
        used = {heading.position for name in kept for heading in self._candidates[name]}
        used |= {heading.position for halves in self.halves.values() for heading in halves}
        return [
            heading
            for heading in self.headings
            # pandas calls a column without a heading "Unnamed: 0".
            if heading.position not in used and not heading.word.startswith("unnamed")
        ]

    def unused(self) -> list[Heading]:
        """The other headings, but for those that the user has disowned, as by `due = ""`."""
        others = self.others()
        known = {heading.position for found in self._candidates.values() for heading in found}
        for column in self._columns:
            if self._mapped.get(column.name) == "":
                known |= {heading.position for heading in _guesses(column, others)}
        return [heading for heading in others if heading.position not in known]

    def lacking(self) -> list[str]:
        """Our names for the absent columns that may well be there under an unused heading."""
        watched = [column.name for column in self._columns if column.warn_if_absent]
        return [name for name in watched if not self._candidates[name] and name not in self._mapped]

    def date_beside(self, time: Heading) -> Heading | None:
        """The unused "Start date" beside a heading such as "Start time", if there is one."""
        words = {time.word.replace("time", "date"), f"{time.word}date"} - {time.word}
        return next((heading for heading in self.unused() if heading.word in words), None)

    def _find_candidates(self) -> None:
        """Finds the headings that could be each column. A heading goes to its surest claim."""
        chosen = {name: self._called(text) for name, text in self._mapped.items()}
        taken = {heading.position for headings in chosen.values() for heading in headings}
        free = [heading for heading in self.headings if heading.position not in taken]
        self._candidates = {column.name: [] for column in self._columns}
        for column in self._columns:
            if column.name in chosen:
                free = self._claim(column, chosen[column.name], free)
        unmapped = [column for column in self._columns if column.name not in chosen]
        for search in _SEARCHES:
            for column in unmapped:
                if not self._candidates[column.name] and (found := search(column, free)):
                    free = self._claim(column, found, free)

    def _claim(self, column: Column, found: list[Heading], free: list[Heading]) -> list[Heading]:
        """Gives a `column` the headings `found` for it, and returns those that are still `free`."""
        self._candidates[column.name] = found
        halves = _halves_among(found, free) if column.kind == "time" else None
        if halves:
            self._candidates[column.name] = [halves.day]
            self.halves[column.name] = halves
        return [heading for heading in free if heading not in (halves or found)]

    def _called(self, text: str) -> list[Heading]:
        """The headings that the user means by `text`, which may add a unit that the file lacks."""
        wanted = Heading.of(0, text)
        exact = [each for each in self.headings if each.text.casefold() == wanted.text.casefold()]
        if exact or not text:
            return exact
        alike = []
        for heading in self.headings:
            if heading.word == wanted.word:
                gains_unit = wanted.unit and heading.unit not in SPELLINGS
                alike.append(replace(heading, unit=wanted.unit) if gains_unit else heading)
        return alike

    def _pass_over_if_in_doubt(self, column: Column) -> None:
        """Our very own name leaves no doubt. Nor does one clear heading over cells that are text."""
        found = self._candidates[column.name]
        if len(found) == 1 and (column.kind == "text" or _is_own_name(column, found[0])):
            return
        texts = [heading.text for heading in found]
        if not found and (typo := self._misspelling_of(column)):
            texts = [typo]
        if halves := self.halves.pop(column.name, None):
            texts.append(halves.time.text)
        if texts:
            self.passed_over[column.name] = texts
        self._candidates[column.name] = []

    def _problem(self, column: Column) -> str | None:
        name = column.name
        found = self._candidates[name]
        fix = f"Rename it, or {self._advice.column(name)}."
        if len(found) > 1:
            return f'both "{found[0].text}" and "{found[1].text}" could be {name}. {fix}'
        if found or name in self.passed_over:
            return None
        texts = [heading.text for heading in self.headings]
        if wanted := self._mapped.get(name):
            return f'no column "{wanted}". {suggest(wanted, texts or ["any header"])}'
        if typo := self._misspelling_of(column):
            return f'unknown column "{typo}". Did you mean "{name}"? {fix}'
        if column.required:
            return f'no column "{name}" among {", ".join(texts) or "its cells":.200}. {fix}'
        return None

    def _misspelling_of(self, column: Column) -> str | None:
        if not (column.aliases and column.checks_spelling) or column.name in self._mapped:
            return None
        unused = {heading.word: heading.text for heading in self.unused()}
        if not unused:
            return None
        word = nearest(column.name.replace("_", ""), unused, cutoff=_TYPO_LIKENESS)
        return unused[word] if word else None


def best_header(
    rows: Sequence[Sequence[object]], columns: Sequence[Column], reading: Reading
) -> Header:
    """The one of a table's first rows that fits best as its header. The first wins a tie."""
    headers = (
        Header(number, cells[:MOST_COLUMNS], columns, reading)
        for number, cells in enumerate(rows[:HEADER_WITHIN] or [[]], start=1)
    )
    return max(headers, key=lambda header: header.fit)


def _guesses(column: Column, headings: Sequence[Heading]) -> list[Heading]:
    """The headings that the first search to succeed finds for a column."""
    return next(filter(None, (search(column, headings) for search in _SEARCHES)), [])


def _by_name(column: Column, headings: Sequence[Heading]) -> list[Heading]:
    word = column.name.replace("_", "")
    return [heading for heading in headings if heading.word == word]


def _by_clear_alias(column: Column, headings: Sequence[Heading]) -> list[Heading]:
    return [each for each in _by_any_alias(column, headings) if each.word not in _VAGUE_ALIASES]


def _by_stem(column: Column, headings: Sequence[Heading]) -> list[Heading]:
    """The date of a pair such as "Finish date" and "Finish time", if "finish" is an alias."""
    if column.kind != "time":
        return []
    stems = {column.name.replace("_", ""), *_words_in(column.aliases)}
    days = [heading for heading in headings if heading.word.removesuffix("date") in stems]
    return [day for day in days if _halves_among([day], headings)]


def _by_any_alias(column: Column, headings: Sequence[Heading]) -> list[Heading]:
    words = _words_in(column.aliases)
    return [heading for heading in headings if heading.word in words]


_SEARCHES = (_by_name, _by_clear_alias, _by_stem, _by_any_alias)  # the surest first


@cache  # since every early row of a file is tried as its header
def _words_in(aliases: str) -> frozenset[str]:
    return frozenset(aliases.split())


def _halves_among(found: Sequence[Heading], free: Sequence[Heading]) -> Halves | None:
    """Takes "Arrival date" beside "Arrival time" or "Time" as the two halves of one column."""
    for day in found:
        if day.word.endswith("date"):
            time = next((heading for heading in free if _is_time_of(day, heading)), None)
            if time and set(found) <= {day, time}:
                return Halves(day, time)
    return None


def _is_own_name(column: Column, heading: Heading) -> bool:
    """Whether it is spelled just as we spell it, perhaps with a unit."""
    return heading.word == column.name.replace("_", "") and heading.text.startswith(column.name)


def _is_time_of(day: Heading, heading: Heading) -> bool:
    if heading.word == day.word.removesuffix("date") + "time":
        return True
    return heading.word == "time" and heading.position == day.position + 1
