"""Decisions in words, and as tables."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from numbers import Real
from typing import Any

import pandas as pd

from fabsim.engine import Choice, Decision, Move, PlanChange, Replanning
from fabsim.errors import counted
from fabsim.report.words import a_few_of, listed, number

DECISION_COLUMNS = ["decision", "time", "lot", "machine", "explanation"]
EXPLANATION_COLUMNS = ["decision", "time", "choosing", "by", "candidate", "value", "won"]
INFINITIES = {inf: "∞", -inf: "−∞"}
MOST_MOVES_NAMED = 3  # of each kind


def shown(value: Any) -> str:
    """A priority, or one of its terms, as text."""
    if isinstance(value, tuple):
        return f"({', '.join(map(shown, value))})"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Real):
        return INFINITIES.get(float(value)) or number(float(value))
    return str(value)


def outcome(decision: Decision) -> str:
    """A sentence on what was decided."""
    if decision.machine is None:
        return _plan_outcome(decision.plan) if decision.plan else "Nothing is committed yet."
    if decision.lot is None:
        return f"{decision.machine} qualifies for {decision.family} ahead of need."
    return f"{decision.lot.id} (family {decision.family}) goes to {decision.machine}."


def _plan_outcome(plan: PlanChange) -> str:
    if plan.is_empty and not plan.lots:
        return "The plan is empty, and no machine gets work."
    if plan.is_empty:
        return f"The plan of {counted(plan.lots, 'lot')} stands."
    if len(plan.new) == 1 and not plan.moved and not plan.dropped:
        lot, _, machine = plan.new[0]
        return f"{lot.id} (family {lot.family}) is planned for {machine}."
    verbs = {"gains": plan.new, "moves": plan.moved, "drops": plan.dropped}
    parts = [f"{verb} {counted(len(moves), 'lot')}" for verb, moves in verbs.items() if moves]
    return f"The plan {listed(parts)}."


def moves_in_words(moves: Sequence[Move]) -> str:
    """The first few of a plan's new, moved or dropped lots, and a count of the others."""
    return a_few_of([_move_in_words(move) for move in moves], MOST_MOVES_NAMED)


def _move_in_words(move: Move) -> str:
    lot, source, target = move
    if source is None:
        return f"{lot.id} on {target}"
    if target is None:
        return f"{lot.id} from {source}"
    if source == target:
        return f"{lot.id} within {source}"
    return f"{lot.id} from {source} to {target}"


def reason(step: Choice | Replanning, waiting: int) -> str:
    """A sentence on one step of a decision, at which so many lots were `waiting`."""
    if isinstance(step, Replanning):
        return _replanning_reason(step)
    return _choice_reason(step, waiting)


def _replanning_reason(step: Replanning) -> str:
    if step.after == step.before:
        change = f"stays at {number(step.after)}"
    else:
        change = f"goes from {number(step.before)} to {number(step.after)}"
    lots = counted(step.lots, "lot")
    return f"It re-plans {lots} by {step.method}, and the plan's cost {change}."


def _choice_reason(step: Choice, waiting: int) -> str:
    winner = step.candidates[0]
    if len(step.candidates) == 1:
        return f"{winner.name} is the only {step.kind} in question."

    runner_up = step.candidates[1]
    if step.kind == "lot" and step.among < waiting:
        among = f"Of the {step.among:,} lots in question, among {waiting:,} waiting"
    elif step.kind == "family":
        among = f"Of {step.among:,} families"
    else:
        among = f"Of {step.among:,} {step.kind}s"
    if step.is_tie:
        return (
            f"{among}, {winner.name} ties with {runner_up.name} on {step.priority}, and comes "
            "first in order."
        )
    return (
        f"{among}, {winner.name} has the smallest {step.priority}: {shown(winner.value)}, against "
        f"{shown(runner_up.value)} for {runner_up.name}."
    )


def decisions_table(decisions: Sequence[Decision]) -> pd.DataFrame:
    """A row for each decision, explained in words."""
    rows = []
    for index, decision in enumerate(decisions, start=1):
        lot = decision.lot.id if decision.lot else ""
        reasons = [reason(step, decision.waiting) for step in decision.steps]
        explanation = " ".join([*reasons, outcome(decision)])
        rows.append((index, decision.time, lot, decision.machine or "", explanation))
    return pd.DataFrame(rows, columns=DECISION_COLUMNS)


def explanations(decisions: Sequence[Decision]) -> pd.DataFrame:
    """A row for each candidate in each decision, with a column for each term of its priority.

    A re-planning has two rows, for the plan's cost after it and before it.
    """
    rows = [
        {"decision": index, "time": decision.time, **row}
        for index, decision in enumerate(decisions, start=1)
        for step in decision.steps
        for row in _candidate_rows(step)
    ]
    if not rows:
        return pd.DataFrame(columns=EXPLANATION_COLUMNS)
    return pd.DataFrame(rows)


def _candidate_rows(step: Choice | Replanning) -> Iterator[dict[str, Any]]:
    if isinstance(step, Replanning):
        about = {"choosing": "plan", "by": step.method}
        yield {**about, "candidate": "after", "value": step.after, "won": True}
        yield {**about, "candidate": "before", "value": step.before, "won": False}
        return
    for place, candidate in enumerate(step.candidates):
        yield {
            "choosing": step.kind,
            "by": step.priority,
            "candidate": candidate.name,
            "value": candidate.value,
            "won": place == 0,
            **_term_columns(candidate.terms),
        }


def _term_columns(terms: Mapping[str, Any]) -> dict[str, Any]:
    """A term that has the name of one of our columns gets an underscore after it."""
    return {
        f"{name}_" if name in EXPLANATION_COLUMNS else name: term for name, term in terms.items()
    }
