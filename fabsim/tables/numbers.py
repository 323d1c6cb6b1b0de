"""Numbers as people write them: with a decimal point or comma, and perhaps with thousands marked."""

import re
from collections.abc import Mapping, Sequence

from fabsim.errors import InputError

_DIGITS = re.compile(r"[-+]?(\d*[.,][\d.,]*)")
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_SPACED = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_NUMBER = {
    mark: re.compile(
        rf"([-+]?(?:[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?)(.*)",
        re.DOTALL,
    )
    for mark, group in (".,", ",.")
}
_OTHER = {".": ",", ",": "."}


def decimal_marks(
    columns: Mapping[str, Sequence[str]], delimiter: str, table: str
) -> dict[str, str]:
    """Each column's decimal mark: by its own cells, or else by those of the others."""
    shown = {name: _marks_shown(cells) for name, cells in columns.items()}
    in_table = set().union(*shown.values())
    marks = {}
    for name, cells in columns.items():
        if len(shown[name]) == 2:
            raise InputError(
                f"{table}, column {name}: has both decimal points and decimal commas. Use one."
            )
        settled = shown[name] or in_table
        marks[name] = (
            min(settled)
            if len(settled) == 1
            else _by_custom(cells, delimiter, f"{table}, column {name}")
        )
    return marks


def with_point(cell: str, mark: str) -> str:
    """The cell with its leading number as Python writes it."""
    match = _NUMBER[mark].fullmatch(_SPACED.sub("", cell.replace("\u2212", "-")))
    assert match
    if match[2][:1] in {".", ","}:  # the other mark, where it can be no thousands mark
        return f"{cell} (with decimal mark {mark})"
    return match[1].replace(_OTHER[mark], "").replace(mark, ".") + match[2]


def _marks_shown(cells: Sequence[str]) -> set[str]:
    marks = set()
    for cell in cells:
        match = _DIGITS.match(_SPACED.sub("", cell))
        if match and not _EITHER.fullmatch(digits := match[1]):
            last = digits[max(digits.rfind("."), digits.rfind(","))]
            marks.add(last if digits.count(last) == 1 else _OTHER[last])
    return marks


def _by_custom(cells: Sequence[str], delimiter: str, place: str) -> str:
    """For a column whose marks, if any, all stand before exactly three digits."""
    numbers = [match[1] for cell in cells if (match := _DIGITS.match(cell))]
    if not numbers:
        return "."
    mark, whole = numbers[0][-4], [cell for cell in cells if cell.isdecimal()]
    if len({number[-4] for number in numbers}) == 1:
        if any(int(cell[:20]) >= 1000 for cell in whole):  # so thousands are not marked
            return mark
        if mark == "." and delimiter != ";":
            return "."
        # Had 1,300 been 1.3, then 200 would have been written 200,000.
        if whole and (delimiter == "," or any(number.endswith("0") for number in numbers)):
            return _OTHER[mark]
    example = numbers[0]
    raise InputError(
        f'{place}: "{example}" could be {example.replace(mark, ".")} or {example.replace(mark, "")}. '
        f'Set decimal = "{mark}" for the first, or decimal = "{_OTHER[mark]}" for the second.'
    )
