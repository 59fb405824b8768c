"""Compiled kernels: how they are declared, and compiling them ahead of the first plan."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime a kernel cannot allocate, but arrays are not reference-counted on every call either.
_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile to machine code, kept on disk. It runs without the GIL, so threads use every core."""
    return cast(Function, numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function))


def inner_kernel(function: Function) -> Function:
    """A kernel that only other kernels call. It has no entry from Python, so it compiles much sooner."""
    options = {**_OPTIONS, "cache": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def inline_kernel(function: Function) -> Function:
    """An inner kernel that is always inlined into its callers."""
    options = {**_OPTIONS, "cache": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **options)(function))
