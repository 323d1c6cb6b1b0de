"""The workbook that a plan gives to operators."""

from collections.abc import Sequence
from math import inf, nan
from typing import Any

import numpy as np
import pandas as pd

from fabsim.engine import PROCESSING, Trace
from fabsim.experiments.schedule.maintenance import HOURS_AHEAD, DatedMaintenance
from fabsim.experiments.schedule.notes import time_text
from fabsim.model import Timeline, convert
from fabsim.stats import known_downtime, records_of
from fabsim.tables import OutputSheet

ACTIVITY_COLUMNS = ["machine", "activity", "lot", "family", "start", "end"]
TO_DO_COLUMNS = ["start", "end", "activity", "lot", "family", "done"]
TIME_COLUMNS = ["start", "end", "due", "complete", "start_by", "expires", "renewal_starts"]
OUTAGES = ["down", "downtime", "maintenance"]
YES = "YES"


def operator_sheets(
    trace: Trace, maintenance: DatedMaintenance, held_lots: Sequence[str], notes: Sequence[str]
) -> list[OutputSheet]:
    """All the work, a to-do list for each machine, and then what else operators should know."""
    instance = trace.log.instance
    timeline = instance.timeline
    soon = trace.end + convert(float(HOURS_AHEAD), "h", instance.time_unit)
    work = _work(trace)
    sheets = [_sheet("All machines", work, timeline)]

    outages = _outages(trace, maintenance, soon)
    columns = [*TO_DO_COLUMNS, *work.columns.drop(ACTIVITY_COLUMNS)]
    if len(outages):
        work = pd.concat([outages, work], ignore_index=True).sort_values("start", kind="stable")
        columns.append("note")
    short_times = "dd mmm hh:mm:ss" if instance.time_unit == "s" else "dd mmm hh:mm"
    for machine in instance.machines:
        to_do = work[work["machine"] == machine].assign(done="")
        sheets.append(_sheet(machine, to_do[columns], timeline)._replace(time_format=short_times))

    if held_lots:
        held = pd.DataFrame({"lot": held_lots, "note": "On hold. Do not run it."})
        sheets.append(OutputSheet("On hold", held))
    if any(family.record_setup for family in instance.families):
        remark = (
            f"Soon is by {time_text(soon, timeline)}: during this plan, or within "
            f"{HOURS_AHEAD} hours of its end."
        )
        expiring = _expiring(trace, soon)
        sheets.append(_sheet("Expiring soon", expiring, timeline)._replace(remark=remark))
    sheets.append(OutputSheet("Notes", pd.DataFrame({"About this plan": notes})))
    return sheets


def _sheet(title: str, rows: pd.DataFrame, timeline: Timeline) -> OutputSheet:
    times = [column for column in TIME_COLUMNS if column in rows]
    misses_a_date = rows.filter(["late", "breach"]).eq(YES).any(axis="columns")
    is_outage = rows.filter(["activity"]).isin(OUTAGES).any(axis="columns")
    rows = timeline.dated(rows.replace(inf, nan), *times)
    return OutputSheet(title, rows, red=misses_a_date.tolist(), grey=is_outage.tolist())


def _work(trace: Trace) -> pd.DataFrame:
    """The rows of schedule.csv, with each lot's weight and dates beside its processing."""
    rows = trace.log.rows[np.argsort(trace.log.rows["machine"], kind="stable")]
    ranks = np.where(rows["activity"] == PROCESSING, rows["lot"], -1)
    lots = _lot_columns(trace).reindex(ranks).reset_index(drop=True)
    activities = pd.concat([trace.activities[ACTIVITY_COLUMNS], lots], axis="columns")
    return activities[activities["activity"] != "downtime"]


def _lot_columns(trace: Trace) -> pd.DataFrame:
    """A row for each lot. A column that no lot has a value in is left out."""
    log = trace.log
    lots = log.instance.lots
    unit = trace.time_unit

    def yes_or_no(limit: Any, excess: Any) -> Any:
        return np.select([excess > 0, limit < inf], [YES, "no"], "")

    columns: dict[str, Any] = {"weight": lots.weight}
    if lots.tail is not None:
        columns["complete"] = log.completion
    if lots.due is not None:
        columns["due"] = lots.due
        columns["late"] = yes_or_no(lots.due, log.tardiness)
        columns[f"late_by ({unit})"] = np.where(log.tardiness > 0, log.tardiness, nan)
    if lots.queue_limit is not None:
        columns[f"queue_limit ({unit})"] = lots.queue_limit
        columns["start_by"] = lots.ready + lots.queue_limit
        columns["breach"] = yes_or_no(lots.queue_limit, log.queue_overrun)
    return pd.DataFrame(columns)


def _outages(trace: Trace, maintenance: DatedMaintenance, until: float) -> pd.DataFrame:
    """When each machine is known to be down, with a note on what that means for it."""
    instance = trace.log.instance
    known = known_downtime(instance, instance.start, until)
    maintenances = {
        (machine, downtime.start, downtime.end)
        for machine, rows in zip(instance.machines, maintenance.rows, strict=True)
        for downtime in rows
    }
    spans = zip(known["machine"], known["start"], known["end"], strict=True)
    is_maintenance = np.array([span in maintenances for span in spans], dtype=bool)
    notes = np.select(
        [known["end"].to_numpy() == inf, known["voids_records"].to_numpy(dtype=bool)],
        ["Run nothing on it.", "Voids all qualifications."],
        "",
    )
    return known.assign(activity=known["activity"].mask(is_maintenance, "maintenance"), note=notes)


def _expiring(trace: Trace, until: float) -> pd.DataFrame:
    """The records that run out from the plan's start to `until`, if the plan is followed."""
    instance = trace.log.instance
    rows = []
    renewals: dict[tuple[int, int], float] = {}  # when the next record's setup starts
    for record in reversed(records_of(trace)):
        family = instance.families[record.family]
        renewal = renewals.get((record.machine, record.family), inf)
        made_at, _ = record.expiries[0]
        renewals[record.machine, record.family] = made_at - family.record_setup
        if family.record_setup and instance.start <= record.expiry <= until:
            remarks = ["Downtime voids it."] if record.is_voided else []
            if renewal == inf:
                remarks.append("This plan does not renew it.")
            machine = instance.starts[record.machine].name
            rows.append((machine, family.name, record.expiry, renewal, " ".join(remarks)))
    columns = ["machine", "family", "expires", "renewal_starts", "note"]
    return pd.DataFrame(rows, columns=columns).sort_values(["expires", "machine"])
