"""Compiling with the help of Numba's internals.

Kernels allocate nothing, so they run without Numba's reference counting, with which a trial
takes 5 to 9% longer.
"""

import functools
from collections.abc import Callable
from typing import Any

import numba.experimental.function_type  # Without it, Numba cannot type a `pointer_to`.
from numba.core.types.function_type import CompileResultWAP

from .._support.haste import hastened
from . import linking
from .cache import KernelCache
from .inlining import _renamed, callee, counts_references, step
from .mistakes import locate_mistakes

__all__ = ["kernel", "pointer_to", "standalone", "step"]


def _with_environments(compile_for: Callable[[Any], Any], dispatcher: Any, signature: Any) -> Any:
    """A step reaches Python, as `print` does, through an environment that only a load sets up."""
    entry_point = hastened(compile_for, signature)
    for result in dispatcher.overloads.values():
        for environment in result._find_referenced_environments() if result.metadata else ():
            result.codegen.set_env(environment.env_name, environment)
    return entry_point


def kernel(function: Callable[..., Any], **options: bool) -> Any:
    counted = counts_references(function)
    dispatcher: Any = numba.njit(error_model="numpy", _nrt=counted, **options)(function)
    dispatcher._cache = KernelCache(function)
    dispatcher.compile = functools.partial(_with_environments, dispatcher.compile, dispatcher)
    return locate_mistakes(dispatcher)


def standalone(function: Callable[..., Any]) -> Any:
    options = {"forceinline": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return callee(function, linking.translator(kernel(_renamed(function), **options)), ...)


def pointer_to(dispatcher: Any, *examples: Any) -> Any:
    """Given the dispatcher itself, its caller would be compiled for each, and in every process."""
    argument_types = tuple(map(numba.typeof, examples))
    dispatcher.compile(argument_types)
    return CompileResultWAP(dispatcher.overloads[argument_types])
