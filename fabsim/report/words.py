"""Numbers and lists as people read them."""

from collections.abc import Sequence
from math import floor, isfinite, log10


def decimals_for(value: float, digits: int = 4) -> int:
    return max(0, digits - 1 - floor(log10(abs(value)))) if isfinite(value) and value else 0


def number(value: float, like: float | None = None) -> str:
    """Four significant digits, or as many decimals as `like` would get. A dash for no value."""
    if not isfinite(value):
        return "–"
    if like is None and float(value).is_integer():
        return f"{value:,.0f}"
    return f"{value:z,.{decimals_for(value if like is None else like)}f}"


def percent(value: float) -> str:
    return f"{value:z,.1f}%" if isfinite(value) else "–"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def are(names: Sequence[str]) -> str:
    return f"{listed(names)} {'is' if len(names) == 1 else 'are'}"


def written(value: object) -> str:
    """A value from a scenario, as its author would have typed it."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)
