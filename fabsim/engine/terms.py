"""The terms that an explanation shows beside a priority's value.

Each is worked out for the very candidate in whose row it stands. None is inferred from the
priority's code, so none can belong to another lot or machine.
"""

from collections.abc import Callable
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from fabsim.errors import InputError, suggest
from fabsim.model import Lot

Term = float | bool | str
Function = TypeVar("Function", bound=Callable[..., Any])

# Each is a function of (lot, family, machine, state).
USUAL: dict[str, Callable[[Any, Any, Any, Any], object]] = {
    "ready": lambda lot, family, machine, state: lot.ready,
    "processing": lambda lot, family, machine, state: (
        state.processing(lot, machine) if hasattr(machine, "free_at") else lot.processing
    ),
    "weight": lambda lot, family, machine, state: lot.weight,
    "lots_queued": lambda lot, family, machine, state: len(state.queues.get(family, ())),
    "changeover": lambda lot, family, machine, state: state.changeover(family, machine),
    "is_qualified": lambda lot, family, machine, state: state.is_qualified(family, machine),
    "record_setup": lambda lot, family, machine, state: state.record_setup(family),
    "busy_for": lambda lot, family, machine, state: state.busy_for(machine),
    "free_at": lambda lot, family, machine, state: machine.free_at,
    "last_family": lambda lot, family, machine, state: machine.last_family or "none",
    "now": lambda lot, family, machine, state: state.now,
}
# A choice may be about no lot, or be made for no machine. It then lacks the terms that need one.
NEED_A_LOT = {"ready", "processing", "weight"}
NEED_A_FAMILY = {"lots_queued", "changeover", "is_qualified", "record_setup"}
NEED_A_MACHINE = {"changeover", "is_qualified", "busy_for", "free_at", "last_family"}


def explained_by(*usual: str, **own: Callable[..., Any]) -> Callable[[Function], Function]:
    """A decorator that chooses which values an explanation shows beside a priority's own.

    For example, `@explained_by("weight", urgency=urgency)` shows each lot's weight, and what your
    function `urgency` gives for it. Without the decorator, all the usual terms are shown.

    Args:
        *usual: Some of "ready", "processing", "weight", "lots_queued", "changeover",
            "is_qualified", "record_setup", "busy_for", "free_at", "last_family" and "now".
        **own: Functions with the priority's three arguments, which give a number, a truth value
            or a text, or None if the term does not apply in this run. They are called only while
            explaining, and must change nothing.
    """
    for name in usual:
        if name not in USUAL:
            raise InputError(
                f'explained_by: "{name}" is not a usual term. {suggest(str(name), USUAL)}'
            )
    for name, term in own.items():
        if not callable(term):
            raise InputError(
                f"explained_by: {name} should be a function of (lot, machine, state), "
                f"not {term!r:.60}."
            )

    def mark(priority: Function) -> Function:
        vars(priority)["explained_by"] = usual, own
        return priority

    return mark


def terms_of(priority: object, subject: object, machine: Any, state: Any) -> dict[str, Term]:
    """The terms of a `priority` for one `subject`, a lot or a family, on one `machine`."""
    usual, own = getattr(priority, "explained_by", (USUAL, {}))
    family = subject.family if isinstance(subject, Lot) else subject
    lacking = set()
    if not isinstance(subject, Lot):
        lacking |= NEED_A_LOT
    if not (isinstance(family, str) and family in state.families):
        lacking |= NEED_A_FAMILY
    if not hasattr(machine, "free_at"):
        lacking |= NEED_A_MACHINE
    values = {
        name: USUAL[name](subject, family, machine, state) for name in usual if name not in lacking
    }
    for name, term in own.items():
        values[name] = term(subject, machine, state)
    return {name: _as_term(value) for name, value in values.items() if value is not None}


def _as_term(value: object) -> Term:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    return float(value) if isinstance(value, Real) else str(value)
