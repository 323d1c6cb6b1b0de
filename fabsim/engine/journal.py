"""Explanations: what a policy weighed before each of its actions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from inspect import getdoc
from typing import Any, TypeVar

from fabsim.engine.choice import first_smallest
from fabsim.engine.terms import Term, value_and_terms
from fabsim.model import Lot

Option = TypeVar("Option")

MOST_KEPT = 30  # candidates of one choice: the best


@dataclass(frozen=True)
class Candidate:
    name: str
    value: Any
    terms: dict[str, Term]


@dataclass(frozen=True)
class Choice:
    """A lot, a machine or a family, chosen `among` so many for its `partner`. The winner comes first."""

    kind: str
    partner: str
    priority: str
    formula: str
    among: int
    candidates: list[Candidate]


@dataclass(frozen=True)
class Replanning:
    """What a plan of so many lots cost, by the method's own measure."""

    method: str
    lots: int
    before: float
    after: float


@dataclass
class Decision:
    """One action, with the steps that led to it. Steps that led to none have no `machine`."""

    time: float = 0.0
    waiting: int = 0
    lot: Lot | None = None
    family: str | None = None
    machine: str | None = None
    steps: list[Choice | Replanning] = field(default_factory=list)


@dataclass
class Journal:
    """It records the decisions from `start` to `end`."""

    start: float
    end: float
    decisions: list[Decision] = field(default_factory=list)
    steps: list[Choice | Replanning] = field(default_factory=list)

    def choose(
        self,
        kind: str,
        priority: Callable[..., Any],
        options: Sequence[Option],
        partner: object,
        state: object,
    ) -> Option:
        """Decides by the very values that it records."""
        pairs = [
            (partner, option) if kind == "machine" else (option, partner) for option in options
        ]
        weighed = [value_and_terms(priority, *pair, state) for pair in pairs]
        winner = first_smallest(options, [value for value, _ in weighed])
        candidates = [
            Candidate(_name(option), *found) for option, found in zip(options, weighed, strict=True)
        ]
        candidates.sort(key=lambda candidate: candidate.value)
        function = getattr(priority, "func", priority)
        name = getattr(function, "__name__", type(function).__name__)
        formula = (getdoc(function) or "").partition("\n")[0]
        self.steps.append(
            Choice(kind, _name(partner), name, formula, len(options), candidates[:MOST_KEPT])
        )
        return winner

    def close(self, decision: Decision) -> None:
        decision.steps, self.steps = self.steps, []
        self.decisions.append(decision)


def _name(option: Any) -> str:
    return str(getattr(option, "id", option))
