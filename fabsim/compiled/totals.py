"""Sums of a key over a queue's view. Like `engine.indexes.Total`, they keep their rounding errors."""

import secrets
from math import isfinite
from typing import Any

from numba.extending import overload

from fabsim.compiled.building import NeedsSimPyError
from fabsim.compiled.lines import next_in_line
from fabsim.compiled.shop import NONE, Record
from fabsim.engine import lost_in_adding
from fabsim.jit import INNER_OPTIONS, inner


@inner
def total_of_waiting(queue: Any, key: Any) -> float:
    """Goes through all the lots."""
    total = 0.0
    lost = 0.0
    for lot in queue:
        value = float(key(lot))
        lost += lost_in_adding(total, value)
        total += value
    queue._shop.progress.effort += len(queue)
    return _checked(total + lost)


@inner
def total_of_queue(queue: Any, key: Any) -> float:
    """Each family keeps a running sum of the key that was last asked for."""
    shop = queue._shop
    progress = shop.progress
    if progress.summed_key == _tag_of(key):
        for place in range(progress.changes):
            change = shop.changes[place]
            lot = change if change >= 0 else ~change
            value = float(key(queue._item(lot)))
            _add(shop.families[shop.family[lot]], value if change >= 0 else -value)
    else:
        progress.summed_key = _tag_of(key)
        progress.effort += progress.waiting
        for family in range(len(shop.families)):
            shop.families[family].total = 0.0
            shop.families[family].lost = 0.0
        lot = next_in_line(shop, shop.waiting, 0, NONE)
        while lot != NONE:
            _add(shop.families[shop.family[lot]], float(key(queue._item(lot))))
            lot = next_in_line(shop, shop.waiting, 0, lot)
    progress.changes = 0
    sums = shop.families[queue._number]
    return _checked(sums.total + sums.lost)


@inner
def _add(sums: Record, value: float) -> None:
    sums.lost += lost_in_adding(sums.total, value)
    sums.total += value


@inner
def _checked(total: float) -> float:
    if not isfinite(total):
        raise NeedsSimPyError
    return total


def _tag_of(key: Any) -> int:
    """A number above 0 that tells a compiled function from every other."""
    raise NotImplementedError("only compiled code can call this")


@overload(_tag_of, jit_options=INNER_OPTIONS, strict=False)  # type: ignore[untyped-decorator]
def _choose_tag(key: Any) -> Any:
    tag = 1 + secrets.randbits(62)
    return lambda key: tag
