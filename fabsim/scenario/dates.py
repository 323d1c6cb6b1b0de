"""Completing the lots' due dates, queue limits and tails."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fabsim.model import Floats, Lot, Lots
from fabsim.scenario.schema import FamilyRow


def of_families(families: Sequence[FamilyRow], name: str) -> Floats:
    """The value that each of the `families` gives for the column with this `name`, or NaN."""
    return np.array([getattr(row, name) for row in families], dtype=np.float64)


def with_dates_completed(lots: Lots, families: Sequence[FamilyRow]) -> Lots:
    """The `lots`, where each NaN has become the value of the lot's family, or else the default.

    A column that then holds nothing but the default is dropped, so that a run need not look at it.
    """
    columns: dict[str, Any] = {}
    for name in ("due", "queue_limit", "tail"):
        values = getattr(lots, name)
        default = getattr(Lot, name)
        if name != "due":
            fallback = of_families(families, name)
            fallback[np.isnan(fallback)] = default
            values = np.where(np.isnan(values), fallback[lots.family], values)
        columns[name] = None if (values == default).all() else values
    return replace(lots, **columns)
