"""Telling whether a policy is a list rule that could be compiled. This needs no compiler."""

from collections.abc import Callable
from functools import partial
from types import FunctionType
from typing import Any, NamedTuple, TypeVar

from fabsim.engine.policy import Policy
from fabsim.errors import InputError
from fabsim.ownership import is_users_code

Function = TypeVar("Function", bound=Callable[..., Any])

SCHEMES = ("Greedy", "MachineBased", "LotBased")
GREEDY, MACHINE_BASED, LOT_BASED = range(len(SCHEMES))


class ListRule(NamedTuple):
    """One of the SCHEMES, by its position, with its priority functions.

    Attributes:
        second_priority: That of families or of machines. The greedy scheme has none.
        lot_order: How the lot priority orders a family's lots, if it has declared that.
        machine_order: Whether the machine priority has declared that it goes by the soonest start.
        survey: A function of (machine, state) that gives the lot priority's parameters at each
            decision, if it has one.
        short_queue: Up to this many waiting lots, all are ranked in spite of a `lot_order`.
        clearly_less: A factor that no rounding error can bridge, for the `machine_order`.
    """

    scheme: int
    lot_priority: Callable[..., Any]
    second_priority: Callable[..., Any] | None
    lot_order: Any = None
    machine_order: bool = False
    survey: Callable[..., Any] | None = None
    short_queue: int = 0
    clearly_less: float = 0.0


def compilable(priority: Function) -> Function:
    """A decorator that lets a priority function run on the compiled engine, with the same result.

    If the function cannot be compiled, a warning says why, and it runs on SimPy.

    Args:
        priority: A function that only computes with numbers. docs/engines.md lists what it may use.
    """
    if not isinstance(priority, FunctionType):
        raise InputError(f"compilable marks a priority function, not {priority!r:.60}.")
    # The mark is the code, so that it does not hold for another function that wraps this one.
    vars(priority)["compilable"] = priority.__code__
    return priority


def list_rule_of(policy: Policy) -> ListRule | None:
    """The `policy`'s parts, if it is a bundled scheme whose priorities are all `compilable`."""
    scheme = vars(type(policy)).get("scheme")  # a subclass may decide otherwise, so it has none
    if scheme not in SCHEMES or "decide" in vars(policy) or _is_users(type(policy).decide):
        return None
    parts: Any = policy
    second = getattr(parts, "family_priority", None) or getattr(parts, "machine_priority", None)
    if not all(map(_is_compilable, filter(None, [parts.lot_priority, second]))):
        return None
    extras: Any = (getattr(parts, name, usual) for name, usual in ListRule._field_defaults.items())
    return ListRule(SCHEMES.index(scheme), parts.lot_priority, second, *extras)


def _is_users(decide: object) -> bool:
    return not isinstance(decide, FunctionType) or is_users_code(decide)


def _is_compilable(priority: object) -> bool:
    if isinstance(priority, partial) and not priority.args:
        priority = priority.func
    if not isinstance(priority, FunctionType):
        return False
    return vars(priority).get("compilable") == priority.__code__
