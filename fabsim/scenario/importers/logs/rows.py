"""A log's rows in one shape, whichever they came in. Times are in milliseconds."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import nan
from pathlib import Path

import numpy as np
import pandas as pd

from fabsim.errors import InputError, together
from fabsim.model import DAY, HOUR, Timeline, earliest, folded, in_zone_of, to_milliseconds
from fabsim.scenario.importers.logs.columns import read_columns
from fabsim.scenario.importers.logs.events import paired
from fabsim.scenario.importers.logs.notes import Notes, named_rows
from fabsim.scenario.names import names_in, positions_in
from fabsim.scenario.unused import warning_of_unused
from fabsim.tables import Reading, Table

REPEAT = "repeats an earlier row."
_NEARLY_A_DAY = 20 * HOUR
_MOMENTS = ("ready", "track_in", "track_out", "timestamp")
_NAMES = ("family", "machine", "activity", "report_type", "event")
# What becomes of a lot whose cell in an optional column cannot be used.
_FALLBACKS = {
    "ready": "is taken to arrive at its track-in",
    "weight": "has weight 1",
    "expected": "is expected to take its family's usual time",
    "activity": "has no activity",
    "report_type": "is taken to be processed",
}
# A time is a placeholder, such as 1970 or 2099, if it lies further from the median than both these.
_FAR = 365 * DAY
_FAR_IN_DEVIATIONS = 20


# An optional column, and by row number, why its cells there cannot be used.
_Doubt = tuple[str, "pd.Series[str]"]


@dataclass(frozen=True)
class Log:
    """A fab's log.

    Attributes:
        name: What messages call it.
        given: Our names for the columns that it has.
        timeline: Relates its times to timestamps.
        rows: By row number, a `lot` of a `family` on a `machine` for an `activity`, from
            `track_in` to `track_out`. Also its `ready` time, `weight`, `expected` time and
            `report_type`. `lot_key` is the same for every spelling of a lot. What is not known is
            missing. Skipped rows are among them, since they may still tell where a lot was.
    """

    name: str
    given: frozenset[str]
    timeline: Timeline
    rows: pd.DataFrame


def read_log(source: Path | pd.DataFrame, reading: Reading, notes: Notes) -> Log:
    """The log in `source`, as the user's settings for `reading` say. It adds to the `notes`."""
    table = read_columns(source, reading)
    if table.unused:
        notes.warnings.append(warning_of_unused(table, table.unused))
    notes.warnings += table.warnings
    read_as = ", ".join(f'{name} from "{table.headers[name]}"' for name in table.given)
    notes.on_reading.append(f"It read {read_as}.")

    timeline = _timeline(table, reading.time_unit)
    rows = _rows(table, timeline)
    doubts = [*_drop_faulty_cells(rows, table, notes), *_drop_placeholders(rows, notes)]
    notes.skip(rows.drop(columns="lot").duplicated(), REPEAT)
    given = set(table.given)
    if "event" in given:
        rows = paired(rows, table.name, notes)
    else:
        rows = _with_both_ends(rows, table, notes)
    if "family" not in given:
        rows["family"] = rows["activity"]
        notes.on_reading.append("The log has no other family, so a lot's activity is its family.")
    notes.skip(rows["track_out"] <= rows["track_in"], "track_out is not after the track-in.")
    for column, causes in doubts:
        if len(kept := causes[~causes.index.isin(list(notes.skipped))]):
            notes.warnings.append(
                f"The lot in {named_rows(kept.index)} is kept, and {_FALLBACKS[column]}. "
                f"In row {kept.index[0]}, {kept.iloc[0]}"
            )
    return Log(table.name, frozenset(given), timeline, rows)


def nothing_to_import(log: Log, notes: Notes) -> InputError:
    """The error for a `log` whose rows are all skipped, with the causes in the `notes`."""
    lines = [f"{log.name}, row {row}: {cause}" for row, cause in sorted(notes.skipped.items())]
    return together(lines or [f"{log.name}: has only setups, and no lot that is processed."])


def _timeline(table: Table, time_unit: str) -> Timeline:
    """Timestamps count from the earliest."""
    frame = table.frame
    filled = [name for name in _MOMENTS if name in table.given and frame[name].notna().any()]
    dated = [name for name in filled if frame[name].dtype == object]
    bare = [name for name in filled if name not in dated]
    if dated and bare:
        raise InputError(
            f'{table.name}: "{table.headers[dated[0]]}" has timestamps, but '
            f'"{table.headers[bare[0]]}" has numbers or times of day. Give both their dates.'
        )
    is_zoned = {cell.tzinfo is not None for name in dated for cell in frame[name].dropna().tolist()}
    if len(is_zoned) > 1:
        fix = table.advice.setting("timezone", "Asia/Seoul")
        raise InputError(f"{table.name}: only some timestamps have a zone: {fix} or the like.")
    origin = earliest(frame[dated[-1]]) if dated else None
    return Timeline(origin and in_zone_of(origin, frame[dated[-1]]), time_unit)


