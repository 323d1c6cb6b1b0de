"""Finding a table in a CSV file, a workbook or a data frame, and giving its cells as they are."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.errors import InputError
from fabsim.tables.columns import Column, Reading
from fabsim.tables.header import Header
from fabsim.tables.text import decoded, read_bytes
from fabsim.tables.workbook import MOST_COLUMNS, open_sheets

MOST_BYTES = 500_000_000
HEADER_WITHIN = 100  # rows
SPARE_ROWS = 1_100_000  # a spreadsheet may save all its empty rows
DELIMITERS = ",;\t|"

# Before 3.1, pandas misreads the last digit of some floats unless it is asked not to.
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])
_EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


@dataclass(frozen=True)
class Cells:
    """The frame's columns are positions, and its index the row numbers that the user sees."""

    header: Header
    frame: pd.DataFrame
    delimiter: str = ""
    is_guarded: bool = False


def cells_of(
    source: Path | pd.DataFrame,
    name: str,
    columns: Sequence[Column],
    reading: Reading,
    most_rows: int,
) -> Cells:
    def header_in(rows: Sequence[Sequence[object]]) -> tuple[Header, int]:
        headers = (
            (Header(row[:MOST_COLUMNS], columns, reading), n)
            for n, row in enumerate(rows or [[]], 1)
        )
        return max(headers, key=lambda found: found[0].score)

    if isinstance(source, pd.DataFrame):
        frame = (
            source.reset_index()
            if source.index.name and source.index.name not in source
            else source
        )
        header = header_in([list(frame.columns)])[0]
        return Cells(
            header, frame.set_axis(range(frame.shape[1]), axis=1).set_axis(range(1, len(frame) + 1))
        )
    content = read_bytes(source, MOST_BYTES)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{name} is an old or a password-protected workbook. Save it as plain xlsx."
        )
    if content.startswith(b"PK\x03\x04"):
        return _from_workbook(content, name, header_in, reading.sheet, most_rows)
    text = decoded(content, name, reading.encoding)
    if not text or text.isspace():
        raise InputError(f"{name}: is empty.")
    if text.count("\n") > most_rows + SPARE_ROWS:
        raise too_many_rows(name, most_rows)
    return _from_text(text, name, header_in, columns)


def too_many_rows(name: str, most_rows: int) -> InputError:
    return InputError(f"{name}: has more rows than the limit of {most_rows:,}.")


FindHeader = Callable[[Sequence[Sequence[object]]], tuple[Header, int]]


def _from_text(text: str, name: str, header_in: FindHeader, columns: Sequence[Column]) -> Cells:
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    samples = {}
    for delimiter in declared[1] if declared else DELIMITERS:
        try:
            rows = csv.reader(
                io.StringIO(text[:120_000]), delimiter=delimiter, skipinitialspace=True
            )
            samples[delimiter] = list(islice(rows, HEADER_WITHIN + 1))
        except (csv.Error, ValueError) as error:
            raise InputError(f"{name}: not a table ({error}).") from None
    headers = {delimiter: header_in(rows[:HEADER_WITHIN]) for delimiter, rows in samples.items()}
    delimiter = max(headers, key=lambda delimiter: headers[delimiter][0].score)
    header, row = headers[delimiter]
    places = header.places(name)
    width = max(map(len, samples[delimiter][row - 1 :]))
    if width > MOST_COLUMNS:
        raise InputError(f"{name}: has more columns than the limit of {MOST_COLUMNS:,}.")

    # Plain numbers are left to pandas, which is quick, unless their dots might mark thousands.
    may_be_plain = delimiter == "," and '"' not in text
    numeric = {
        places[c.name].position
        for c in columns
        if may_be_plain and c.name in places and c.kind != "text"
    }
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode()), sep=delimiter, skiprows=row, names=range(width + 1), index_col=False,
            dtype={position: object for position in range(width) if position not in numeric},
            keep_default_na=False, na_values=[""], skip_blank_lines=False, skipinitialspace=True,
            low_memory=False, **_EXACT_FLOATS,
        )  # fmt: skip
    except pd.errors.ParserError as error:
        line = re.search(r"(line|row) (\d+)", str(error))
        place = f"{name}, row {int(line[2]) + (line[1] == 'row')}" if line else name
        cause = (
            "has more cells than the header"
            if "fields" in str(error)
            else "has a quote that never closes"
        )
        raise InputError(f"{place}: {cause}.") from None
    frame.index += row + 1
    if '"' in text and len(frame) + row < text.count("\n"):
        mark, count = re.escape(delimiter), max(2, len(header.headings) - 1)
        whole_row = rf"\n(?:[^\n{mark}]*{mark}){{{count}}}"
        for position in range(width):
            if len(swallowing := frame.index[frame[position].astype(str).str.contains(whole_row)]):
                raise InputError(
                    f"{name}, row {swallowing[0]}: a stray quote swallows the rows after it. Remove it."
                )
    return Cells(header, frame, delimiter, is_guarded="'" in text)


def _from_workbook(
    content: bytes, name: str, header_in: FindHeader, sheet: str | None, most_rows: int
) -> Cells:
    with open_sheets(content, name, sheet) as sheets:
        headers = {
            title: header_in(list(islice(rows(), HEADER_WITHIN))) for title, rows in sheets.items()
        }
        best, *others = sorted(headers, key=lambda title: headers[title][0].score, reverse=True)
        header, first = headers[best]
        header.places(name)
        if others and headers[others[0]][0].score == header.score:
            raise InputError(
                f'{name}: the sheets "{best}" and "{others[0]}" both fit. Set sheet to one of them.'
            )
        width, rows = header.headings[-1].position + 1, {}
        for number, row in enumerate(islice(sheets[best](), first, None), first + 1):
            if any(cell is not None for cell in row[:width]):
                rows[number] = (*row[:width], *[None] * (width - len(row)))
            if len(rows) > most_rows or number > SPARE_ROWS:
                raise too_many_rows(name, min(most_rows, SPARE_ROWS))
    return Cells(header, pd.DataFrame(list(rows.values()), list(rows), range(width), dtype=object))
