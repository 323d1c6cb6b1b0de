"""How this package's functions are compiled, and which of fabsim's plain ones they call."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numba.extending import overload

from fabsim.engine import is_smaller_number, lost_in_adding
from fabsim.jit import INNER_OPTIONS, inner, share_with_kernels
from fabsim.model import changeover_between, is_nearly, tidied, time_on_machine, timing
from fabsim.ownership import HOME

Function = TypeVar("Function", bound=Callable[..., Any])

# A change to any of these files compiles all afresh. A priority is known by its own digest.
FOLDERS = ("fabsim/compiled", "fabsim/engine", "fabsim/jit", "fabsim/model")
SOURCES: tuple[Path, ...] = tuple(
    file for folder in FOLDERS for file in sorted((HOME / folder).glob("*.py"))
)

share_with_kernels(timing.record_expiry, timing.is_qualified, timing.time_lot)
share_with_kernels(timing.avoid_downtime, timing.next_downtime)
share_with_kernels(changeover_between, time_on_machine)
share_with_kernels(is_nearly, is_smaller_number, lost_in_adding)


class NeedsSimPyError(Exception):
    """A run has met something that only SimPy can report, such as a priority value of NaN."""


class OutOfRoomError(Exception):
    """A run has lasted longer than its arrays allow for."""


def rare(function: Function) -> Function:
    """Like `inner`, for a function that is not worth a copy in each of its callers."""
    compiled = inner(function)
    getattr(compiled, "targetoptions", {})["forceinline"] = False
    return compiled


@inner
def milliseconds(time: float, unit: float) -> float:
    """As `to_milliseconds`, for a `unit` that is given by its length in milliseconds."""
    scaled = time * unit
    whole = np.rint(scaled)
    return whole if is_nearly(scaled, whole) else scaled


@overload(tidied, jit_options=INNER_OPTIONS, strict=False)  # type: ignore[untyped-decorator]
def _tidied(time: Any, unit: Any) -> Any:
    return lambda time, unit: milliseconds(time, unit) / unit
