"""The decorators that compile this project's kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from .releases import choose_means

_F = TypeVar("_F", bound=Callable[..., Any])
_means = choose_means()


def kernel(function: _F) -> _F:
    """A function that Python calls. In another kernel, it dissolves into its caller."""
    return cast(_F, _means.kernel(function, forceinline=True))


def long_kernel(function: _F) -> _F:
    """A function that Python calls, and that runs long enough to be worth releasing the GIL."""
    return cast(_F, _means.kernel(function, nogil=True))


def inlined(function: _F) -> _F:
    """A step that only kernels call. It dissolves into its caller, so small functions are free."""
    return cast(_F, _means.step(function, inline=True))


def outlined(function: _F, otherwise: Any = ...) -> _F:
    """A step too large or too rare to be copied into its callers. If its first argument comes from
    `Layout.opener_without`, it need not be compiled, and may give `otherwise`."""
    return cast(_F, _means.step(function, inline=False, otherwise=otherwise))


def standalone(function: _F) -> _F:
    """A large step that several kernels call. It is compiled and cached once for them all."""
    return cast(_F, _means.standalone(function))


def vectorised(function: _F) -> _F:
    """An outlined step whose loop is long enough for LLVM to vectorise."""
    return cast(_F, _means.step(function, inline=False, vectorise=True))


def pointer_to(function: Callable[..., Any], *examples: Any) -> Any:
    """A kernel as an argument of another, which calls it with arguments of the examples' types."""
    return _means.pointer_to(function, *examples)
