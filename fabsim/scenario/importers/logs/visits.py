"""From a log's rows to the visits of lots to one workstation. Times are in milliseconds."""

from collections.abc import Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from math import nan

import pandas as pd

from fabsim.errors import comma_separated, counted
from fabsim.model import DAY, folded
from fabsim.scenario.importers.logs import centres
from fabsim.scenario.importers.logs.arrivals import arrivals, previous_step_ends
from fabsim.scenario.importers.logs.notes import Notes, named_rows
from fabsim.scenario.importers.logs.rows import REPEAT, Log, nothing_to_import

_SETUP_WORDS = {"setup", "set-up", "set up", "changeover", "change-over"}
_SETUP_TYPES = {"s", *_SETUP_WORDS}
_STOP_TYPES = {"b", "breakdown", "down", "downtime", "repair", "maintenance"}
_FEW_LOST = 0.02  # of the rows; with more, every result says so
_LONGEST_PAUSE = 4 * DAY  # within a visit whose arrival is not known: a long weekend


@dataclass(frozen=True)
class Visits:
    """What happened at the workstation.

    Attributes:
        lots: A row for each visit, by machine and then by track-in, under the number of its first
            row in the log. It has the log's columns, and these. `setup` is the time that setup
            rows report before it, and is missing if the log has none. `route` is the same for lots
            that the same machines may run.
        pauses: The `start` and `end` of each time in which a visit stood still, under its number.
        is_mixed: Whether some activities share no machine, so that `route` goes by activity too.
    """

    lots: pd.DataFrame
    pauses: pd.DataFrame
    is_mixed: bool


def work_rows(log: Log, notes: Notes) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `log`'s rows in which a lot is processed, and those of setups. It adds to the `notes`."""
    rows = log.rows
    is_setup = _is_one_of(rows["report_type"], _SETUP_TYPES)
    is_setup |= _is_one_of(rows["activity"], _SETUP_WORDS)
    is_stop = _is_one_of(rows["report_type"], _STOP_TYPES)
    notes.skip(is_stop, "reports a stop, so its time counts as idle.")
    work = rows[~is_setup & ~is_stop]
    notes.skip(work["lot"] == "", "lot is empty.")
    notes.skip(
        work["family"].isna(), f"{'family' if 'family' in log.given else 'activity'} is empty."
    )
    if types := sorted(work["report_type"].dropna().unique()):
        notes.on_reading.append(
            f"Rows of report type {comma_separated(types)} are processing. "
            "--column report_type= makes all so."
        )
    return work, notes.usable(rows[is_setup])


def visits_in(log: Log, activities: Sequence[str], machines: Sequence[str], notes: Notes) -> Visits:
    """The visits in the `log` for these `activities`, on these `machines`. It adds to the `notes`."""
    work, setups = work_rows(log, notes)
    chosen = centres.is_chosen(log, activities, machines)
    has_steps = centres.shows_other_steps(log, notes.usable(work), chosen)
    work = work.assign(previous_end=previous_step_ends(work))
    others = notes.usable(work[~chosen[work.index]])
    reports = work[chosen[work.index]]
    if "machine" in log.given:
        notes.skip(reports["machine"].isna(), "machine is empty.")
    lost = [
        row
        for row in reports.index.intersection(list(notes.skipped))
        if notes.skipped[row] != REPEAT
    ]
    if len(lost) > _FEW_LOST * len(reports):
        notes.caveats.append(
            f"{len(lost):,} of the workstation's {len(reports):,} rows could not be used, so their "
            "work is missing, or counts as idle time."
        )
    reports = notes.usable(reports)
    if reports.empty:
        raise nothing_to_import(log, notes)

    is_mixed = _doubt_the_choice(log, reports, others, notes)
    if "machine" not in log.given:
        reports = _on_fewest_machines(reports, notes)
    reports = reports.sort_values(["machine", "track_in", "track_out"], kind="stable")
    lots, pauses = _merged(reports, notes)
    lots["ready"] = arrivals(lots, has_steps, log.timeline.time_unit, notes)
    lots["setup"] = _reported_setups(lots, setups, notes)
    for name in ("family", "machine"):
        lots[name] = lots[name].cat.remove_unused_categories()
    by_route = ["family", "activity"] if is_mixed and "machine" in log.given else ["family"]
    lots["route"] = lots.groupby(by_route, observed=True, dropna=False).ngroup()
    _doubt_lots_in_two_places(lots, notes)
    return Visits(lots, pauses, is_mixed and "machine" in log.given)


def _is_one_of(cells: "pd.Series[str]", words: set[str]) -> "pd.Series[bool]":
    return cells.isin([name for name in cells.cat.categories if folded(name) in words])


