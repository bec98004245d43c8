"""The decorators that compile this project's kernels.

Kernels allocate nothing, so they run without Numba's reference counting (`_nrt=False`), which
would otherwise cost two atomic operations for each array passed to each call.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.core.types.function_type import CompileResultWAP

from . import lanes_lowering  # noqa: F401
from .cache import KernelCache
from .inlining import kernel_step
from .interpreted import JIT_OFF, interpreted

Record: TypeAlias = Any
"""One row of a structured array; a kernel reads and writes its fields in place."""

_F = TypeVar("_F", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[_F], _F]:
    """Compile on first use and cache on disk, with these Numba options."""

    def decorate(function: _F) -> _F:
        if JIT_OFF:
            return cast(_F, interpreted(function))
        dispatcher: Any = numba.njit(**{"error_model": "numpy", "_nrt": False, **options})(function)
        dispatcher._cache = KernelCache(function)
        return cast(_F, dispatcher)

    return decorate


kernel = compiled(forceinline=True)
"""A function that Python calls. In another kernel, it dissolves into its caller."""

long_kernel = compiled(nogil=True)
"""A function that Python calls, and that runs long enough to be worth releasing the GIL."""


def _step(function: _F, **options: bool) -> _F:
    return function if JIT_OFF else cast(_F, kernel_step(function, **options))


def outlined(function: _F) -> _F:
    """A step that only kernels call, too large or too rare to be copied into its callers."""
    return _step(function, inline=False)


def vectorised(function: _F) -> _F:
    """An outlined step whose loop is long enough for LLVM to vectorise."""
    return _step(function, inline=False, vectorise=True)


def inlined(function: _F) -> _F:
    """A step that only kernels call. It dissolves into its caller, so small functions are free."""
    return _step(function, inline=True)


def pointer_to(function: Any, *examples: Any) -> Any:
    """A kernel as an argument of another, which calls it with arguments of the examples' types."""
    if JIT_OFF:
        return function
    argument_types = tuple(map(numba.typeof, examples))
    function.compile(argument_types)
    return CompileResultWAP(function.overloads[argument_types])
