"""Reading xlsb, whose parts are series of records as Microsoft's [MS-XLSB] lays them out.

python-calamine would give an error cell as an empty one, and pyxlsb a date as a bare number.
"""

import posixpath
from collections.abc import Iterator
from functools import partial
from struct import pack, unpack, unpack_from
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

from fabsim.tables.error_cells import ERRORS_BY_CODE, UNKNOWN_ERROR
from fabsim.tables.workbooks.number_formats import Meaning, code_of, meaning_of
from fabsim.tables.workbooks.worksheet import COLUMNS_IN_A_SHEET, ROWS_IN_A_SHEET, Row, Worksheet

WORKBOOK = "xl/workbook.bin"
_RELATIONS = "xl/_rels/workbook.bin.rels"
_TEXTS = "xl/sharedStrings.bin"
_STYLES = "xl/styles.bin"

# The types of record.
_ROW = 0
_SHARED_TEXT = 19
_NUMBER_FORMAT = 44
_STYLE = 47
_END_OF_CELLS = 146
_PROPERTIES = 153
_SHEET = 156
_START_OF_CELL_STYLES = 617
# What each type of cell holds. Types 8 to 11 are formulas, which begin with their result.
_CELLS = {
    **{1: "nothing", 2: "short", 3: "error", 4: "truth", 5: "float", 6: "text", 7: "shared"},
    **{8: "text", 9: "float", 10: "truth", 11: "error", 62: "rich"},
}
# These are as types 1 to 7, but lack their column, which is the next one.
_FOLLOWING_CELLS = {kind + 11: _CELLS[kind] for kind in range(1, 8)}


def worksheets(package: ZipFile) -> list[Worksheet]:
    """The sheets of the workbook in this `package`."""
    records = list(_records(package, WORKBOOK))
    counts_from_1904 = any(kind == _PROPERTIES and body[0] & 1 for kind, body in records)
    meanings = _meanings(package, counts_from_1904)
    texts = [_text(body, 1) for kind, body in _records(package, _TEXTS) if kind == _SHARED_TEXT]
    parts = {
        relation.attrib["Id"]: posixpath.join("xl", relation.attrib["Target"]).lstrip("/")
        for relation in fromstring(package.read(_RELATIONS))
        if relation.attrib["Type"].endswith("/worksheet")
    }
    sheets = []
    for body in (body for kind, body in records if kind == _SHEET):
        relation = _text(body, 8)  # after its state and its number
        title = _text(body, 12 + 2 * len(relation))
        if relation in parts:
            rows = partial(_rows, package, parts[relation], texts, meanings)
            sheets.append(Worksheet(title, _whole(body, 0) == 0, rows))
    return sheets


def _meanings(package: ZipFile, counts_from_1904: bool) -> list[Meaning]:
    """What a number stands for in each style that a cell can have."""
    codes = {}
    formats: list[int] = []
    for kind, body in _records(package, _STYLES):
        if kind == _NUMBER_FORMAT:
            codes[unpack_from("<H", body)[0]] = _text(body, 2)
        elif kind == _START_OF_CELL_STYLES:
            formats.clear()  # those before it are named styles
        elif kind == _STYLE:
            formats.append(unpack_from("<H", body, 2)[0])
    return [meaning_of(code_of(number, codes), counts_from_1904) for number in formats or [0]]


def _rows(package: ZipFile, part: str, texts: list[str], meanings: list[Meaning]) -> Iterator[Row]:
    cells: list[object] = []
    row = 0
    for kind, body in _records(package, part):
        if kind == _ROW:
            for _ in range(row, min(_whole(body, 0), ROWS_IN_A_SHEET)):
                yield tuple(cells)
                cells = []
            row = _whole(body, 0)
        elif kind in _CELLS:
            cells += [None] * (min(_whole(body, 0), COLUMNS_IN_A_SHEET) - len(cells))
            cells.append(_value(_CELLS[kind], body[4:], texts, meanings))
        elif kind in _FOLLOWING_CELLS:
            cells.append(_value(_FOLLOWING_CELLS[kind], body, texts, meanings))
        elif kind == _END_OF_CELLS:
            yield tuple(cells)
            return
    raise ValueError("a sheet is cut short")


def _value(holds: str, body: bytes, texts: list[str], meanings: list[Meaning]) -> object:
    """The value of a cell, whose `body` begins with four bytes for its style."""
    match holds:
        case "shared":
            return texts[_whole(body, 4)] or None
        case "float" | "short":
            number = unpack_from("<d", body, 4)[0] if holds == "float" else _short_number(body[4:8])
            return meanings[int.from_bytes(body[:3], "little")](number)
        case "text":
            return _text(body, 4) or None
        case "rich":
            return _text(body, 5) or None
        case "truth":
            return bool(body[4])
        case "error":
            return ERRORS_BY_CODE.get(body[4], UNKNOWN_ERROR)
    return None


def _short_number(four_bytes: bytes) -> float:
    """Thirty bits are a whole number or the top of a float. The last bit means hundredths."""
    (bits,) = unpack("<i", four_bytes)
    number: float = bits >> 2 if bits & 2 else unpack("<d", pack("<ii", 0, bits & ~3))[0]
    return number / 100 if bits & 1 else number


def _whole(body: bytes, start: int) -> int:
    return int(unpack_from("<I", body, start)[0])


def _text(body: bytes, start: int) -> str:
    """The text that follows its length, which is at `start`."""
    return body[start + 4 : start + 4 + 2 * _whole(body, start)].decode("utf-16-le", "replace")


def _records(package: ZipFile, part: str) -> Iterator[tuple[int, bytes]]:
    """The type and the body of each record in a `part`, if the workbook has that."""
    content = package.read(part) if part in package.namelist() else b""
    position = 0
    while position < len(content):
        kind, position = _seven_bits_a_byte(content, position)
        size, position = _seven_bits_a_byte(content, position)
        yield kind, content[position : position + size]
        position += size


def _seven_bits_a_byte(content: bytes, position: int) -> tuple[int, int]:
    """The number at a `position`, and the position after it. A byte's top bit means "go on"."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte = content[position]
        position += 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, position
