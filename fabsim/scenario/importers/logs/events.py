"""Pairing the rows of a log that has one for each event."""

import re

import pandas as pd

from fabsim.errors import InputError, comma_separated
from fabsim.scenario.importers.logs.notes import Notes

# In the order in which they count at one instant: a visit ends before the lot's next begins.
COMPLETE, SCHEDULE, START, SUSPEND = range(4)
_WORDS = {
    COMPLETE: "complete completed end ended finish finished trackout",
    SCHEDULE: "schedule scheduled arrive arrived arrival ready queue queued enqueue",
    START: "start started begin trackin resume resumed",
    SUSPEND: "suspend suspended",
}
_EVENTS = {word: event for event, words in _WORDS.items() for word in words.split()}
_SAME_STEP = ["lot_key", "activity"]
_DETAILS = ("family", "machine", "weight", "expected", "ready")


def paired(rows: pd.DataFrame, name: str, notes: Notes) -> pd.DataFrame:
    """A row for each start, with the schedule before it and the complete after it.

    A complete with no start keeps its row, though it is skipped, as it tells when the lot moved on.

    Args:
        rows: Each with its `event` and its `timestamp`.
        name: What messages call the log.
        notes: Gains the events that have no partner.
    """
    events = _events(rows, name, notes)
    work = events[events["event"] != SCHEDULE]
    # A split lot may be on two machines at once. But the resource may also be whoever reported.
    starts, completes = _pairs(work, START, COMPLETE, [*_SAME_STEP, "machine"])
    rest = work.drop(index=[*starts.index, *completes.index])
    more_starts, more_completes = _pairs(rest, START, COMPLETE, _SAME_STEP)
    starts, completes = pd.concat([starts, more_starts]), pd.concat([completes, more_completes])
    schedules, awaited = _pairs(events[events["event"] != COMPLETE], SCHEDULE, START, _SAME_STEP)
    completes = completes.set_axis(starts.index)
    schedules = schedules.set_axis(awaited.index).reindex(starts.index)

    visits = starts.assign(track_in=starts["timestamp"], track_out=completes["timestamp"])
    for detail in _DETAILS:
        visits[detail] = visits[detail].fillna(completes[detail]).fillna(schedules[detail])
    visits["ready"] = schedules["timestamp"].fillna(visits["ready"])

    used = pd.concat([visits["row"], completes["row"], schedules["row"]])
    lone = events[~events["row"].isin(used)]
    notes.skip(lone["event"] == SCHEDULE, "is a schedule, but no start and complete follow it.")
    notes.skip(lone["event"] == START, "is a start, but no complete follows it.")
    notes.skip(lone["event"] == COMPLETE, "is a complete, but no start comes before it.")
    notes.on_reading.append(
        "Each start is paired with the lot's next complete, and a schedule before it is the "
        "lot's arrival."
    )
    ended = lone[lone["event"] == COMPLETE]
    ended = ended.assign(track_out=ended["timestamp"])
    return pd.concat([visits, ended]).drop(columns=["row", "place"]).sort_index()


def _events(rows: pd.DataFrame, name: str, notes: Notes) -> pd.DataFrame:
    """The usable rows in order of time, each `event` as one of our three."""
    words = rows["event"].cat.categories
    known = {word: _EVENTS.get(re.sub(r"[\W_]", "", word.casefold())) for word in words}
    if not {START, COMPLETE} <= set(known.values()):
        raise InputError(
            f"{name}: its events are {comma_separated(list(words) or ['empty'])}. To tell how long a lot "
            'ran, it needs both "start" and "complete". Export both, or add a duration column.'
        )
    event = rows["event"].astype(object).map(known).astype(float)
    notes.skip(rows["timestamp"].isna(), "timestamp is empty.")
    notes.skip(event.isna(), "event is none of schedule, start, suspend, resume and complete.")
    events = notes.usable(rows.assign(event=event, row=rows.index))
    events = _with_suspends_as_completes(events.sort_values("timestamp", kind="stable"), notes)
    events = events.sort_values(["timestamp", "event"], kind="stable")
    is_instant = _ends_what_starts_then(events[events["event"] != SCHEDULE])
    place = events["event"].mask(is_instant.reindex(events.index, fill_value=False), START + 1)
    return events.assign(place=place).sort_values(["timestamp", "place"], kind="stable")


def _with_suspends_as_completes(events: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A suspend ends one report of a visit, and its resume starts the next."""
    following = events.groupby(_SAME_STEP, observed=True, dropna=False)["event"].shift(-1)
    is_suspend = events["event"] == SUSPEND
    notes.skip(is_suspend & (following != START), "is a suspend, but no resume follows it.")
    return notes.usable(events.assign(event=events["event"].mask(is_suspend, COMPLETE)))


def _ends_what_starts_then(work: pd.DataFrame) -> "pd.Series[bool]":
    """Which events complete a step that takes no time, and so come after that instant's start."""
    alike = work.groupby(_SAME_STEP, observed=True, dropna=False, sort=False)
    following = alike[["event", "timestamp"]].shift(-1)
    starts_then = (following["event"] == START) & (following["timestamp"] == work["timestamp"])
    return (work["event"] == COMPLETE) & starts_then & (alike["event"].shift() != START)


def _pairs(
    events: pd.DataFrame, first: int, second: int, alike_in: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each `first` event that a `second` follows directly among those alike, and that second."""
    alike = events.groupby(alike_in, observed=True, dropna=False, sort=False)
    following = alike[["event", "row"]].shift(-1)
    is_paired = (events["event"] == first) & (following["event"] == second)
    return events[is_paired], events.loc[following.loc[is_paired, "row"].astype(int)]
