"""Compiling on a release of Numba that `own_means` does not fit: slower, and with no cache."""

from collections.abc import Callable
from typing import Any

import numba

from .mistakes import locate_mistakes


def kernel(function: Callable[..., Any], **options: bool) -> Any:
    return locate_mistakes(numba.njit(error_model="numpy", **options)(function))


def step(function: Callable[..., Any], inline: bool = False, **options: Any) -> Any:
    return kernel(function, forceinline=inline)


standalone = step


def pointer_to(dispatcher: Any, *examples: Any) -> Any:
    """Whoever takes it is compiled anew for each kernel."""
    return dispatcher
