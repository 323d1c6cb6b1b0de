"""The decorators that compile a function with numba."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import config, event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.types import unliteral
from numba.extending import register_jitable

from fabsim.jit.cache import cache_folder, checked_files, turn_at
from fabsim.stopwatch import paused

Function = TypeVar("Function", bound=Callable[..., Any])

INNER_OPTIONS = {
    "error_model": "numpy",  # no check for division by zero
    "_nrt": False,  # no counting of references
    "forceinline": True,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def cached_kernel(function: Function, sources: tuple[Path, ...], **options: Any) -> Function:
    """Compiles a function that Python calls. It lets other threads run, so that one can stop it.

    Args:
        function: What to compile.
        sources: Every file whose code or constants go into it. It is kept until one changes.
        **options: Further options for numba.
    """
    if config.DISABLE_JIT:
        return function
    folder = cache_folder(sources)
    options = {"nogil": True, "error_model": "numpy"} | options
    with _setting("CACHE_DIR", str(folder)):  # numba reads this as it decorates the function
        dispatcher = numba.njit(function, cache=bool(folder), **options)
    if folder:
        _guard_cache(dispatcher)
    dispatcher.compile = paused()(dispatcher.compile)  # neither compiling nor loading is timed
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compiles a function that only kernels call. It must neither allocate nor return an array."""
    return _inner(function, vectorise=False)


def vectorised(function: Function) -> Function:
    """Like `inner`, for a function with hot loops that would be unrolled before they were vectorised."""
    return _inner(function, vectorise=True)


def inlined(function: Function) -> Function:
    """Like `inner`, but numba pastes the function into its caller before any optimising.

    So it may allocate, if that caller is a kernel.
    """
    return cast(Function, numba.njit(function, inline="always", **INNER_OPTIONS))


def share_with_kernels(*functions: Callable[..., Any]) -> None:
    """Lets kernels call these plain functions, which stay as they are for Python."""
    for function in functions:
        register_jitable(**INNER_OPTIONS)(function)


def _inner(function: Function, vectorise: bool) -> Function:
    if config.DISABLE_JIT:
        return function
    dispatcher = numba.njit(function, **INNER_OPTIONS)
    _compile_sparingly(dispatcher, vectorise)
    return cast(Function, dispatcher)


@contextmanager
def _setting(name: str, value: object) -> Iterator[None]:
    """Changes one of numba's settings for the length of a `with` block."""
    users_value = getattr(config, name)
    setattr(config, name, value)
    try:
        yield
    finally:
        setattr(config, name, users_value)


def _compile_sparingly(dispatcher: Any, vectorise: bool) -> None:
    """Wraps the method by which a call has numba compile an inner function.

    Left alone, numba compiles it once more for each constant argument, such as 0. It also
    vectorises the loops in the function and again in each caller, where only the kernel's count.
    """
    compile_for_call = dispatcher.get_call_template

    def sparingly(types: Any, keyword_types: Any) -> Any:
        types = tuple(map(unliteral, types))
        keyword_types = {name: unliteral(each) for name, each in keyword_types.items()}
        with _setting("LOOP_VECTORIZE", vectorise):
            return compile_for_call(types, keyword_types)

    dispatcher.get_call_template = sparingly


def _guard_cache(dispatcher: Any) -> None:
    """Wraps the method by which numba loads a kernel, or else compiles and saves it."""
    load_or_compile = dispatcher.compile
    folder = Path(dispatcher.stats.cache_path)

    def guarded(signature: Any) -> Any:
        dispatcher.targetctx.refresh()  # numba's slow start, for which no other process need wait
        with turn_at(folder, dispatcher.__name__), checked_files(folder, dispatcher.__name__):
            try:
                return load_or_compile(signature)
            except OSError:
                # If only saving failed, as on a full disk, numba has the code in memory by now.
                return load_or_compile(signature)

    # A worker's time limit stands still under numba's lock, and so while it waits for its turn.
    dispatcher.compile = global_compiler_lock(guarded)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Tells the user why nothing happens while a kernel compiles."""

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"]
        is_ours = function.__module__.startswith("fabsim.")
        if is_ours and function.targetoptions.get("nogil"):
            is_kept = function.stats.cache_path is not None
            once = "This happens once." if is_kept else "No folder can keep the result."
            message = f"Compiling {function.__name__}, which takes some seconds. {once}"
            if sys.stderr.isatty():  # write over any progress bar that another process shows
                message = "\r" + message.ljust(shutil.get_terminal_size().columns - 1)
            print(message, file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
