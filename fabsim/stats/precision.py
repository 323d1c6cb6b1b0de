"""How many replications a precision needs."""

from collections.abc import Iterable, Mapping
from math import ceil
from typing import Any

from fabsim.errors import InputError
from fabsim.stats.ranking import METRIC, Ranking

FEWEST = 5  # with fewer, an interval is too often narrow by luck
MOST_BY_DEFAULT = 200


def parse_precision(given: object) -> float | None:
    """An interval's half-width as a share of its mean, from "2%" or 0.02."""
    if given is None:
        return None
    text = str(given).strip()
    try:
        share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        share = 0
    if not 0 < share < 1:
        raise InputError(f'A precision is a percentage such as "2%", not "{given}".')
    return share


def first_replications(asked: int, precision: float | None, most: int) -> int:
    return min(max(asked, FEWEST), most) if precision else asked


def widest(rows: Iterable[Mapping[Any, Any]]) -> float:
    """The greatest relative half-width. An overloaded policy has none."""
    widths = (row["ci_high"] / row[METRIC] - 1 for row in rows)
    return float(max((width for width in widths if width == width), default=0))


def next_replications(ranking: Ranking, asked: int, precision: float | None, most: int) -> int:
    """As many as there are, once that is enough. Each step adds between a fifth and as many again."""
    count = ranking.replications
    if count < asked and not ranking.exact:
        return asked
    if not precision or (width := widest(ranking.rows)) <= precision:
        return count
    return max(count, min(most, ceil(count * min(2, max(1.2, (width / precision) ** 2)))))
