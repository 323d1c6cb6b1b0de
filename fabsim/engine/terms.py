"""Watching a priority function at work, to learn the terms of its value.

Python's profiling hook reports each call that it makes, so no function needs a second, explaining
copy, and the function gets the very objects that it would get unwatched.
"""

import sys
from collections.abc import Callable
from numbers import Real
from types import FrameType
from typing import Any

Term = float | bool | str

_FIELDS = ("ready", "processing", "weight", "free_at", "last_family", "now")
_NAMES = {"__len__": "lots_queued"}
MOST_TERMS = 12


def value_and_terms(priority: Callable[..., Any], *arguments: Any) -> tuple[Any, dict[str, Term]]:
    """The terms are the fields that it reads, what its helpers return, and its own variables."""
    terms: dict[str, Any] = {}
    here = sys._getframe()

    def watch(frame: FrameType, event: str, returned: Any) -> None:
        caller = frame.f_back
        if event != "return" or caller is None or (caller is not here and _is_ours(caller)):
            return
        if not _is_ours(frame):
            for name in frame.f_code.co_names:
                owners = [
                    argument
                    for argument in arguments
                    if name in _FIELDS and hasattr(argument, name)
                ]
                terms.update((name, getattr(owner, name)) for owner in owners)
        if caller is here:
            given = frame.f_code.co_varnames[: len(arguments)]
            terms.update(
                (name, value)
                for name, value in frame.f_locals.items()
                if name not in given and isinstance(value, Real)
            )
        elif not (name := frame.f_code.co_name).startswith("<") and not (
            _is_library(frame) or _is_library(caller)
        ):
            terms[_NAMES.get(name, name)] = returned

    before = sys.getprofile()
    sys.setprofile(watch)
    try:
        value = priority(*arguments)
    finally:
        sys.setprofile(before if callable(before) else None)
    shown = [(name, term) for name, item in terms.items() if (term := _as_term(item)) is not None]
    return value, dict(shown[:MOST_TERMS])


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def _is_ours(frame: FrameType) -> bool:
    return _package(frame) == "fabsim"


def _is_library(frame: FrameType) -> bool:
    return _package(frame) in sys.stdlib_module_names or _package(frame) in {
        "numpy",
        "pandas",
        "scipy",
    }


def _as_term(value: object) -> Term | None:
    if isinstance(value, bool | str):
        return value
    if isinstance(value, Real):
        return float(value)
    if type(value) is tuple and all(hasattr(item, "free_at") for item in value):
        return ", ".join(machine.id for machine in value) or "none"
    return None
