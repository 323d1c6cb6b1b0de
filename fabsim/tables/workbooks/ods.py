"""Reading ods. python-calamine would give an error cell as an empty one."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from itertools import chain, islice, repeat, starmap
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from fabsim.tables.error_cells import UNCALCULATED, UNKNOWN_ERROR, known_error
from fabsim.tables.workbooks.number_formats import CLOCK, meaning_of
from fabsim.tables.workbooks.worksheet import COLUMNS_IN_A_SHEET, Row, Worksheet

MANIFEST = "META-INF/manifest.xml"
_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_LIBREOFFICE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
# LibreOffice may write a part below zero, as in PT1106278H0-1M59.9S.
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:0?(-?\d+)M)?(?:0?(-?\d[\d.]*)S)?")
_MOST_SPACES = 100  # in a row

Runs = list[tuple[Any, int]]  # cells or rows, each with how often it is repeated


def is_encrypted(package: ZipFile) -> bool:
    """Whether the workbook in this `package` needs a password."""
    return b"encryption-data" in package.read(MANIFEST)


def worksheets(package: ZipFile) -> list[Worksheet]:
    """The sheets of the workbook in this `package`."""
    sheets = []
    hidden_styles = set()
    rows: Runs = []
    for _, element in iterparse(package.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            cells = [(_value(cell), _repeats(cell, "columns")) for cell in element]
            rows.append((_without_empty_end(cells, None), _repeats(element, "rows")))
            element.clear()
        elif element.tag == f"{_TABLE}table":
            is_visible = element.get(f"{_TABLE}style-name") not in hidden_styles
            expanded = partial(_rows, _without_empty_end(rows, []))
            sheets.append(Worksheet(element.get(f"{_TABLE}name", ""), is_visible, expanded))
            rows = []
        elif element.tag == f"{_STYLE}style" and _hides(element):
            hidden_styles.add(element.get(f"{_STYLE}name"))
    return sheets


def _hides(style: Element) -> bool:
    return any(properties.get(f"{_TABLE}display") == "false" for properties in style)


def _repeats(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}-repeated", 1))


def _without_empty_end(runs: Runs, empty: object) -> Runs:
    """A sheet may be padded to a million rows."""
    while runs and runs[-1][0] == empty:
        runs.pop()
    return runs


def _expanded(runs: Runs) -> Iterator[Any]:
    return chain.from_iterable(starmap(repeat, runs))


def _rows(rows: Runs) -> Iterator[Row]:
    return (tuple(islice(_expanded(cells), COLUMNS_IN_A_SHEET)) for cells in _expanded(rows))


def _value(cell: Element) -> object:
    match cell.get(f"{_LIBREOFFICE}value-type") or cell.get(f"{_OFFICE}value-type"):
        case "float" | "percentage" | "currency":
            return meaning_of("")(float(cell.attrib[f"{_OFFICE}value"]))
        case "date":
            return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        case "time":
            return _time(cell.attrib[f"{_OFFICE}time-value"])
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value") == "true"
        case "error":
            return known_error(_shown(cell))
        case None if f"{_TABLE}formula" in cell.attrib and not len(cell):
            return UNCALCULATED
    return cell.get(f"{_OFFICE}string-value") or _shown(cell) or None


def _time(duration: str) -> object:
    """Even a whole timestamp is kept as a duration, if it is shown as a time."""
    match = _DURATION.fullmatch(duration)
    if not match:
        return UNKNOWN_ERROR
    days, hours, minutes, seconds = map(float, match.groups("0")[1:])
    length = timedelta(days, seconds, hours=hours, minutes=minutes)
    return -length if match[1] else meaning_of(CLOCK)(length / timedelta(days=1))


def _shown(cell: Element) -> str:
    """The cell's text, without its comment."""
    return "\n".join(map(_text_in, cell.findall(f"{_TEXT}p")))


def _text_in(element: Element) -> str:
    if element.tag in {f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"}:
        return " " * min(int(element.get(f"{_TEXT}c", 1)), _MOST_SPACES)
    return (element.text or "") + "".join(_text_in(part) + (part.tail or "") for part in element)
