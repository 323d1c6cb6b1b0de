"""The files that the optimisers' kernels are compiled from."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from fabsim.jit import cached_kernel

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS = Path(__file__).parent
FABSIM = KERNELS.parents[1]

# Every file whose code or constants are compiled in. A change to any of them compiles all afresh.
SOURCES = (
    *sorted(KERNELS.glob("*.py")),
    FABSIM / "jit" / "cache.py",
    FABSIM / "jit" / "compiler.py",
    FABSIM / "solvers" / "problem.py",
    FABSIM / "model" / "arrays.py",
    FABSIM / "model" / "downtime.py",
    FABSIM / "model" / "objective.py",
    FABSIM / "model" / "setups.py",
    FABSIM / "model" / "timing.py",
    FABSIM / "model" / "units.py",
    FABSIM / "stopwatch.py",
)


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls, and keeps it until one of the SOURCES changes."""
    return cached_kernel(function, SOURCES)
