"""Importing or running Numba, which recurses deeply and makes many objects."""

import gc
from collections.abc import Callable
from typing import Any

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def _on_a_long_stack(function: Callable[..., Any], *arguments: Any) -> Any:
    """CPython keeps frames in blocks of 16 kB, and asks the system for one whenever a call crosses
    into the next. This frame is so large that its block has a megabyte to spare."""
    return function(*arguments)


_on_a_long_stack.__code__ = _on_a_long_stack.__code__.replace(co_stacksize=1 << 17)


def hastened(function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)`, collecting only young garbage, and seldom."""
    before = gc.get_threshold()
    if not 0 < before[0] < _OBJECTS_BETWEEN_COLLECTIONS:  # As within another such call.
        return function(*arguments)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, _OBJECTS_BETWEEN_COLLECTIONS)
    try:
        return _on_a_long_stack(function, *arguments)
    finally:
        gc.set_threshold(*before)
