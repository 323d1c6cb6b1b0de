"""Decisions in words, and as a table."""

from collections.abc import Sequence
from math import inf
from numbers import Real
from typing import Any

import pandas as pd

from fabsim.engine import Choice, Decision, Replanning
from fabsim.report.words import counted, number

COLUMNS = ["decision", "time", "choosing", "by", "candidate", "value", "won"]


def shown(value: Any) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(shown, value))})"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Real):
        return {inf: "∞", -inf: "−∞"}.get(float(value)) or number(float(value))
    return str(value)


def outcome(decision: Decision) -> str:
    if decision.machine is None:
        return "Nothing is committed yet."
    if decision.lot is None:
        return f"{decision.machine} qualifies for {decision.family} ahead of need."
    return f"{decision.lot.id} (family {decision.family}) goes to {decision.machine}."


def reason(step: Choice | Replanning, waiting: int) -> str:
    if isinstance(step, Replanning):
        change = f"goes from {number(step.before)} to" if step.after != step.before else "stays at"
        return (
            f"It re-plans {counted(step.lots, 'lot')} by {step.method}, and the plan's cost "
            f"{change} {number(step.after)}."
        )
    first, *others = step.candidates
    if not others:
        return f"{first.name} is the only {step.kind} in question."
    plural = "families" if step.kind == "family" else f"{step.kind}s"
    field = f"Of {step.among:,} {plural}"
    if step.kind == "lot" and step.among < waiting:
        field = f"Of the {step.among:,} lots in question, among {waiting:,} waiting"
    if step.is_tie:
        return (
            f"{field}, {first.name} ties with {others[0].name} on {step.priority}, and comes "
            "first in order."
        )
    return (
        f"{field}, {first.name} has the smallest {step.priority}: {shown(first.value)}, against "
        f"{shown(others[0].value)} for {others[0].name}."
    )


def explanations(decisions: Sequence[Decision]) -> pd.DataFrame:
    """A row for each candidate, with a column for each term. A re-planning has a row before and one after."""
    rows: list[dict[str, Any]] = []
    for index, decision in enumerate(decisions, 1):
        for step in decision.steps:
            if isinstance(step, Replanning):
                about = "plan", step.method
                candidates: list[Any] = [("after", step.after, {}), ("before", step.before, {})]
            else:
                about, candidates = (
                    (step.kind, step.priority),
                    [(c.name, c.value, c.terms) for c in step.candidates],
                )
            for place, (name, value, terms) in enumerate(candidates):
                row = dict(
                    zip(
                        COLUMNS,
                        (index, decision.time, *about, name, value, place == 0),
                        strict=True,
                    )
                )
                rows.append(
                    row | {f"{key}_" if key in row else key: term for key, term in terms.items()}
                )
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=COLUMNS)


def decisions_table(decisions: Sequence[Decision]) -> pd.DataFrame:
    rows = [
        (
            index,
            d.time,
            d.lot.id if d.lot else "",
            d.machine or "",
            " ".join([*(reason(s, d.waiting) for s in d.steps), outcome(d)]),
        )
        for index, d in enumerate(decisions, 1)
    ]
    return pd.DataFrame(rows, columns=["decision", "time", "lot", "machine", "explanation"])
