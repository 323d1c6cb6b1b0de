"""A learned workstation as a scenario's files, in the scenario's unit of time."""

from collections.abc import Collection, Sequence
from typing import Any

import pandas as pd

from fabsim.model import MILLISECONDS, MachineStart, Timeline
from fabsim.scenario.importers.draft import quoted
from fabsim.scenario.importers.logs.learning import Learned
from fabsim.tables import Reading

_PROCESSING_DIGITS = 11  # few enough to drop the rounding error of a difference of two times
_SECTIONS = ("families", "lots", "records", "eligibility", "setups", "downtime")


def tables_of(learned: Learned, timeline: Timeline, is_mixed: bool) -> dict[str, pd.DataFrame]:
    """What was `learned`, by section, with times on this `timeline`.

    If the lots' activities share no machine (`is_mixed`), each lot is kept to those of its own.
    """
    unit = MILLISECONDS[timeline.time_unit]
    records = pd.DataFrame(
        [(start.name, *record) for start in learned.starts for record in start.records.items()],
        columns=["machine", "family", "expiry"],
    )
    setups = pd.DataFrame(
        [(*pair, time / unit) for pair, time in learned.changeovers.setups.between.items()],
        columns=["from", "to", "setup"],
    )
    downtime = learned.downtime.astype({"machine": "category", "planned": "category"})
    downtime["planned"] = downtime["planned"].map({True: "yes", False: "no"})
    return {
        "lots": _lots(learned.lots, timeline, is_mixed),
        "records": _dated(records, timeline, "expiry"),
        "eligibility": _eligibility(learned.pairs, len(learned.starts)),
        "setups": setups,
        "downtime": _dated(downtime, timeline, "start", "end"),
    }


def settings_of(
    learned: Learned, reading: Reading, sections: Collection[str], caveats: Sequence[str]
) -> str:
    """The TOML of what was `learned`, with a table for each of the `sections`, and the `caveats`.

    The `reading` gives its unit and its zone.
    """
    lines = [f'time_unit = "{reading.time_unit}"']
    if reading.timezone:
        lines.append(f"timezone = {quoted(reading.timezone)}")
    if caveats:
        lines += ["caveats = [", *(f"    {quoted(caveat)}," for caveat in caveats), "]"]
    family_setup = learned.changeovers.setups.usual / MILLISECONDS[reading.time_unit]
    lines += ["", "[workstation]", f"family_setup = {family_setup!r}"]
    lines += ["", "[machines]", "rows = [", *map(_machine, learned.starts), "]"]
    for section in _SECTIONS:
        if section in sections:
            lines += ["", f"[{section}]", f'file = "{section}.csv"']
    return "\n".join(lines) + "\n"


def _machine(start: MachineStart) -> str:
    last_family = f", last_family = {quoted(start.last_family)}" if start.last_family else ""
    return f"    {{ machine = {quoted(start.name)}{last_family} }},"


def _lots(visits: pd.DataFrame, timeline: Timeline, is_mixed: bool) -> pd.DataFrame:
    visits = visits.sort_index()
    unit = timeline.time_unit
    columns: dict[str, Any] = {
        "lot": visits["lot"],
        "family": visits["family"],
        "ready": visits["ready"],
        "processing": _durations(visits["processing"], unit),
        "weight": visits["weight"].fillna(1.0),
        "real_completion": visits["track_out"],
        "real_start": visits["real_start"],
        "real_machine": visits["machine"],
    }
    if visits["early_record"].any():
        columns["real_record"] = visits["early_record"]
    is_unforeseen = visits["actual"] != visits["processing"]
    if is_unforeseen.any():
        columns["actual_processing"] = _durations(visits["actual"][is_unforeseen], unit)
    if visits["tail"].any():
        columns["tail"] = _durations(visits["tail"], unit)
    if is_mixed:
        by_activity = visits.groupby("activity", observed=True, dropna=False)["machine"]
        lists = by_activity.apply(lambda machines: "; ".join(sorted(machines.unique())))
        columns["allowed_machines"] = lists.to_numpy()[by_activity.ngroup()]
    lots = pd.DataFrame(columns, visits.index)
    return _dated(lots, timeline, "ready", "real_completion", "real_start")


def _eligibility(pairs: pd.DataFrame, machines: int) -> pd.DataFrame:
    """A family that runs on all machines alike needs no rows, and then runs on any that is added."""
    by_family = pairs.groupby("family", observed=True)["time_factor"]
    is_plain = (by_family.transform("size") == machines) & (
        by_family.transform("min") == by_family.transform("max")
    )
    return pairs.loc[~is_plain, ["machine", "family", "time_factor"]]


def _durations(milliseconds: "pd.Series[float]", unit: str) -> "pd.Series[float]":
    """Whole milliseconds keep every digit, so that they are read back as such."""
    times = milliseconds / MILLISECONDS[unit]
    has_fraction = milliseconds % 1 != 0
    rounded = times[has_fraction].map(lambda time: float(f"{time:.{_PROCESSING_DIGITS}g}"))
    return times.mask(has_fraction, rounded)


def _dated(frame: pd.DataFrame, timeline: Timeline, *columns: str) -> pd.DataFrame:
    in_unit = {name: frame[name] / MILLISECONDS[timeline.time_unit] for name in columns}
    return timeline.dated(frame.assign(**in_unit), *columns)
