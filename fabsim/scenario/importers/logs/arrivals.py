"""When each lot reached the workstation."""

import pandas as pd

from fabsim.scenario.importers.logs.notes import Notes, counted, named_rows

_FEW_UNKNOWN = 0.05  # of the arrivals; with more, every result says so


def previous_step_ends(rows: pd.DataFrame) -> "pd.Series[float]":
    """For each of the `rows`, when all its lot's earlier ones had ended."""
    steps = rows.assign(track_in=rows["track_in"].fillna(rows["track_out"]))
    steps = steps.dropna(subset="track_out").sort_values(["track_in", "track_out"], kind="stable")
    lot = steps["lot_key"]
    return steps["track_out"].groupby(lot).cummax().groupby(lot).shift().reindex(rows.index)


def arrivals(
    lots: pd.DataFrame, has_ready: bool, has_steps: bool, notes: Notes
) -> "pd.Series[float]":
    """Each lot's ready time. Where the log does not tell, it is the track-in.

    Args:
        lots: The visits.
        has_ready: Whether the log gives ready times.
        has_steps: Whether it shows the lots' steps at other workstations.
        notes: Gains what is assumed.
    """
    track_in = lots["track_in"]
    if has_ready:
        is_late = lots["ready"] > track_in
        ready = lots["ready"].mask(is_late)
        if is_late.any():
            notes.warnings.append(
                f"The ready time is after the track-in in {named_rows(lots.index[is_late])}. The "
                "lot is kept, and is taken to arrive at its track-in."
            )
    else:
        ready = lots["previous_end"].clip(upper=track_in).where(pd.Series(has_steps, lots.index))
        if ready.notna().any():
            notes.on_reading.append(
                "A lot arrives when its previous step ends, so its time in transport or on hold "
                "counts as waiting."
            )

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
