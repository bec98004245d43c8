"""Names that tell compiled functions apart, in every process alike."""

import hashlib
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np


def _described(value: Any) -> str:
    if inspect.isfunction(function := getattr(value, "py_func", value)):
        return f"{function.__module__}.{unique_name(function)}"
    if isinstance(value, tuple):
        return repr([_described(each) for each in value])
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.shape, value.tobytes()))
    return repr(value)


def unique_name(function: Callable[..., Any]) -> str:
    """The functions that a factory makes share a name, so theirs also tells what they enclose."""
    if "<" not in function.__qualname__ and not function.__closure__:
        return function.__qualname__
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    origin = function.__qualname__, list(function.__code__.co_positions()), enclosed
    digest = hashlib.sha256(_described(origin).encode()).hexdigest()
    return f"{function.__name__.strip('<>')}_{digest[:16]}"
