"""Kernels as ordinary Python, for NUMBA_DISABLE_JIT=1.

Compiled code widens every integer to 64 bits before it computes, and narrows it when it stores.
NumPy's scalars stay narrow, and overflow. So here a kernel sees its arrays through `Elements` and
`Fields`, which read Python's numbers and store as compiled code does.
"""

import functools
import operator
import struct
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np

from .._support.types import Array

JIT_OFF = bool(numba.config.DISABLE_JIT)


def _unwrapped(value: Any) -> Any:
    return value._data if isinstance(value, Elements | Fields) else value


@functools.cache
def _reader(dtype: np.dtype[Any]) -> Callable[[Any], Any]:
    if dtype.fields:
        fields = {name: _field(name, each[0], each[1]) for name, each in dtype.fields.items()}
        return type("Record", (Fields,), {"__slots__": (), **fields})
    if dtype.shape:
        return Elements
    # A generator's word must go on wrapping around.
    return np.uint64 if dtype == np.uint64 else {"b": bool, "f": float}.get(dtype.kind, int)


@functools.cache
def _writer(dtype: np.dtype[Any]) -> Callable[[Any], Any]:
    if dtype.kind not in "iu":
        return _unwrapped
    lowest, span = int(np.iinfo(dtype).min), 1 << 8 * dtype.itemsize

    def narrowed(value: Any) -> Any:
        if isinstance(value, Elements | np.ndarray):
            return _unwrapped(value)
        return (int(value) - lowest) % span + lowest

    return narrowed


def _field(name: str, dtype: np.dtype[Any], offset: int) -> property:
    """`struct` reaches a number in a wide record several times as fast as NumPy does."""
    read, write, code = _reader(dtype), _writer(dtype), dtype.char
    if dtype.kind == "V":
        return property(
            lambda record: read(record._data[name]),
            lambda record, value: operator.setitem(record._data, name, write(value)),
        )
    return property(
        lambda record: read(struct.unpack_from(code, record._data, offset)[0]),
        lambda record, value: struct.pack_into(code, record._data, offset, write(value)),
    )


class Fields:
    """One record of an array. Each dtype has a subclass, with a property for each field."""

    __slots__ = ("_data",)
    __getitem__, __setitem__ = object.__getattribute__, object.__setattr__

    def __init__(self, data: np.void) -> None:
        self._data = np.asarray(data)  # The same bytes, as a buffer that may be written.

    def __repr__(self) -> str:
        fields = (f"{name}={self[name]}" for name in self._data.dtype.names or ())
        return f"Record({', '.join(fields)})"


def _checked(index: Any) -> Any:
    if (type(index) is int and index >= 0) or type(index) is slice:
        return index
    if type(index) is tuple:
        return tuple(map(_checked, index))
    if index < 0:
        raise IndexError(f"index {index} is negative; compiled code would reach outside the table")
    return operator.index(index)  # NumPy would take a bool for a mask.


class Elements:
    """An array. It refuses negative indices, which do not count from the end in a table."""

    __slots__ = ("_data", "_read", "_write")

    def __init__(self, data: Array) -> None:
        self._data, self._read, self._write = data, _reader(data.dtype), _writer(data.dtype)

    def __getitem__(self, index: Any) -> Any:
        found = self._data[_checked(index)]
        return Elements(found) if isinstance(found, np.ndarray) else self._read(found)

    def __setitem__(self, index: Any, value: Any) -> None:
        self._data[_checked(index)] = self._write(value)

    def __len__(self) -> int:
        return len(self._data)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._data, name)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._data, dtype, copy=copy)

    def __repr__(self) -> str:
        return repr(self._data)


def as_in_kernel(value: Any) -> Any:
    """An array, a record or one of NumPy's numbers, as a kernel must see it."""
    if isinstance(value, np.ndarray):
        return Elements(value) if value.ndim else as_in_kernel(value[()])
    return _reader(value.dtype)(value) if isinstance(value, np.generic) else value


def kernel(function: Callable[..., Any], **options: bool) -> Callable[..., Any]:
    """`function` as a kernel that is not compiled."""

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        keywords = {name: as_in_kernel(value) for name, value in keywords.items()}
        with np.errstate(all="ignore"):  # Words wrap around on purpose.
            return _unwrapped(function(*map(as_in_kernel, arguments), **keywords))

    return call


def step(function: Callable[..., Any], *examples: Any, **options: Any) -> Any:
    return function


standalone = pointer_to = step
