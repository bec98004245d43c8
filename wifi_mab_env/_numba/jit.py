"""The decorators that compile this project's kernels.

Kernels allocate nothing, so they run without Numba's reference counting (`_nrt=False`), which
would otherwise cost two atomic operations for each array passed to each call.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba

from .cache import KernelCache
from .inlining import kernel_step

Record: TypeAlias = Any
"""One row of a structured array; a kernel reads and writes its fields in place."""

_F = TypeVar("_F", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[_F], _F]:
    """Compile on first use and cache on disk, with these Numba options."""

    def decorate(function: _F) -> _F:
        dispatcher: Any = numba.njit(**{"error_model": "numpy", "_nrt": False, **options})(function)
        dispatcher._cache = KernelCache(function)
        return cast(_F, dispatcher)

    return decorate


kernel = compiled(forceinline=True)
"""A function that Python calls. In another kernel, it dissolves into its caller."""

long_kernel = compiled(nogil=True)
"""A function that Python calls, and that runs long enough to be worth releasing the GIL."""


def outlined(function: _F) -> _F:
    """A step that only kernels call, too large or too rare to be copied into its callers."""
    return cast(_F, kernel_step(function, inline=False))


def vectorised(function: _F) -> _F:
    """An outlined step whose loop is long enough for LLVM to vectorise."""
    return cast(_F, kernel_step(function, inline=False, vectorise=True))


def inlined(function: _F) -> _F:
    """A step that only kernels call. It dissolves into its caller, so small functions are free."""
    return cast(_F, kernel_step(function, inline=True))
