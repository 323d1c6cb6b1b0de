"""Numbers and lists as people read them."""

from collections.abc import Sequence
from math import floor, isfinite, log10

SIGNIFICANT_DIGITS = 4
FEW = 5  # names in a sentence
NO_VALUE = "–"
MOST_NAMED = 4  # in one clause
MOST_DECIMALS = 6  # of a percentage
LARGEST_PERCENT = 9_999  # at the end of an interval


def number(value: float, like: float | None = None) -> str:
    """The value to four significant digits, or a dash if it is not finite.

    Args:
        value: What to write.
        like: A value whose number of decimals to use instead, so that a column lines up.
    """
    if not isfinite(value):
        return NO_VALUE
    if like is None and float(value).is_integer():
        return f"{value:,.0f}"
    decimals = _decimals_for(value if like is None else like)
    return f"{value:z,.{decimals}f}"


def _decimals_for(value: float) -> int:
    if value == 0 or not isfinite(value):
        return 0
    digits_before_point = floor(log10(abs(value))) + 1
    return max(0, SIGNIFICANT_DIGITS - digits_before_point)


def percent(value: float) -> str:
    """A value that is already in percent, as in "12.5%"."""
    return f"{value:z,.1f}%" if isfinite(value) else NO_VALUE


def percent_range(low: float, high: float) -> str:
    """The interval of a gain in percent, as in "0.04% to 12.5%"."""
    return f"{_percent_end(low)} to {_percent_end(high)}"


def _percent_end(value: float) -> str:
    """Its side of 0 is the test's verdict, so it is never rounded to 0."""
    if not isfinite(value):
        return NO_VALUE
    if abs(value) > LARGEST_PERCENT:
        return f"over {LARGEST_PERCENT:,}%" if value > 0 else f"under -{LARGEST_PERCENT:,}%"
    return percent(value) if round(value, 1) or not value else f"{first_digit(value)}%"


def first_digit(value: float) -> str:
    """A small value that is not 0, to one significant digit."""
    return f"{value:.{max(0, -floor(log10(abs(value))))}f}"


def exact_percent(value: float) -> str:
    """A share that was chosen and not measured, as in "2%" or "99.3%"."""
    return f"{100 * value:.10g}%"


def share(value: float, decimals: int = 1) -> str:
    """A share in percent. It gets more `decimals` if it would else pass for none or for all."""
    if not isfinite(value):
        return NO_VALUE
    if value not in {0, 1}:
        while round(100 * value, decimals) in {0, 100} and decimals < MOST_DECIMALS:
            decimals += 1
    return f"{100 * value:z.{decimals}f}%"


def listed(names: Sequence[str], conjunction: str = "and") -> str:
    """One name or more, as in "A, B and C"."""
    *others, last = names
    if not others:
        return last
    return f"{', '.join(others)} {conjunction} {last}"


def a_few_of(names: Sequence[str], few: int = FEW) -> str:
    """One name or more. Of many, only the first are given, as in "A, B, C, D, E and 9 more"."""
    if len(names) <= few + 1:
        return listed(names)
    return listed([*names[:few], f"{len(names) - few:,} more"])


def some(names: Sequence[str], conjunction: str = "and") -> str:
    """The names, or if they are many, the first few and a count of the others."""
    if len(names) <= MOST_NAMED:
        return listed(names, conjunction)
    named = names[: MOST_NAMED - 1]
    return listed([*named, f"{len(names) - len(named)} others"], conjunction)


def is_or_are(names: Sequence[str]) -> str:
    """The verb that goes with these names."""
    return "is" if len(names) == 1 else "are"


def written(value: object) -> str:
    """A value from a scenario, as its author would have typed it."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def capitalised(text: str) -> str:
    """The text with a capital first letter. Unlike `str.capitalize`, it keeps other capitals."""
    return text[:1].upper() + text[1:]
