"""Calling a standalone step by a name that is the same in every process.

Numba would copy its code into each caller, and take as long again to optimise it there.
"""

import copy
import hashlib
from collections.abc import Callable
from typing import Any

from llvmlite import binding
from numba.core import types

_DISPATCHERS: dict[str, Any] = {}
LINKED: dict[str, tuple[str, tuple[Any, ...]]] = {}
"""For each symbol, what to `link` before loading a kernel that calls it."""


def link(name: str, args: tuple[Any, ...]) -> Any:
    """Load or compile the step for these types. Returns Numba's result, under its new name."""
    _DISPATCHERS[name].compile(args)
    done = _DISPATCHERS[name].overloads[args]
    code = copy.copy(done.fndesc)
    address = done.library.get_pointer_to_function(code.mangled_name)
    code.mangled_name = f"{name}.{hashlib.sha256(str(args).encode()).hexdigest()[:16]}"
    binding.add_symbol(code.mangled_name, address)
    LINKED[code.mangled_name] = name, args
    return done._replace(fndesc=code)


def translator(dispatcher: Any) -> Callable[[tuple[Any, ...]], Any]:
    """For `inlining.callee`. A table counts as any array, so that one compilation serves both."""
    name = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__qualname__}"
    _DISPATCHERS[name] = dispatcher

    def plain(kind: Any) -> Any:
        return types.Array.copy(kind) if isinstance(kind, types.Array) else kind

    return lambda args: (link(name, tuple(map(plain, args))), ())
