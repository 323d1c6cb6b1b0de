"""Compiling a plain function, if all that it does means the same to numba as to Python.

numba would compile much else without a word: a family that is compared with a name is never equal
to it, and random numbers come from a generator of its own. So only what is listed here may pass.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import cache
from inspect import CO_VARARGS, CO_VARKEYWORDS
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numba
from numba.core import ir
from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs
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
from fabsim.compiled.digests import digest_of, is_bundled, is_library, is_recursive
from fabsim.compiled.view_types import OFFERED
from fabsim.jit import INNER_OPTIONS

PLAIN_STATEMENTS = (ir.Branch, ir.Jump, ir.Return, ir.Del)
PLAIN_EXPRESSIONS = {
    "call", "cast", "build_tuple", "getitem", "static_getitem", "exhaust_iter",
    "getiter", "iternext", "pair_first", "pair_second",
}  # fmt: skip
MATH_NAMES = {name for name in vars(MATH) if not name.startswith("_")}


class NotCompilableError(Exception):
    """Says what a function does that compiled code cannot."""


def vetted(function: FunctionType) -> Any:
    """The `function` for compiled code to call. It is vetted when that code is compiled."""
    # A user's is not kept, since numba reads the global variables only as it compiles.
    return _kept_dispatcher(function) if is_bundled(function) else _dispatcher(function)


def _dispatcher(function: FunctionType) -> Any:
    code = function.__code__
    if code.co_flags & (CO_VARARGS | CO_VARKEYWORDS):
        raise NotCompilableError(f"{function.__name__} takes *args or **kwargs")
    if is_recursive(function):
        raise NotCompilableError(f"{function.__name__} is recursive, or calls one that is")
    defaults = None if code.co_kwonlyargcount else function.__defaults__
    for default in defaults or ():
        check_number(default, f"a default of {function.__name__}")
    count = code.co_argcount + code.co_kwonlyargcount
    code = code.replace(co_argcount=count, co_kwonlyargcount=0)
    copy = FunctionType(code, function.__globals__, None, defaults, function.__closure__)
    copy.__qualname__ = f"function_{digest_of(function)}"  # compiled code is linked by name
    copy.__module__ = __name__  # numba imports this to load the code, and a worker has no other
    return numba.njit(copy, pipeline_class=_Compiler, **INNER_OPTIONS)


_kept_dispatcher = cache(_dispatcher)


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
        for statement in _statements_that_count(state.func_ir):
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


def _statements_that_count(function_ir: Any) -> list[Any]:
    """All but constants that nothing reads: an inner function's code, or a call's keywords."""
    statements = [each for block in function_ir.blocks.values() for each in block.body]
    mentions = Counter(variable.name for each in statements for variable in each.list_vars())
    counting = []
    for statement in reversed(statements):
        value = getattr(statement, "value", None)
        is_tuple = isinstance(value, ir.Expr) and value.op == "build_tuple"
        is_plain = isinstance(statement, ir.Assign) and (is_tuple or isinstance(value, ir.Const))
        if is_plain and mentions[statement.target.name] == 1:
            mentions.subtract(variable.name for variable in statement.list_vars())
        else:
            counting.append(statement)
    return counting[::-1]


def _check_flow(function_ir: Any, name: str) -> None:
    blocks = function_ir.blocks
    graph = compute_cfg_from_blocks(blocks)
    for header in graph.loops():
        if not _begins_for_loop(blocks, header):
            raise NotCompilableError(f"{name} has a while loop, which nothing could stop")

    # What a block needs includes all that the next ones do, unless it sets that itself.
    needs, sets = compute_use_defs(blocks)
    for _ in blocks:
        for label in blocks:
            for following, _ in graph.successors(label):
                needs[label] |= needs[following] - sets[label]
    if unset := [variable for variable in needs[min(blocks)] if variable.isidentifier()]:
        raise NotCompilableError(f"{name} may use {min(unset)} before it has a value")


def _begins_for_loop(blocks: Any, label: int) -> bool:
    """A long loop begins with a block that only jumps to the one that takes the next item."""
    block = blocks[label]
    if isinstance(block.terminator, ir.Jump) and not any(block.find_exprs()):
        block = blocks[block.terminator.target]
    return any(block.find_exprs("iternext"))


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
    if isinstance(value, FunctionType) and not is_library(value):
        return vetted(value)
    if any(value is function for function in FUNCTIONS):
        return FUNCTIONS[value]
    if not isinstance(value, int | float | str | tuple):
        raise NotCompilableError(f"it uses {name}, which compiled code lacks")
    check_number(value, name)
    return value


def _vetted_expression(expression: Any, function: FunctionType) -> Any:
    kind = expression.op
    if kind == "getattr":
        if expression.attr not in OFFERED | MATH_NAMES:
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
    if is_bundled(function):  # their arithmetic needs no checks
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
