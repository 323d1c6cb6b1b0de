"""Compiling functions with numba, and keeping the result on disk."""

from fabsim.jit.cache import cache_folder
from fabsim.jit.compiler import INNER_OPTIONS, cached_kernel, inlined, inner, share_with_kernels

__all__ = [
    "INNER_OPTIONS",
    "cache_folder",
    "cached_kernel",
    "inlined",
    "inner",
    "share_with_kernels",
]
