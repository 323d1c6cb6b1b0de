"""Naming a function after all that decides what it computes, so that compiled code can be kept."""

import dis
import hashlib
import math
import os
import sys
from functools import lru_cache
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

from fabsim.ownership import HOME, is_users_code

DIGITS = 24
_POLICIES = f"{HOME / 'policies'}{os.sep}"
_LIBRARIES = {*sys.stdlib_module_names, "numpy", "pandas"}
_RECURSION = "\nrecursion"  # no repr has a line break


def digest_of(function: FunctionType) -> str:
    """Changes with the function's code, and with any number or function that it takes from outside."""
    return _kept_digest(function) if is_bundled(function) else _digest(function)


def is_bundled(function: FunctionType) -> bool:
    """Whether it is one of the bundled policies' own."""
    return function.__code__.co_filename.startswith(_POLICIES)


def is_library(function: FunctionType) -> bool:
    """Whether it is from Python's library, NumPy or pandas, of which only `math` can be compiled."""
    package = (function.__module__ or "").partition(".")[0]
    return package in _LIBRARIES and not is_users_code(function)


def is_recursive(function: FunctionType) -> bool:
    """Whether it, or any function that it uses, leads back to itself."""
    return _RECURSION in _described(function, ())


@lru_cache(maxsize=256)
def _kept_digest(function: FunctionType) -> str:
    """A bundled function does not change while fabsim runs."""
    return _digest(function)


def _digest(function: FunctionType) -> str:
    return hashlib.sha256(_described(function, ()).encode()).hexdigest()[:DIGITS]


def _described(thing: Any, callers: tuple[FunctionType, ...]) -> str:
    """Of what cannot be compiled in any case, it gives only the type."""
    if isinstance(thing, int | float | str):
        return repr(thing)
    if isinstance(thing, ModuleType) and thing is not math:
        return "module"
    if isinstance(thing, ModuleType | BuiltinFunctionType | type):
        return f"{getattr(thing, '__module__', '')}.{thing.__name__}"
    if type(thing) is tuple:
        return f"({', '.join(_described(part, callers) for part in thing)})"
    if not isinstance(thing, FunctionType):
        return type(thing).__name__
    if thing in callers:
        return _RECURSION
    if is_library(thing):
        return f"{thing.__module__}.{thing.__name__}"
    code, names = _code_and_globals(thing.__code__)
    outer = tuple(cell.cell_contents for cell in thing.__closure__ or ())
    used = tuple(thing.__globals__.get(name, name) for name in names)
    return code + _described(
        (is_bundled(thing), thing.__defaults__, outer, used), (*callers, thing)
    )


@lru_cache(maxsize=1024)
def _code_and_globals(code: CodeType) -> tuple[str, tuple[str, ...]]:
    """A digest of the `code`, inner functions included, and the global names that it uses."""
    names = [each.argval for each in dis.get_instructions(code) if each.opname == "LOAD_GLOBAL"]
    constants = []
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            constant, inner_names = _code_and_globals(constant)
            names += inner_names
        constants.append(constant)
    arguments = (code.co_argcount, code.co_kwonlyargcount, code.co_flags, code.co_varnames)
    whole = repr((code.co_code, code.co_names, constants, arguments))
    return hashlib.sha256(whole.encode()).hexdigest(), tuple(dict.fromkeys(names))
