"""Compiling functions with numba, and keeping the result on disk."""

from fabsim.jit.cache import is_kept
from fabsim.jit.compiler import (
    INNER_OPTIONS,
    cached_kernel,
    inlined,
    inner,
    share_with_kernels,
    vectorised,
)

__all__ = [
    "INNER_OPTIONS",
    "cached_kernel",
    "inlined",
    "inner",
    "is_kept",
    "share_with_kernels",
    "vectorised",
]
