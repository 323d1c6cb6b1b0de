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

OF_A_LOT = ("ready", "processing", "weight")
# Each is a function of (family, machine, state).
OF_A_FAMILY: dict[str, Callable[[str, Any, Any], object]] = {
    "lots_queued": lambda family, machine, state: len(state.queues.get(family, ())),
    "changeover": lambda family, machine, state: state.changeover(family, machine),
    "is_qualified": lambda family, machine, state: state.is_qualified(family, machine),
    "record_setup": lambda family, machine, state: state.record_setup(family),
    "busy_for": lambda family, machine, state: state.busy_for(machine),
    "free_at": lambda family, machine, state: machine.free_at,
    "last_family": lambda family, machine, state: machine.last_family or "none",
    "now": lambda family, machine, state: state.now,
}
USUAL = (*OF_A_LOT, *OF_A_FAMILY)


def explained_by(*usual: str, **own: Callable[..., Any]) -> Callable[[Function], Function]:
    """A decorator that names the terms which explanations show for a priority function.

    Without it they show all the usual terms. Example: `@explained_by("weight", urgency=urgency)`.

    Args:
        *usual: Some of "ready", "processing", "weight", "lots_queued", "changeover",
            "is_qualified", "record_setup", "busy_for", "free_at", "last_family" and "now".
        **own: Functions with the priority's three arguments, which give a number, a truth value
            or a text. They are called only while explaining, and must change nothing.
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


def terms_of(priority: object, subject: Lot | str, machine: Any, state: Any) -> dict[str, Term]:
    """The terms of a `priority` for one `subject`, a lot or a family, on one `machine`."""
    usual, own = getattr(priority, "explained_by", (USUAL, {}))
    family = subject.family if isinstance(subject, Lot) else subject
    values = {}
    for name in usual:
        if name in OF_A_FAMILY:
            values[name] = OF_A_FAMILY[name](family, machine, state)
        elif isinstance(subject, Lot):
            values[name] = getattr(subject, name)
    for name, term in own.items():
        values[name] = term(subject, machine, state)
    return {name: _as_term(value) for name, value in values.items()}


def _as_term(value: object) -> Term:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    return float(value) if isinstance(value, Real) else str(value)
