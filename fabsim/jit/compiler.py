"""The decorators that compile a function with numba."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import config, event
from numba.extending import register_jitable

from fabsim.jit.cache import cache_folder, checked_files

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
    folder = cache_folder(sources)
    users_folder = config.CACHE_DIR
    config.CACHE_DIR = str(folder)  # numba reads this as it decorates the function
    options = {"nogil": True, "error_model": "numpy"} | options
    try:
        dispatcher = numba.njit(function, cache=bool(folder), **options)
    finally:
        config.CACHE_DIR = users_folder
    if folder and not config.DISABLE_JIT:
        _guard_cache(dispatcher)
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compiles a function that only kernels call. It must neither allocate nor return an array."""
    return cast(Function, numba.njit(function, **INNER_OPTIONS))


def inlined(function: Function) -> Function:
    """Like `inner`, but numba pastes the function into its caller before any optimising."""
    return cast(Function, numba.njit(function, inline="always", **INNER_OPTIONS))


def share_with_kernels(*functions: Callable[..., Any]) -> None:
    """Lets kernels call these plain functions, which stay as they are for Python."""
    for function in functions:
        register_jitable(**INNER_OPTIONS)(function)


def _guard_cache(dispatcher: Any) -> None:
    """Wraps the method by which numba loads a kernel, or else compiles and saves it."""
    load_or_compile = dispatcher.compile
    folder = Path(dispatcher.stats.cache_path)

    def guarded(signature: Any) -> Any:
        with checked_files(folder, dispatcher.__name__):
            try:
                return load_or_compile(signature)
            except OSError:
                # If only saving failed, as on a full disk, numba has the code in memory by now.
                return load_or_compile(signature)

    dispatcher.compile = guarded


class _Announcer(event.Listener):  # type: ignore[misc]
    """Tells the user why nothing happens while a kernel compiles."""

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"]
        is_ours = function.__module__.startswith("fabsim.")
        if is_ours and function.targetoptions.get("nogil"):
            is_kept = function.stats.cache_path is not None
            once = "This happens once." if is_kept else "No folder can keep the result."
            message = f"Compiling {function.__name__}, which takes some seconds. {once}"
            print(message, file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
