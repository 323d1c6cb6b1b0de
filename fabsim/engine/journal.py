"""Explanations: what a policy weighed before each of its actions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cmp_to_key
from heapq import nsmallest
from inspect import getdoc
from typing import Any

from fabsim.engine.choice import first_smallest, is_smaller
from fabsim.engine.forecasts import Forecasts
from fabsim.engine.plan_changes import PlanChange
from fabsim.engine.terms import Term, terms_of
from fabsim.model import Lot

MOST_KEPT = 30  # candidates of one choice: the best


@dataclass(frozen=True)
class Candidate:
    """A lot, a machine or a family in a choice, with its priority value and that value's terms."""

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
    is_tie: bool  # whether the winner won only by coming first


@dataclass(frozen=True)
class Replanning:
    """What a plan of so many lots cost, by the method's own measure."""

    method: str
    lots: int
    before: float
    after: float


@dataclass
class Decision:
    """One action, with the steps that led to it. Steps that led to none have no `machine`.

    `plan` is what it did to the policy's plan, if there is one and the journal keeps forecasts.
    """

    time: float = 0.0
    waiting: int = 0
    lot: Lot | None = None
    family: str | None = None
    machine: str | None = None
    steps: list[Choice | Replanning] = field(default_factory=list)
    plan: PlanChange | None = None


@dataclass
class Journal:
    """The decisions from `start` to `end`, and the `steps` taken so far toward the next.

    If it is given `forecasts`, the work that lay ahead at each decision is written there.
    """

    start: float
    end: float
    forecasts: Forecasts | None = None
    decisions: list[Decision] = field(default_factory=list)
    steps: list[Choice | Replanning] = field(default_factory=list)

    def note_choice(
        self,
        kind: str,
        priority: Callable[..., Any],
        options: Sequence[Any],
        values: Sequence[Any],
        partner: Any,
        state: Any,
    ) -> None:
        """Records a choice among `options`, with the very `values` that decided it.

        Args:
            kind: What the options are: "lot", "machine" or "family".
            priority: The function that gave the values.
            options: The candidates, in the order that breaks ties.
            values: Their priority values.
            partner: The machine or the lot that the choice was for.
            state: What the policy saw.
        """
        function = getattr(priority, "func", priority)  # of a partial
        candidates = []
        for place in _best_places(values, state.now):
            option = options[place]
            pair = (partner, option) if kind == "machine" else (option, partner)
            terms = terms_of(function, *pair, state)
            candidates.append(Candidate(_name(option), values[place], terms))
        choice = Choice(
            kind=kind,
            partner=_name(partner),
            priority=getattr(function, "__name__", type(function).__name__),
            formula=(getdoc(function) or "").partition("\n")[0],
            among=len(options),
            candidates=candidates,
            is_tie=len(candidates) > 1
            and not is_smaller(candidates[0].value, candidates[1].value, state.now),
        )
        self.steps.append(choice)

    def close(self, decision: Decision) -> None:
        """Records a `decision`, with the steps since the last one."""
        decision.steps = self.steps
        self.steps = []
        self.decisions.append(decision)


def _best_places(values: Sequence[Any], now: float) -> list[int]:
    """The places of the values to keep: the winner's, and then the others' from small to large."""
    places = range(len(values))
    winner = first_smallest(places, list(values), now)

    def compare(one: int, other: int) -> int:
        if is_smaller(values[one], values[other], now):
            return -1
        return 1 if is_smaller(values[other], values[one], now) else 0

    others = (place for place in places if place != winner)
    return [winner, *nsmallest(MOST_KEPT - 1, others, key=cmp_to_key(compare))]


def _name(option: Any) -> str:
    return str(getattr(option, "id", option))
