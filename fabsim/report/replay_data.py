"""What a replay's page needs to know of its runs, as plain data."""

from collections.abc import Sequence
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fabsim.engine import ACTIVITIES, DOWNTIME, Candidate, Choice, Decision, Replanning, Trace
from fabsim.model import DATES, FLOWTIME, SECONDS, Instance, MachineStart
from fabsim.report.decisions import outcome, reason, shown
from fabsim.report.figures import colour
from fabsim.stats import known_downtime, records_of

FAR = 1e18  # stands for infinity, which JSON lacks
ABSENT = -1  # the index of a lot or a decision that there is not
MOST_STEPS = 3  # of a decision; the last are shown
MOST_CANDIDATES = 5  # of a choice
MOST_TERMS = 7  # of a priority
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


def scene(trace: Trace, start: float, end: float) -> Data:
    """What all runs on this trace's lots share, in the window from `start` to `end`."""
    instance = trace.log.instance
    origin = instance.timeline.origin
    machines = [_machine(machine, instance) for machine in instance.starts]
    return {
        "start": start,
        "end": end,
        "unit": instance.time_unit,
        "origin": origin.isoformat() if origin else None,
        "secondsPerUnit": SECONDS[instance.time_unit],
        "machines": machines,
        "hasBarredCells": any(None in machine["timeFactors"] for machine in machines),
        "downtime": _downtime(instance, start, end),
        "objective": instance.objective._asdict(),
        "costName": "weighted flowtime" if instance.objective == FLOWTIME else "cost",
        "hasDueDates": instance.lots.due is not None,
        "hasQueueLimits": instance.lots.queue_limit is not None,
        "families": [
            {
                "name": family.name,
                "colour": colour(place),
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


def run_data(
    policy: str, trace: Trace, decisions: Sequence[Decision], start: float, end: float
) -> Data:
    """What one run did in the window.

    Args:
        policy: The run's label.
        trace: Its record.
        decisions: Those that it made in the window.
        start: The window's start.
        end: The window's end.
    """
    log = trace.log
    done_earlier = log.completion < start
    return {
        "policy": policy,
        "accruedBefore": float(log.cost[done_earlier].sum()),
        "lateBefore": int(np.count_nonzero(log.tardiness[done_earlier])),
        "breachesBefore": int(np.count_nonzero(log.queue_overrun[done_earlier])),
        "lots": _lots(trace, decisions, start, end),
        "activities": _activities(trace, start, end),
        "records": _records(trace, end),
        "decisions": [_decision(decision) for decision in decisions],
    }


def _lots(trace: Trace, decisions: Sequence[Decision], start: float, end: float) -> list[Any]:
    """The lots present, each with its family's index and that of the decision that committed it."""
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
    rows = lots.loc[present(trace, start, end), LOT_COLUMNS].to_dict("records")
    return [row | {"decision": decision_by_rank.get(row["rank"], ABSENT)} for row in rows]


def _activities(trace: Trace, start: float, end: float) -> list[Data]:
    rows = trace.log.rows[trace.log.rows["activity"] != DOWNTIME]
    lot_ids = trace.log.instance.lots.id
    return [
        {
            "machine": int(row["machine"]),
            "kind": ACTIVITIES[row["activity"]],
            "lot": lot_ids[row["lot"]] if row["lot"] >= 0 else "",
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


def _decision(decision: Decision) -> Data:
    return {
        "time": decision.time,
        "rank": decision.lot.rank if decision.lot else ABSENT,
        "machine": decision.machine,
        "outcome": outcome(decision),
        "steps": [_step(step, decision.waiting) for step in decision.steps[-MOST_STEPS:]],
    }


def _step(step: Choice | Replanning, waiting: int) -> Data:
    if isinstance(step, Replanning):
        return {"reason": reason(step, waiting)}
    candidates = step.candidates[:MOST_CANDIDATES]
    terms = _terms_to_show(candidates)
    rows = []
    for candidate in candidates:
        values = [candidate.value, *(candidate.terms.get(name, "") for name in terms)]
        rows.append([candidate.name, *map(shown, values)])
    return {
        "reason": reason(step, waiting),
        "formula": f"{step.priority} = {step.formula}" if step.formula else "",
        "header": [step.kind, step.priority, *(name.replace("_", " ") for name in terms)],
        "rows": rows,
    }


def _terms_to_show(candidates: Sequence[Candidate]) -> list[str]:
    """The terms that fit the page. Those in which the candidates differ are kept first."""
    names = list(candidates[0].terms)
    alike = {name for name in names if len({other.terms[name] for other in candidates}) == 1}
    kept = sorted(names, key=lambda name: name in alike)[:MOST_TERMS]
    return [name for name in names if name in kept]
