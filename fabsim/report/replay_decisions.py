"""A run's decisions, as plain data for a replay's page. What is left out is counted."""

from collections.abc import Sequence
from typing import Any

from fabsim.engine import Candidate, Choice, Decision, PlanChange, Replanning
from fabsim.errors import counted
from fabsim.report.decisions import moves_in_words, outcome, reason, shown
from fabsim.report.words import listed

ABSENT = -1  # the index of a lot or a decision that there is not
MOST_STEPS = 3  # of a decision; the last are shown
MOST_CANDIDATES = 5  # of a decision's only choice
MOST_CANDIDATES_EACH = 3  # when it has several steps
MOST_TERMS = 7  # of a priority

Data = dict[str, Any]


def decisions_data(decisions: Sequence[Decision]) -> list[Data]:
    """A bare change of plan has no number, since a run's table of decisions has no row for it."""
    data = []
    number = 0
    for decision in decisions:
        is_in_table = decision.machine is not None or bool(decision.steps)
        number += is_in_table
        data.append(_decision(decision) | {"number": number if is_in_table else None})
    return data


def _decision(decision: Decision) -> Data:
    steps = decision.steps[-MOST_STEPS:]
    earlier = len(decision.steps) - len(steps)
    most_rows = MOST_CANDIDATES if len(steps) == 1 else MOST_CANDIDATES_EACH
    shown_steps = [_step(step, decision.waiting, most_rows) for step in steps]
    if decision.plan and decision.plan.is_followed and not steps:
        shown_steps = [{"reason": f"That lot was next in the plan for {decision.machine}."}]
    return {
        "time": decision.time,
        "rank": decision.lot.rank if decision.lot else ABSENT,
        "machine": decision.machine,
        "outcome": outcome(decision),
        "skipped": f"After {counted(earlier, 'earlier step')}:" if earlier else "",
        "steps": shown_steps,
        "changes": _changes(decision.plan) if decision.plan else [],
    }


def _changes(plan: PlanChange) -> list[Data]:
    kinds = {"new": plan.new, "moved": plan.moved, "dropped": plan.dropped}
    return [
        {
            "kind": kind,
            "ranks": [move.lot.rank for move in moves],
            "text": f"{kind.capitalize()}: {moves_in_words(moves)}.",
        }
        for kind, moves in kinds.items()
        if moves
    ]


def _step(step: Choice | Replanning, waiting: int, most_rows: int) -> Data:
    if isinstance(step, Replanning) or step.among == 1:
        return {"reason": reason(step, waiting)}
    candidates = step.candidates[:most_rows]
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
        "leftOut": _left_out(step, len(candidates), len(terms)),
    }


def _terms_to_show(candidates: Sequence[Candidate]) -> list[str]:
    """The terms that fit the page. Those in which the candidates differ are kept first."""
    names = list(candidates[0].terms)
    alike = {name for name in names if len({other.terms[name] for other in candidates}) == 1}
    kept = sorted(names, key=lambda name: name in alike)[:MOST_TERMS]
    return [name for name in names if name in kept]


def _left_out(step: Choice, rows_shown: int, terms_shown: int) -> str:
    hidden = {
        "candidate": step.among - rows_shown,
        "term": len(step.candidates[0].terms) - terms_shown,
    }
    parts = [counted(count, noun) for noun, count in hidden.items() if count]
    return f"Not shown: {listed(parts)}." if parts else ""
