"""Arithmetic for users' functions. Wherever numba could differ from Python, the run goes to SimPy.

numba's whole numbers overflow, its 2 ** -1 is 0, and its log(0) is -inf where Python's is an error.
"""

import math
import operator
from collections.abc import Callable
from types import ModuleType
from typing import Any

from numba import types
from numba.extending import overload

from fabsim.compiled.building import NeedsSimPyError
from fabsim.jit import INNER_OPTIONS, inner

LARGEST_WHOLE = 10**13  # beyond it, a float's rule for ties would take two whole numbers for one
OPTIONS = {"jit_options": INNER_OPTIONS | {"error_model": "python"}, "strict": False}
NUMBERS = (types.Number, types.Boolean)


def _checked_operator(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """The `operation`, for two numbers."""
    is_power = operation is operator.pow

    def checked(one: Any, other: Any) -> Any:
        return operation(one, other)

    def of_floats(one: Any, other: Any) -> Any:
        result = operation(one + 0.0, other + 0.0)
        # In Python this may be a whole number, which a float would no longer hold exactly.
        if not abs(result) <= LARGEST_WHOLE and (is_power or not math.isinf(result)):
            raise NeedsSimPyError
        return result

    def of_wholes(one: Any, other: Any) -> Any:
        if abs(operation(one + 0.0, other + 0.0)) > LARGEST_WHOLE:
            raise NeedsSimPyError
        return operation(one + 0, other + 0)

    def choose(one: Any, other: Any) -> Any:
        if not (isinstance(one, NUMBERS) and isinstance(other, NUMBERS)):
            return None
        return of_floats if is_power or types.float64 in (one, other) else of_wholes

    overload(checked, **OPTIONS)(choose)
    return checked


def _checked_function(function: Callable[[float], Any]) -> Callable[[float], Any]:
    """A `function` that Python refuses to give NaN, or to take from a number to infinity."""

    def checked(number: float) -> Any:
        result = function(number + 0.0)
        if math.isnan(result) or (math.isinf(result) and not math.isinf(number)):
            raise NeedsSimPyError
        return result

    return inner(checked)


def _checked_rounding(function: Callable[[float], Any]) -> Callable[[float], Any]:
    def checked(number: float) -> Any:
        if not abs(number + 0.0) <= LARGEST_WHOLE:
            raise NeedsSimPyError
        return function(number + 0.0)

    return inner(checked)


ARITHMETIC = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow")
COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge", "contains", "not_", "neg", "pos")
UNCHECKED_OPERATORS = {getattr(operator, name) for name in COMPARISONS}
CHECKED_OPERATORS = {
    getattr(operator, name): _checked_operator(getattr(operator, name)) for name in ARITHMETIC
}

# What stands in for each function that a priority may call.
FUNCTIONS: dict[Any, Any] = {
    **{each: each for each in (abs, bool, float, len, max, min, range)},
    **{each: each for each in (math.isfinite, math.isinf, math.isnan)},
    **{each: _checked_rounding(each) for each in (int, round, math.ceil, math.floor)},
    **{
        each: _checked_function(each)
        for each in (math.exp, math.log, math.log10, math.log1p, math.log2, math.sqrt, math.tanh)
    },
}
MATH = ModuleType("math")
vars(MATH).update(e=math.e, inf=math.inf, pi=math.pi)
vars(MATH).update(
    {each.__name__: FUNCTIONS[each] for each in FUNCTIONS if each.__module__ == "math"}
)
