"""How many replications a precision needs.

A precision is the half-width of an interval, as a share of its mean.
"""

from collections.abc import Mapping
from math import ceil, inf, isnan
from typing import Any

from fabsim.errors import InputError
from fabsim.stats.ranking import Ranking, is_dropped

FEWEST = 5  # with fewer replications, an interval is too often narrow by luck
MOST_BY_DEFAULT = 200
# Each round multiplies the number of replications by a factor between these.
LEAST_GROWTH = 1.2
MOST_GROWTH = 2.0


def parse_share(name: str, given: object) -> float | None:
    """The option `name` as a share, from "2%" or 0.02. None stays None."""
    if given is None:
        return None
    text = str(given).strip()
    error = InputError(f'A {name} is a percentage such as "2%", not "{given}".')
    try:
        share = float(text.removesuffix("%"))
    except ValueError:
        raise error from None
    if text.endswith("%"):
        share /= 100
    if not 0 < share < 1:
        raise error
    return share


def precision_of(row: Mapping[Any, Any], key: str) -> float:
    """The precision of the figure `key` in a ranking's row, or 0 if it has no interval."""
    mean = row[key]
    error = max(row["ci_high"] - mean, mean - row["ci_low"])  # one end of a share's may be cut
    if isnan(error) or error <= 0:
        return 0.0
    return float(error / abs(mean)) if mean else inf


def next_replications(ranking: Ranking, asked: int, precision: float | None, most: int) -> int:
    """The number of replications to have after the next round. If it does not grow, that is enough.

    Args:
        ranking: Of the replications so far.
        asked: The least number, unless nothing is random.
        precision: The precision to reach, if any.
        most: The number at which to give up on the precision.
    """
    count = ranking.replications
    if count < asked and not ranking.exact:
        return asked
    if not precision:
        return count
    width = max(precision_of(row, ranking.by.key) for row in ranking.rows if not is_dropped(row))
    if width <= precision:
        return count
    shortfall = min(width / precision, MOST_GROWTH)
    needed_growth = shortfall**2  # an interval narrows with the square root
    growth = min(max(needed_growth, LEAST_GROWTH), MOST_GROWTH)
    wanted = min(ceil(count * growth), most)
    return max(count, wanted)
