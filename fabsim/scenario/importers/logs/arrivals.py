"""When each lot reached the workstation."""

import pandas as pd

from fabsim.errors import counted
from fabsim.model import MILLISECONDS
from fabsim.scenario.importers.logs.notes import Notes, named_rows

_FEW_UNKNOWN = 0.05  # of the arrivals; with more, every result says so
_FEWEST_WAITS = 100  # from which to tell the shortest way between two steps
_QUICKEST = 0.02


def previous_step_ends(rows: pd.DataFrame) -> "pd.Series[float]":
    """For each of the `rows`, when all its lot's earlier ones had ended."""
    steps = rows.assign(track_in=rows["track_in"].fillna(rows["track_out"]))
    steps = steps.dropna(subset="track_out").sort_values(["track_in", "track_out"], kind="stable")
    lot = steps["lot_key"]
    return steps["track_out"].groupby(lot).cummax().groupby(lot).shift().reindex(rows.index)


def arrivals(lots: pd.DataFrame, has_steps: bool, unit: str, notes: Notes) -> "pd.Series[float]":
    """Each lot's ready time. Where the log does not tell, it is the track-in.

    Args:
        lots: The visits.
        has_steps: Whether the log shows the lots' steps at other workstations.
        unit: The user's unit of time.
        notes: Gains what is assumed.
    """
    track_in = lots["track_in"]
    is_late = lots["ready"] > track_in
    ready = lots["ready"].mask(is_late)
    if is_late.any():
        notes.warnings.append(
            f"The ready time is after the track-in in {named_rows(lots.index[is_late])}. The lot "
            "is kept, and is taken to arrive at its track-in."
        )
    if has_steps:
        ready = ready.fillna(_after_previous_steps(lots[lots["ready"].isna()], unit, notes))

    is_unknown = ready.isna()
    unknown = (
        f"The log gives no arrival for {is_unknown.sum():,} of {counted(len(lots), 'lot')}, so "
        "their waiting is not counted"
    )
    if is_unknown.all():
        notes.caveats.append(
            "The log has no ready times and no earlier steps, so it cannot show waiting: each lot "
            "is taken to arrive at its track-in."
        )
    elif is_unknown.mean() > _FEW_UNKNOWN:
        notes.caveats.append(f"{unknown}.")
    elif is_unknown.any():
        notes.warnings.append(f"{unknown}: see {named_rows(lots.index[is_unknown])}.")
    return ready.fillna(track_in)


def _after_previous_steps(lots: pd.DataFrame, unit: str, notes: Notes) -> "pd.Series[float]":
    """A wait that hardly any lot undercuts is the way from the previous step, and no queue."""
    waits = (lots["track_in"] - lots["previous_end"]).dropna().clip(lower=0)
    if waits.empty:
        return waits
    way = waits.quantile(_QUICKEST, "lower") if len(waits) >= _FEWEST_WAITS else 0.0
    when = f"{way / MILLISECONDS[unit]:g} {unit} after" if way else "when"
    notes.on_reading.append(
        f"A lot arrives {when} its previous step ends: learned from {counted(len(waits), 'lot')}."
    )
    notes.caveats.append(
        "Arrivals are taken from the previous step. If lots spend some of their wait on the way or "
        "on hold, the gain is less."
    )
    return lots["track_in"][waits.index] - (waits - way).clip(lower=0)
