"""Naming a function after all that decides what it computes, so that compiled code can be kept."""

import dis
import hashlib
from functools import lru_cache
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

DIGITS = 24


def digest_of(function: FunctionType) -> str:
    """Changes with the function's code, and with any number or function that it takes from outside."""
    return hashlib.sha256(_described(function, ()).encode()).hexdigest()[:DIGITS]


def _described(thing: Any, callers: tuple[FunctionType, ...]) -> str:
    """Of what cannot be compiled in any case, it gives only the type."""
    if isinstance(thing, int | float | str):
        return repr(thing)
    if isinstance(thing, ModuleType | BuiltinFunctionType | type):
        return f"{getattr(thing, '__module__', '')}.{thing.__name__}"
    if type(thing) is tuple:
        return f"({', '.join(_described(part, callers) for part in thing)})"
    if not isinstance(thing, FunctionType) or thing in callers:
        return type(thing).__name__
    code, names = _code_and_globals(thing.__code__, thing.__code__.co_filename)
    outer = tuple(cell.cell_contents for cell in thing.__closure__ or ())
    used = tuple(thing.__globals__.get(name) for name in names)
    return code + _described((thing.__defaults__, outer, used), (*callers, thing))


@lru_cache(maxsize=1024)
def _code_and_globals(code: CodeType, file: str) -> tuple[str, tuple[str, ...]]:
    """A digest of the `code`, inner functions included, and the global names that it uses."""
    names = [each.argval for each in dis.get_instructions(code) if each.opname == "LOAD_GLOBAL"]
    constants = []
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            constant, inner_names = _code_and_globals(constant, file)
            names += inner_names
        constants.append(constant)
    arguments = (code.co_argcount, code.co_kwonlyargcount, code.co_flags, code.co_varnames)
    whole = repr((code.co_code, code.co_names, constants, arguments))
    return hashlib.sha256(whole.encode()).hexdigest(), tuple(dict.fromkeys(names))
