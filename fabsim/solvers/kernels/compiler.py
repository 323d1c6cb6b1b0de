"""Compiling with numba, once for each version of the kernels, wherever fabsim is installed."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import config, event
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """A function that Python calls. It lets other threads run, so that one can stop it."""
    folder, theirs = cache_folder(), config.CACHE_DIR
    config.CACHE_DIR = str(folder)
    try:
        return cast(
            Function, numba.njit(function, cache=bool(folder), nogil=True, error_model="numpy")
        )
    finally:
        config.CACHE_DIR = theirs


def inner(function: Function) -> Function:
    """A function that kernels call. It allocates nothing, and so need not count references."""
    options = {
        "_nrt": False,
        "forceinline": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    return cast(Function, numba.njit(function, error_model="numpy", **options))


@cache
def cache_folder() -> Path | None:
    """Named after all the kernels' source, since numba notices changes in one file only."""
    kernels = Path(__file__).parent
    files = [*sorted(kernels.glob("*.py")), kernels.parent / "problem.py"]
    source = b"".join(file.read_bytes() for file in files)
    version = hashlib.sha256(source).hexdigest()[:16]
    user = os.getuid() if hasattr(os, "getuid") else 0
    preferred = Path(config.CACHE_DIR) / "fabsim" if config.CACHE_DIR else user_cache_path("fabsim")
    for home in (preferred, Path(tempfile.gettempdir()) / f"fabsim-{user}"):
        try:
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            if home.stat().st_uid == user:  # cached code is run, so it must be our own
                (home / version).mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=home / version).close()
                return home / version
        except OSError:
            continue
    return None


class Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"]
        if function.__module__.startswith(__package__) and function.targetoptions.get("nogil"):
            once = "This happens once." if cache_folder() else "No folder can keep the result."
            print(
                f"Compiling {function.__name__}, which takes some seconds. {once}", file=sys.stderr
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", Announcer())
