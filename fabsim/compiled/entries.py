"""Compiling each of a rule's functions on its own, behind an entry that the main loop can call."""

import re
from collections.abc import Callable
from functools import cache, partial
from inspect import signature
from math import isnan
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

from numba import types
from numba.core.errors import NumbaError
from numba.extending import overload

from fabsim.compiled.arithmetic import NUMBERS
from fabsim.compiled.building import SOURCES, NeedsSimPyError
from fabsim.compiled.digests import digest_of
from fabsim.compiled.pointers import MOST_PARTS, VALUE, Value
from fabsim.compiled.shop import FIRST_PRIORITY, NONE, SECOND_PRIORITY, SURVEY, UNUSED, Shop
from fabsim.compiled.vetting import NotCompilableError, check_number, vetted
from fabsim.compiled.view_types import SHOP
from fabsim.compiled.views import Family, Lot, Machine, State
from fabsim.jit import INNER_OPTIONS, cached_kernel, inner

SIGNATURE = VALUE(SHOP, types.intp, types.intp, types.float64)

# Each entry is compiled from a copy of a template below, in which these two have values.
function: Any = None
parameters: Any = None


def of_lot(shop: Shop, lot: int, machine: int, term: float) -> Value:
    """The template for a lot priority, or a machine priority."""
    views = Lot(shop, lot), Machine(shop, machine), State(shop, NONE)
    return as_value(function(*(views + parameters(shop))))


def of_family(shop: Shop, family: int, machine: int, term: float) -> Value:
    """For a family priority, or the term of an order."""
    views = Family(shop, family), Machine(shop, machine), State(shop, NONE)
    return as_value(function(*(views + parameters(shop))))


def of_machine(shop: Shop, nothing: int, machine: int, term: float) -> Value:
    """For a survey."""
    views = Machine(shop, machine), State(shop, NONE)
    return as_value(function(*(views + parameters(shop))))


def of_key(shop: Shop, lot: int, nothing: int, term: float) -> Value:
    """For the key of an order."""
    return as_value(function(Lot(shop, lot), term))


class Role(NamedTuple):
    """A function is called by this `template`, with so many `arguments` and then its parameters.

    Those are in this `row` of the shop's.
    """

    template: Callable[..., Value]
    arguments: int
    row: int


LOT_PRIORITY = Role(of_lot, 3, FIRST_PRIORITY)
MACHINE_PRIORITY = Role(of_lot, 3, SECOND_PRIORITY)
FAMILY_PRIORITY = Role(of_family, 3, SECOND_PRIORITY)
ORDER_TERM = Role(of_family, 3, UNUSED)
ORDER_KEY = Role(of_key, 2, UNUSED)
SURVEY_OF_CANDIDATES = Role(of_machine, 2, SURVEY)

_loaded: dict[str, tuple[Any, int]] = {}  # by name: a kernel, which must be kept, and its address


class Entry:
    """A function in a role. Its parameters are read as it runs, so that any values share its code.

    Attributes:
        name: What its compiled code is kept under.
    """

    def __init__(self, given: Callable[..., Any], role: Role) -> None:
        plain = given.func if isinstance(given, partial) else given
        assert isinstance(plain, FunctionType)
        self.role = role
        self.name = f"{role.template.__name__}_{role.row}_{digest_of(plain)}"
        self._function = plain
        self._keywords = given.keywords if isinstance(given, partial) else {}
        self._count = plain.__code__.co_argcount + plain.__code__.co_kwonlyargcount - role.arguments

    def parameters(self) -> list[float]:
        """The values of the function's own parameters."""
        if self._count <= 0 and not self._keywords:
            return []
        try:
            call = signature(self._function, follow_wrapped=False).bind(
                *range(self.role.arguments), **self._keywords
            )
        except TypeError as error:
            raise NotCompilableError(f"its parameters do not fit: {error}") from None
        call.apply_defaults()
        values = []
        for name, value in list(call.arguments.items())[self.role.arguments :]:
            if isinstance(value, tuple):
                raise NotCompilableError(f"its parameter {name} is a tuple, and not one number")
            check_number(value, f"its parameter {name}")
            values.append(float(value))
        return values

    def is_loaded(self) -> bool:
        """Whether this process has its compiled code."""
        return self.name in _loaded

    def address(self) -> int:
        """Where its code is, once that has been loaded or compiled."""
        if not self.is_loaded():
            kernel = self._compiled()
            code = kernel.overloads[SIGNATURE.args]
            address = code.library.get_pointer_to_function(code.fndesc.llvm_func_name)
            _loaded[self.name] = kernel, address
        return _loaded[self.name][1]

    def _compiled(self) -> Any:
        template = self.role.template
        own = {
            "function": vetted(self._function),
            "parameters": _reader(self.role.row, self._count),
        }
        entry = FunctionType(template.__code__, globals() | own, self.name)
        entry.__qualname__ = self.name
        kernel: Any = cached_kernel(entry, SOURCES, _nrt=False, nogil=False)
        try:
            kernel.compile(SIGNATURE)
        except NumbaError as error:
            raise NotCompilableError(_numbas_reason(error)) from error
        return kernel


def _numbas_reason(error: NumbaError) -> str:
    """The gist of one of numba's long messages."""
    message = str(error)
    if call := re.search(r">>> (.*)", message):
        reason = f"compiled code has no {call[1]}"
    else:
        lines = (line for line in message.splitlines() if not line.startswith("Failed in"))
        reason = f"numba says: {next(filter(None, lines), '')}"
    place = re.search(r'File "(.*)", line (\d+)', message)
    return f"in {Path(place[1]).name}, line {place[2]}, {reason}" if place else reason


@cache
def _reader(row: int, count: int) -> Any:
    """A compiled function that gives so many parameters from that row, as a tuple."""
    if count <= 0:
        return inner(lambda shop: ())
    earlier = _reader(row, count - 1)
    return inner(lambda shop: earlier(shop) + (shop.parameters[row, count - 1],))  # noqa: RUF005


def as_value(value: Any) -> Value:
    """A priority's number or tuple, filled up with zeros."""
    raise NotImplementedError("only compiled code can call this")


@overload(as_value, jit_options=INNER_OPTIONS, strict=False)  # type: ignore[untyped-decorator]
def _as_value(value: Any) -> Any:
    parts = value.types if isinstance(value, types.BaseTuple) else [value]
    if not (0 < len(parts) <= MOST_PARTS and all(isinstance(part, NUMBERS) for part in parts)):
        raise NotCompilableError(f"it must return a number, or a tuple of up to {MOST_PARTS}")
    if not isinstance(value, types.BaseTuple):
        return lambda value: (_ranked(value), 0.0, 0.0, 0.0)

    def filled(value: Any) -> Value:
        parts = value + (0.0, 0.0, 0.0)  # noqa: RUF005
        return _ranked(parts[0]), _ranked(parts[1]), _ranked(parts[2]), _ranked(parts[3])

    return filled


@inner
def _ranked(number: float) -> float:
    if isnan(number + 0.0):
        raise NeedsSimPyError
    return number * 1.0