def _doubt_the_choice(log: Log, reports: pd.DataFrame, others: pd.DataFrame, notes: Notes) -> bool:
    """Notes what makes the chosen `reports` more or less than a workstation. True if it is more."""
    shared = others["machine"].isin(reports["machine"].dropna().unique())
    if shared.any():
        notes.caveats.append(
            f"These machines did other work too, in {counted(int(shared.sum()), 'row')}, which "
            "counts as idle time. To import all their work, choose by --machine alone."
        )
    if unrelated := centres.unrelated_activities(log, reports):
        one, other = unrelated
        apart = "share no machine" if "machine" in log.given else "may not share machines"
        notes.caveats.append(
            f'These lots are of several work centres, as "{one}" and "{other}" {apart}, and '
            "a lot that leaves one sooner is not seen to reach the next sooner. "
            "Import one, with --activity or --machine."
        )
    elif "activity" not in log.given and len(groups := centres.work_centres(log, reports)) > 1:
        notes.warnings.append(
            f"The machines form {len(groups):,} groups that share no family. If those are different "
            "work centres, import one with --machine: --list shows them."
        )
    return unrelated is not None


def _on_fewest_machines(reports: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Puts each report on an idle machine that last ran its family, or else on the longest idle."""
    reports = reports.sort_values("track_in", kind="stable")
    busy: list[tuple[float, int, str]] = []  # until when, which machine, and with which family
    idle: dict[int, str] = {}
    numbers = []
    columns = (reports[name].tolist() for name in ("track_in", "track_out", "family"))
    for track_in, track_out, family in zip(*columns, strict=True):
        while busy and busy[0][0] <= track_in:
            _, number, last_family = heappop(busy)
            idle[number] = last_family
        longest_idle = next(iter(idle), len(busy))
        number = next((each for each, last in idle.items() if last == family), longest_idle)
        idle.pop(number, None)
        heappush(busy, (track_out, number, family))
        numbers.append(number)
    names = [f"M{number + 1}" for number in range(max(numbers) + 1)]
    notes.caveats.append(
        f"The log names no machines, so the model has {counted(len(names), 'machine')}, the most "
        "lots that ever ran at once, and lets any machine run any lot."
    )
    return reports.assign(machine=pd.Categorical([names[each] for each in numbers], names))


def _merged(reports: pd.DataFrame, notes: Notes) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each run of reports that are of one visit, and the pauses between those reports."""
    alike_in = ["machine", "lot_key", "family", "activity"]
    kinds = reports.groupby(alike_in, observed=True, dropna=False, sort=False).ngroup()
    run = (kinds != kinds.shift()).cumsum()
    done_before = reports["track_out"].groupby(run).cummax().groupby(run).shift()
    came_again = reports["ready"] > reports["track_in"].shift()
    was_elsewhere = reports["previous_end"] > done_before
    is_long_after = reports["ready"].isna() & (reports["track_in"] - done_before > _LONGEST_PAUSE)
    goes_on = done_before.notna() & ~(came_again | was_elsewhere | is_long_after)

    first_row = reports.index.to_series().mask(goes_on).ffill().astype(int)
    lots = reports[~goes_on].copy()
    lots["track_out"] = reports["track_out"].groupby(first_row).max()
    pauses = pd.DataFrame({"start": done_before, "end": reports["track_in"]}).set_axis(first_row)
    if goes_on.any():
        notes.on_reading.append(
            f"{counted(int(goes_on.sum()), 'row')} went on with the visit of the row before, on "
            "the same machine, and became one lot with it."
        )
    return lots, pauses[(goes_on & (done_before < reports["track_in"])).to_numpy()]


def _reported_setups(lots: pd.DataFrame, setups: pd.DataFrame, notes: Notes) -> "pd.Series[float]":
    """For each lot, the time in the setup rows since its machine's last lot began."""
    notes.skip(setups["machine"].isna(), "is a setup, but on no machine.")
    setups = setups[setups["machine"].isin(lots["machine"].unique())]
    if setups.empty:
        return pd.Series(nan, lots.index)
    served = pd.merge_asof(
        setups[["machine", "track_in", "track_out"]].sort_values("track_in"),
        lots[["machine", "track_in"]].assign(visit=lots.index).sort_values("track_in"),
        on="track_in",
        by="machine",
        direction="forward",
    )
    lengths = served["track_out"] - served["track_in"]
    notes.on_reading.append(
        f"{counted(len(setups), 'setup row')} became the setup of the machine's next lot."
    )
    return lengths.groupby(served["visit"]).sum().reindex(lots.index, fill_value=0.0)


def _doubt_lots_in_two_places(lots: pd.DataFrame, notes: Notes) -> None:
    in_time = lots.sort_values("track_in", kind="stable")
    before = in_time.groupby("lot_key")[["track_out", "machine"]].shift()
    is_twice = (in_time["track_in"] < before["track_out"]) & (
        in_time["machine"] != before["machine"]
    )
    if is_twice.any():
        notes.warnings.append(
            f"A lot is on two machines at once in {named_rows(in_time.index[is_twice])}. Each row "
            "counts as a lot. If it was not split, delete the row that is wrong."
        )
