"""What a replay's page needs to know of its runs, as plain data."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fabsim.engine import ACTIVITIES, Candidate, Choice, Decision, Replanning, Trace
from fabsim.model import SECONDS
from fabsim.report.decisions import outcome, reason, shown
from fabsim.report.figures import colour
from fabsim.stats import records_of

FAR = 1e18  # stands for infinity, which JSON lacks
MOST_SHOWN = 5  # candidates of a choice
MOST_TERMS = 7


def scene(trace: Trace, start: float, end: float) -> dict[str, Any]:
    """What all runs on these lots share."""
    instance, origin = trace.log.instance, trace.log.instance.timeline.origin
    return {
        "start": start,
        "end": end,
        "unit": instance.time_unit,
        "origin": origin and origin.isoformat(),
        "secondsPerUnit": SECONDS[instance.time_unit],
        "machines": [{"name": s.name, "free": s.free} for s in instance.starts],
        "families": [
            {
                "name": f.name,
                "colour": colour(j),
                "validity": min(f.record_validity, FAR),
                "needsRecord": f.record_setup > 0,
            }
            for j, f in enumerate(instance.families)
        ],
    }


def present(trace: Trace, start: float, end: float) -> Any:
    """Which lots are at the workstation at some time in the window."""
    return (trace.log.column("ready") <= end) & (trace.log.completion >= start)


def run_data(
    policy: str, trace: Trace, decisions: Sequence[Decision], start: float, end: float
) -> dict[str, Any]:
    lots, rows, ids = trace.lots, trace.log.rows, trace.log.instance.lots.id
    lots = lots.assign(family=trace.log.column("family"), rank=trace.log.ranks)
    decided = {decision.lot.rank: index for index, decision in enumerate(decisions) if decision.lot}
    columns = [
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
    ]
    earlier = lots[lots["completion"] < start]
    return {
        "policy": policy,
        "accruedBefore": float(np.dot(earlier["weight"], earlier["flowtime"])),
        "lots": [
            lot | {"decision": decided.get(lot["rank"], -1)}
            for lot in lots.loc[present(trace, start, end), columns].to_dict("records")
        ],
        "activities": [
            {
                "machine": k,
                "kind": ACTIVITIES[kind],
                "lot": ids[lot] if lot >= 0 else "",
                "family": j,
                "start": begin,
                "end": until,
            }
            for k, _, kind, lot, j, _, begin, until, _ in rows[
                (rows["end"] >= start) & (rows["start"] <= end)
            ].tolist()
        ],
        "records": [
            {
                "machine": r.machine,
                "family": r.family,
                "expiries": np.clip(r.expiries, -FAR, FAR).tolist(),
            }
            for r in records_of(trace)
            if r.expiries[0][0] <= end
        ],
        "decisions": [
            {
                "time": decision.time,
                "rank": decision.lot.rank if decision.lot else -1,
                "machine": decision.machine,
                "outcome": outcome(decision),
                "steps": [_step(step, decision.waiting) for step in decision.steps[-3:]],
            }
            for decision in decisions
        ],
    }


def _step(step: Choice | Replanning, waiting: int) -> dict[str, Any]:
    if isinstance(step, Replanning):
        return {"reason": reason(step, waiting)}
    best = step.candidates[:MOST_SHOWN]
    terms = _telling_terms(best)
    return {
        "reason": reason(step, waiting),
        "formula": step.formula and f"{step.priority} = {step.formula}",
        "header": [step.kind, step.priority, *(name.replace("_", " ") for name in terms)],
        "rows": [
            [c.name, shown(c.value), *(shown(c.terms.get(name, "")) for name in terms)]
            for c in best
        ],
    }


def _telling_terms(candidates: Sequence[Candidate]) -> list[str]:
    """The terms that fit the page. Those in which the candidates differ are kept first."""
    names = list(candidates[0].terms)
    alike = {name for name in names if len({other.terms[name] for other in candidates}) == 1}
    kept = sorted(names, key=lambda name: name in alike)[:MOST_TERMS]
    return [name for name in names if name in kept]
