"""The work that lay ahead of the clock, as plain data for a replay's page."""

from collections.abc import Mapping
from math import isfinite
from typing import Any

from fabsim.engine import NO_FAMILY, Forecast, Forecasts

DIGITS = 10  # significant, of a planned time. That is only drawn, and never compared with the clock


def forecasts_data(forecasts: Forecasts, family_positions: Mapping[str, int]) -> dict[str, Any]:
    """Each slot is a bare list, since a long plan that often changes has very many."""
    moment_count = len(forecasts.moments)
    held = [
        forecast
        for forecast in forecasts.made
        if forecast.until != forecast.since and isfinite(forecast.slot.end)
    ]
    return {
        "hasPlan": forecasts.has_plan,
        "hasBusySlots": any(forecast.slot.kind == "busy" for forecast in held),
        "horizon": max((forecast.slot.end for forecast in held), default=0.0),
        "moments": forecasts.moments,
        "slots": [_slot(forecast, moment_count, family_positions) for forecast in held],
    }


def _slot(forecast: Forecast, moment_count: int, family_positions: Mapping[str, int]) -> list[Any]:
    """In the order in which `slotOf` in replay-run.js reads it."""
    slot = forecast.slot
    until = moment_count if forecast.until is None else forecast.until
    family = NO_FAMILY if slot.family is None else family_positions[slot.family]
    times = [slot.record_setup, slot.changeover, slot.start, slot.end]
    if slot.kind == "planned":
        times = [_brief(time) for time in times]
    return [forecast.since, until, slot.kind, slot.machine, slot.rank, family, *times]


def _brief(time: float) -> float:
    rounded = float(f"{time:.{DIGITS}g}")
    return int(rounded) if rounded.is_integer() else rounded
