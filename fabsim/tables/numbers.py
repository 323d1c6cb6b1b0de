"""Numbers as people write them: with a decimal point or comma, and perhaps thousands marks."""

import re
from collections.abc import Mapping, Sequence

from fabsim.errors import InputError
from fabsim.tables.advice import IN_A_SCENARIO, Advice, sentence

_OTHER_MARK = {".": ",", ",": "."}
_WITH_A_MARK = re.compile(r"[-+]?(\d*[.,][\d.,]*)")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # such as 1,234
_SPACE_BETWEEN_THOUSANDS = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")  # or an apostrophe
_MINUS_SIGN = "\u2212"
_MOST_DIGITS = 20  # enough to tell a number's size, and few enough for int()


def _number_pattern(mark: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{_OTHER_MARK[mark]}]\d{{3}})+|\d*"
    fraction = rf"[{mark}]\d*"
    exponent = r"[eE][-+]?\d+"
    number = rf"[-+]?(?:{whole})(?:{fraction})?(?:{exponent})?"
    return re.compile(rf"(?P<number>{number})(?P<rest>.*)", re.DOTALL)


_NUMBER_AND_REST = {mark: _number_pattern(mark) for mark in _OTHER_MARK}


def decimal_marks(
    columns: Mapping[str, Sequence[str]], delimiter: str, table: str, advice: Advice = IN_A_SCENARIO
) -> dict[str, str]:
    """Each column's decimal mark, judged by its own cells, or else by those of the other columns.

    Args:
        columns: The cells of each column of numbers, by its name.
        delimiter: What separates the file's cells, or "" if it is not a text file.
        table: What an error calls the table.
        advice: How an error words its fix.
    """
    proven = {name: _proven_marks(cells) for name, cells in columns.items()}
    proven_in_table = set().union(*proven.values())
    marks = {}
    for name, cells in columns.items():
        place = f"{table}, column {name}"
        if len(proven[name]) > 1:
            raise InputError(f"{place}: has both decimal points and decimal commas. Use one.")
        candidates = list(proven[name] or proven_in_table)
        if len(candidates) == 1:
            marks[name] = candidates[0]
        else:
            marks[name] = _likely_mark(cells, delimiter, place, advice)
    return marks


def with_point(cell: str, mark: str) -> str:
    """The cell, with the number at its start rewritten from the decimal `mark` to Python's form.

    A cell that contradicts the mark is given a remark, which then shows in the error about it.
    """
    plain = _SPACE_BETWEEN_THOUSANDS.sub("", cell.replace(_MINUS_SIGN, "-"))
    match = _NUMBER_AND_REST[mark].fullmatch(plain)
    assert match  # the number may be empty, so every text matches
    number, rest = match.groups()
    if rest.startswith((".", ",")):
        return f"{cell} (with decimal mark {mark})"
    return number.replace(_OTHER_MARK[mark], "").replace(mark, ".") + rest


def _proven_marks(cells: Sequence[str]) -> set[str]:
    """The decimal marks of the cells that can be read in only one way, like 2,5 and 1.234.567."""
    marks = set()
    for cell in cells:
        match = _WITH_A_MARK.match(_SPACE_BETWEEN_THOUSANDS.sub("", cell))
        if not match or _AMBIGUOUS.fullmatch(match[1]):
            continue
        number = match[1]
        last_mark = number[max(number.rfind("."), number.rfind(","))]
        marks_thousands = number.count(last_mark) > 1
        marks.add(_OTHER_MARK[last_mark] if marks_thousands else last_mark)
    return marks


def _likely_mark(cells: Sequence[str], delimiter: str, place: str, advice: Advice) -> str:
    """The decimal mark of a column in which every mark stands before exactly three digits."""
    matches = map(_WITH_A_MARK.match, cells)
    numbers = [match[1] for match in matches if match]
    if not numbers:
        return "."
    example = numbers[0]
    mark = example[-4]
    other = _OTHER_MARK[mark]
    unmarked = [cell for cell in cells if cell.isdecimal()]
    if all(number[-4] == mark for number in numbers):
        # A column that holds 1500 does not mark its thousands.
        if any(int(cell[:_MOST_DIGITS]) >= 1000 for cell in unmarked):
            return mark
        # Semicolons suggest a country in which a dot may mark thousands.
        if mark == "." and delimiter != ";":
            return "."
        # Had 1,300 meant 1.3, then 200 would have been written 200,000.
        if unmarked and (delimiter == "," or any(number.endswith("0") for number in numbers)):
            return other
    as_fraction = example.replace(mark, ".")
    as_thousands = example.replace(mark, "")
    fix = f'{advice.setting("decimal", mark)} for the first, or "{other}" for the second'
    raise InputError(
        f'{place}: "{example}" could be {as_fraction} or {as_thousands}. {sentence(fix)}'
    )
