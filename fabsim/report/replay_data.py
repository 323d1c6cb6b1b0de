"""What a replay's page needs to know of its runs, as plain data."""

from collections.abc import Sequence
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fabsim.engine import ACTIVITIES, DOWNTIME, Decision, Forecasts, Journal, Trace
from fabsim.model import DATES, FLOWTIME, SECONDS, Instance, MachineStart
from fabsim.report.figures import NEEDS_WHITE_TEXT, PALETTE, colour
from fabsim.report.replay_decisions import ABSENT, decisions_data
from fabsim.report.replay_forecasts import forecasts_data
from fabsim.stats import known_downtime, records_of

FAR = 1e18  # stands for infinity, which JSON lacks
LOT_COLUMNS = [
    "lot",
    "family",
    "ready",
    "processing",
    "weight",
    "machine",
    "committed",
    "start",
    "completion",
    "rank",
    "tardiness",
    "queue_overrun",
    *DATES,
]

Data = dict[str, Any]


def scene(trace: Trace, start: float, end: float, runs: Sequence[Data]) -> Data:
    """The `runs` on this trace's lots, with all that they share, from `start` to `end`."""
    horizon = max(end, *(run["forecasts"]["horizon"] for run in runs))
    instance = trace.log.instance
    origin = instance.timeline.origin
    machines = [_machine(machine, instance) for machine in instance.starts]
    return {
        "start": start,
        "end": end,
        "horizon": horizon,
        "runs": runs,
        "hasPlan": any(run["forecasts"]["hasPlan"] for run in runs),
        "hasOutages": any(run["hasOutages"] for run in runs),
        "hasBusySlots": any(run["forecasts"]["hasBusySlots"] for run in runs),
        "colourCount": len(PALETTE),
        "unit": instance.time_unit,
        "origin": origin.isoformat() if origin else None,
        "secondsPerUnit": SECONDS[instance.time_unit],
        "machines": machines,
        "hasBarredCells": any(None in machine["timeFactors"] for machine in machines),
        "downtime": _downtime(instance, start, horizon),
        "objective": instance.objective._asdict(),
        "costName": "weighted flowtime" if instance.objective == FLOWTIME else "cost",
        "hasDueDates": instance.lots.due is not None,
        "hasQueueLimits": instance.lots.queue_limit is not None,
        "families": [
            {
                "name": family.name,
                "colour": colour(place),
                "isDark": colour(place) in NEEDS_WHITE_TEXT,
                "validity": min(family.record_validity, FAR),
                "needsRecord": family.record_setup > 0,
            }
            for place, family in enumerate(instance.families)
        ],
    }


def _machine(machine: MachineStart, instance: Instance) -> Data:
    """A time factor is None for a family that the machine cannot run."""
    factors = [machine.time_factor(family.name) for family in instance.families]
    return {
        "name": machine.name,
        "free": min(machine.free, FAR),
        "timeFactors": [factor if factor < inf else None for factor in factors],
    }


def _downtime(instance: Instance, start: float, end: float) -> list[Data]:
    """What is known in advance, in the form of activities."""
    positions = {name: position for position, name in enumerate(instance.machines)}
    return [
        {
            "machine": positions[row["machine"]],
            "kind": row["activity"],
            "start": row["start"],
            "end": min(row["end"], FAR),
        }
        for row in known_downtime(instance, start, end).to_dict("records")
    ]


def present(trace: Trace, start: float, end: float) -> NDArray[np.bool_]:
    """For each lot, whether it is at the workstation at some time from `start` to `end`."""
    is_present: NDArray[np.bool_] = trace.log.column("ready") <= end
    return is_present & (trace.log.completion >= start)


def run_data(policy: str, trace: Trace, journal: Journal) -> Data:
    """What one run did in the window.

    Args:
        policy: The run's label.
        trace: Its record.
        journal: Its decisions and forecasts. The journal's time is the window.
    """
    start = journal.start
    end = journal.end
    forecasts = journal.forecasts or Forecasts()
    foreseen = [forecast.slot.rank for forecast in forecasts.made]
    is_shown = present(trace, start, end) | np.isin(trace.log.ranks, foreseen)
    activities = _activities(trace, start, end)
    log = trace.log
    done_earlier = log.completion < start
    return {
        "policy": policy,
        "accruedBefore": float(log.cost[done_earlier].sum()),
        "lateBefore": int(np.count_nonzero(log.tardiness[done_earlier])),
        "breachesBefore": int(np.count_nonzero(log.queue_overrun[done_earlier])),
        "lots": _lots(trace, journal.decisions, is_shown),
        "activities": activities,
        "hasOutages": any(each["kind"] in ("repair", "maintenance") for each in activities),
        "records": _records(trace, end),
        "decisions": decisions_data(journal.decisions),
        "forecasts": forecasts_data(forecasts, log.instance.family_positions),
    }


def _lots(trace: Trace, decisions: Sequence[Decision], is_shown: NDArray[np.bool_]) -> list[Any]:
    """The lots shown, each with its family's index and that of the decision that committed it."""
    decision_by_rank = {
        decision.lot.rank: index for index, decision in enumerate(decisions) if decision.lot
    }
    log = trace.log
    lots = trace.lots.assign(
        family=log.column("family"),
        rank=log.ranks,
        tardiness=log.tardiness,
        queue_overrun=log.queue_overrun,
        **{name: np.minimum(log.instance.lots.dates(name), FAR) for name in DATES},
    )
    rows = lots.loc[is_shown, LOT_COLUMNS].to_dict("records")
    return [row | {"decision": decision_by_rank.get(row["rank"], ABSENT)} for row in rows]


def _activities(trace: Trace, start: float, end: float) -> list[Data]:
    rows = trace.log.rows[trace.log.rows["activity"] != DOWNTIME]
    return [
        {
            "machine": int(row["machine"]),
            "kind": ACTIVITIES[row["activity"]],
            "rank": int(row["lot"]),
            "family": int(row["family"]),
            "start": float(row["start"]),
            "end": float(row["end"]),
        }
        for row in rows[(rows["end"] >= start) & (rows["start"] <= end)]
    ]


def _records(trace: Trace, end: float) -> list[Data]:
    records = []
    for record in records_of(trace):
        made_at, _ = record.expiries[0]
        if made_at <= end:
            expiries = np.clip(record.expiries, -FAR, FAR).tolist()
            records.append(
                {"machine": record.machine, "family": record.family, "expiries": expiries}
            )
    return records