def _rows(table: Table, timeline: Timeline) -> pd.DataFrame:
    frame = table.frame
    unit = timeline.time_unit
    codes, lots = pd.factorize(frame["lot"].to_numpy())
    keys, _ = pd.factorize(np.array([folded(lot) for lot in lots], dtype=object))
    rows = pd.DataFrame({"lot": frame["lot"], "lot_key": keys[codes], "weight": frame["weight"]})
    for name in _NAMES:
        rows[name] = _in_one_spelling(table, name)
    for name in (*_MOMENTS, "duration", "expected"):
        rows[name] = nan
        if name in table.given:
            rows[name] = to_milliseconds(timeline.times(frame[name], table.name), unit)
    return rows


def _in_one_spelling(table: Table, column: str) -> pd.Categorical:
    if column not in table.given:
        return pd.Categorical([None] * len(table.frame), categories=pd.Index([], dtype=object))
    names = names_in(table, column)
    positions = positions_in(table, column, names, listed_in=None)
    return pd.Categorical.from_codes(positions, pd.Index(names, dtype=object))


def _drop_faulty_cells(rows: pd.DataFrame, table: Table, notes: Notes) -> Iterator[_Doubt]:
    """A fault costs its row, unless it is in a column that a lot can do without."""
    optional = set(_FALLBACKS) if "family" in table.given else set(_FALLBACKS) - {"activity"}
    for fault in table.faults:
        if fault.column and fault.column not in table.given:
            continue
        texts = [f"{fault.column} {fault.cause(at)}".strip() for at in fault.positions.tolist()]
        causes = pd.Series(texts, rows.index[fault.positions])
        if fault.column in optional:
            yield fault.column, causes
        else:
            notes.skipped = dict(zip(causes.index, texts, strict=True)) | notes.skipped
        if fault.column not in {"", "lot"}:
            rows.loc[causes.index, fault.column] = nan


def _drop_placeholders(rows: pd.DataFrame, notes: Notes) -> Iterator[_Doubt]:
    times = rows["track_in"].fillna(rows["track_out"]).fillna(rows["timestamp"]).dropna()
    if times.empty:
        return
    middle = times.quantile(0.5, "higher")  # one of the times, even of just two
    far = max(_FAR, _FAR_IN_DEVIATIONS * (times - middle).abs().quantile(0.5, "lower"))
    for name in _MOMENTS:
        is_far = (rows[name] - middle).abs() > far
        cause = f"{name} lies over a year from the rest of the log, like a placeholder."
        if name in _FALLBACKS:
            yield name, pd.Series(cause, rows.index[is_far])
        else:
            notes.skip(is_far, cause)
        rows.loc[is_far, name] = nan


def _with_both_ends(rows: pd.DataFrame, table: Table, notes: Notes) -> pd.DataFrame:
    """The rows of a log that has one for each stretch of work, with `track_in` and `track_out`."""
    for name in ("track_in", "track_out", "timestamp", "duration"):
        if name in table.given:
            notes.skip(rows[name].isna(), f"{name} is empty.")
    if "timestamp" in table.given:
        rows["track_out"] = rows["timestamp"]
        notes.on_reading.append("Beside a track-in, the timestamp is the track-out.")
    rows["track_in"] = rows["track_in"].fillna(rows["track_out"] - rows["duration"])
    rows["track_out"] = rows["track_out"].fillna(rows["track_in"] + rows["duration"])
    if "track_out" in table.share_a_date and "track_in" in table.given:
        ends_next_day = rows["track_out"] < rows["track_in"]
        rows.loc[ends_next_day, "track_out"] += DAY
        is_doubtful = ends_next_day & (rows["track_out"] - rows["track_in"] > _NEARLY_A_DAY)
        if is_doubtful.any():
            notes.warnings.append(
                f"The lot in {named_rows(rows.index[is_doubtful])} is taken to run for nearly a "
                "day. If its times are swapped, correct them."
            )
        notes.on_reading.append(
            "The date is that of the track-in. A track-out earlier in the day is on the next day."
        )
    if "ready" in table.share_a_date:
        rows.loc[rows["ready"] > rows["track_in"], "ready"] -= DAY
        notes.on_reading.append("A lot arrived within the 24 hours before its track-in.")
    return rows
