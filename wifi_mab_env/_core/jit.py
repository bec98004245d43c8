"""The decorators that compile this project's kernels.

Kernels allocate nothing, so they run without Numba's reference counting (`_nrt=False`), which
would otherwise cost two atomic operations for each array passed to each call.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numpy.typing import NDArray

from .cache import KernelCache
from .inlining import inline_step

Record: TypeAlias = Any
"""One row of a structured array; a kernel reads and writes its fields in place."""
Array: TypeAlias = NDArray[Any]

_F = TypeVar("_F", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[_F], _F]:
    """Compile on first use and cache on disk, with these Numba options."""

    def decorate(function: _F) -> _F:
        dispatcher: Any = numba.njit(**{"error_model": "numpy", "_nrt": False, **options})(function)
        dispatcher._cache = KernelCache(function)
        return cast(_F, dispatcher)

    return decorate


kernel = compiled()
"""A function that Python calls."""

long_kernel = compiled(nogil=True)
"""A function that Python calls, and that runs long enough to be worth releasing the GIL."""

outlined = compiled(no_cpython_wrapper=True, no_cfunc_wrapper=True)
"""A step that only kernels call, too large or too rare to be copied into each of them."""


def inlined(function: _F) -> _F:
    """A step that only kernels call. It dissolves into its caller, so small functions are free."""
    return cast(_F, inline_step(function))
