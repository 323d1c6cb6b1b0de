"""Compiling a plain function, if all that it does means the same to numba as to Python.

numba would compile much else without a word: a family that is compared with a name is never equal
to it, and random numbers come from a generator of its own. So only what is listed here may pass.
"""

import math
from collections.abc import Callable
from inspect import CO_VARARGS, CO_VARKEYWORDS
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numba
from numba.core import ir
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import IRProcessing

from fabsim.compiled import views  # noqa: F401  (it fills OFFERED)
from fabsim.compiled.arithmetic import (
    CHECKED_OPERATORS,
    FUNCTIONS,
    LARGEST_WHOLE,
    MATH,
    UNCHECKED_OPERATORS,
)
from fabsim.compiled.digests import digest_of
from fabsim.compiled.view_types import OFFERED
from fabsim.jit import INNER_OPTIONS
from fabsim.ownership import is_users_code

PLAIN_STATEMENTS = (ir.Branch, ir.Jump, ir.Return, ir.Del)
PLAIN_EXPRESSIONS = {
    "call", "cast", "build_tuple", "getitem", "static_getitem", "exhaust_iter",
    "getiter", "iternext", "pair_first", "pair_second",
}  # fmt: skip

_compiled: dict[str, Any] = {}


class NotCompilableError(Exception):
    """Says what a function does that compiled code cannot."""


def vetted(function: FunctionType) -> Any:
    """The `function` for compiled code to call. It is vetted when that code is compiled."""
    digest = digest_of(function)
    if digest not in _compiled:
        code = function.__code__
        if code.co_flags & (CO_VARARGS | CO_VARKEYWORDS):
            raise NotCompilableError(f"{function.__name__} takes *args or **kwargs")
        defaults = None if code.co_kwonlyargcount else function.__defaults__
        for default in defaults or ():
            check_number(default, f"a default of {function.__name__}")
        count = code.co_argcount + code.co_kwonlyargcount
        code = code.replace(co_argcount=count, co_kwonlyargcount=0)
        copy = FunctionType(code, function.__globals__, None, defaults, function.__closure__)
        copy.__qualname__ = f"function_{digest}"  # compiled code is linked by name
        _compiled[digest] = numba.njit(copy, pipeline_class=_Compiler, **INNER_OPTIONS)
    return _compiled[digest]


def check_number(value: object, name: str) -> None:
    """Refuses a `value`, which has this `name`, unless it is a number or a tuple of them."""
    if type(value) is tuple:
        for part in value:
            check_number(part, name)
    elif isinstance(value, str):
        raise NotCompilableError(
            f'{name} is the text "{value:.40}", and compiled code knows no names'
        )
    elif not isinstance(value, int | float) or value != value:
        raise NotCompilableError(f"{name} is {value!r:.40}, which is no number")
    elif isinstance(value, int) and abs(value) > LARGEST_WHOLE:
        raise NotCompilableError(f"{name} is a whole number above {LARGEST_WHOLE:.0e}")


@register_pass(mutates_CFG=False, analysis_only=False)
class _Vet(FunctionPass):  # type: ignore[misc]
    """Goes through a function's statements, as numba has read them, and puts in the stand-ins."""

    _name = "fabsim_vet"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        function = state.func_id.func
        _check_flow(state.func_ir, function.__name__)
        for block in state.func_ir.blocks.values():
            for statement in block.body:
                try:
                    _vet(statement, function)
                except NotCompilableError as error:
                    place = f"{Path(statement.loc.filename).name}, line {statement.loc.line}"
                    raise NotCompilableError(f"in {place}, {error}") from None
        return True


class _Compiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_Vet, IRProcessing)
        passes.finalize()
        return [passes]


def _check_flow(function_ir: Any, name: str) -> None:
    blocks = function_ir.blocks
    if unset := function_ir.variable_lifetime.livemap[min(blocks)] - set(function_ir.arg_names):
        raise NotCompilableError(f"{name} may use {min(unset)} before it has a value")
    for header in compute_cfg_from_blocks(blocks).loops():
        if not any(blocks[header].find_exprs("iternext")):
            raise NotCompilableError(f"{name} has a while loop, which nothing could stop")


def _vet(statement: Any, function: FunctionType) -> None:
    if isinstance(statement, PLAIN_STATEMENTS):
        return
    if not isinstance(statement, ir.Assign):
        raise NotCompilableError("it does more than compute a value")
    value = statement.value
    if isinstance(value, ir.Const):
        check_number(value.value, "a value")
    elif isinstance(value, ir.Global | ir.FreeVar):
        value.value = _stand_in(value.value, value.name)
    elif isinstance(value, ir.Expr):
        statement.value = _vetted_expression(value, function)
    elif not isinstance(value, ir.Arg | ir.Var):
        raise NotCompilableError("it does more than compute a value")


def _stand_in(value: Any, name: str) -> Any:
    if value is math:
        return MATH
    if isinstance(value, FunctionType) and _is_plain_source(value):
        return vetted(value)
    if any(value is function for function in FUNCTIONS):
        return FUNCTIONS[value]
    if not isinstance(value, int | float | str | tuple):
        raise NotCompilableError(f"it uses {name}, which compiled code lacks")
    check_number(value, name)
    return value


def _is_plain_source(function: FunctionType) -> bool:
    """Whether it is the user's or one of the policies'. A library's would only fail further in."""
    return is_users_code(function) or "policies" in Path(function.__code__.co_filename).parts


def _vetted_expression(expression: Any, function: FunctionType) -> Any:
    kind = expression.op
    if kind == "getattr":
        if expression.attr not in OFFERED and expression.attr not in _MATH_NAMES:
            raise NotCompilableError(f"it uses .{expression.attr}, which compiled code lacks")
    elif kind in ("binop", "inplace_binop", "unary"):
        return _vetted_operation(expression, function)
    elif kind == "make_function":
        return ir.Global("key", _inner_function(expression, function), expression.loc)
    elif kind not in PLAIN_EXPRESSIONS:
        raise NotCompilableError("it uses a list, a dict or the like")
    return expression


def _vetted_operation(expression: Any, function: FunctionType) -> Any:
    operation = expression.immutable_fn if expression.op == "inplace_binop" else expression.fn
    if operation in UNCHECKED_OPERATORS:
        return expression
    if operation not in CHECKED_OPERATORS:
        hint = ". Compare with ==" if operation.__name__.startswith("is_") else ""
        raise NotCompilableError(f"it uses the operator {operation.__name__.strip('_')}{hint}")
    if not is_users_code(function):  # the bundled priorities need no checks
        return expression
    checked = CHECKED_OPERATORS[operation]
    return ir.Expr(
        "binop",
        expression.loc,
        fn=checked,
        lhs=expression.lhs,
        rhs=expression.rhs,
        static_lhs=ir.UNDEFINED,
        static_rhs=ir.UNDEFINED,
    )


def _inner_function(expression: Any, function: FunctionType) -> Callable[..., Any]:
    code: CodeType = expression.code
    if code.co_freevars or expression.defaults or code.co_name.endswith(("expr>", "comp>")):
        raise NotCompilableError(
            "it has a comprehension, or an inner function that uses outer variables. Write a loop"
        )
    compiled: Callable[..., Any] = vetted(FunctionType(code, function.__globals__))
    return compiled


_MATH_NAMES = {name for name in vars(MATH) if not name.startswith("_")}
