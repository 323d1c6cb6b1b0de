"""Completing the lots' due dates, queue limits and tails."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fabsim.model import DATES, Floats, Lot, Lots
from fabsim.scenario.schema import FamilyRow


def of_families(families: Sequence[FamilyRow], name: str) -> Floats:
    """The value that each of the `families` gives for the column with this `name`, or NaN."""
    return np.array([getattr(row, name, None) for row in families], dtype=np.float64)


def with_dates_completed(lots: Lots, families: Sequence[FamilyRow]) -> Lots:
    """The `lots`, where one that has no value takes that of its row of `families`, or the default.

    A column that then holds nothing but the default is dropped, so that a run need not look at it.
    """
    columns: dict[str, Any] = {}
    for name in DATES:
        own = getattr(lots, name)
        default = getattr(Lot, name)
        fallbacks = of_families(families, name)
        if own is None and np.isnan(fallbacks).all():
            continue
        values = np.where(np.isnan(fallbacks), default, fallbacks).take(lots.family)
        if own is not None:
            values = np.where(np.isnan(own), values, own)
        columns[name] = None if (values == default).all() else values
    return replace(lots, **columns)
