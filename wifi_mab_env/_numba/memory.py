"""Named tables in one flat byte array.

A call from Python takes 2.9 µs to pass a tuple of 24 tables, nearly as long as a whole step, and
0.2 µs to pass one array. So all the state of a network, or of a bandit, lives in one array. That
also makes a copy, a pickle or a batch of them trivial. A header holds each table's offset and
shape; `Layout.open` turns it into named arrays inside a kernel, and `Layout.view` does the same in
Python.
"""

import math
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike

from .._support.types import Array
from .interpreted import JIT_OFF, as_in_kernel

_HEADER_FIELDS = 4  # An offset and up to three dimensions.
_CACHE_LINE_BYTES = 64

_Tables = TypeVar("_Tables", bound=tuple[Any, ...])


def record(**fields: Any) -> np.dtype[Any]:
    """A structured dtype with these fields."""
    return np.dtype(list(fields.items()), align=True)


def zeroed(n_bytes: int) -> Array:
    """Zero bytes that start on a cache line, so that vector loads do not straddle two."""
    raw = np.zeros(n_bytes + _CACHE_LINE_BYTES, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE_BYTES
    return raw[start : start + n_bytes]


def stacked(memories: list[Array]) -> Array:
    """A copy of several memories, one in each row."""
    width = max(len(memory) for memory in memories)
    rows = zeroed(len(memories) * width).reshape(len(memories), width)
    for row, memory in zip(rows, memories, strict=True):
        row[: len(memory)] = memory
    return rows


def _whole_lines(n_bytes: int) -> int:
    return n_bytes + -n_bytes % _CACHE_LINE_BYTES


class Table(NamedTuple):
    """The type of a table. With no dimensions it is a single record."""

    dtype: DTypeLike
    ndim: int = 1
    most_rows: int | None = None
    """If given, room is kept for this many. Leading tables of known size are found faster, which
    saves up to 6% with 48 BSSs."""


class Layout(Generic[_Tables]):
    """The tables of one kind of state, given as a NamedTuple class and a `Table` for each field."""

    def __init__(self, names: type[_Tables], **tables: Table) -> None:
        self._names = cast(Any, names)
        self._tables = {
            name: (np.dtype(tables[name].dtype), tables[name].ndim) for name in self._names._fields
        }
        self._header_bytes = len(tables) * _HEADER_FIELDS * 8
        self._known_offsets = [_whole_lines(self._header_bytes)]
        for name, (dtype, ndim) in self._tables.items():
            if (rows := tables[name].most_rows if ndim else 1) is None:
                break
            self._known_offsets += [self._known_offsets[-1] + _whole_lines(rows * dtype.itemsize)]
        self.open = self.opener_without()

    def opener_without(self, *absent: str) -> Callable[[Array], _Tables]:
        """As `open`, but in compiled code these tables are None."""
        if JIT_OFF:
            return self.open_interpreted
        from .memory_lowering import opener  # Python must run on any internals.

        name = "_without_".join([self._names.__name__, *absent])
        tables = self._tables | dict.fromkeys(absent)
        return opener(name, tables, self._known_offsets, _HEADER_FIELDS)  # type: ignore[no-any-return]

    def open_interpreted(self, memory: Array) -> _Tables:
        return cast(_Tables, self._names._make(map(as_in_kernel, self.view(np.asarray(memory)))))

    def empty_shapes(self) -> dict[str, tuple[int, ...]]:
        return {name: (0,) * ndim for name, (_, ndim) in self._tables.items()}

    def allocate(self, **shapes: tuple[int, ...]) -> Array:
        """Zeroed memory for tables of these shapes. Single records need no shape."""
        header: list[int] = []
        end, known = 0, iter(self._known_offsets)
        for name, (dtype, ndim) in self._tables.items():
            end = next(known, end)
            shape = shapes[name] if ndim else ()
            header += [end, *shape, *[0] * (_HEADER_FIELDS - 1 - ndim)]
            end += _whole_lines(math.prod(shape) * dtype.itemsize)
        memory = zeroed(end)
        memory[: self._header_bytes].view(np.int64)[:] = header
        return memory

    def table(self, memory: Array, name: str) -> Array:
        """One table of `view`, which takes far longer to make them all."""
        (dtype, ndim), first = self._tables[name], self._names._fields.index(name) * _HEADER_FIELDS
        offset, *shape = np.ndarray(1 + ndim, np.int64, memory, first * 8).tolist()
        return np.ndarray(shape, dtype, memory, offset)

    def view(self, memory: Array) -> _Tables:
        """The tables as NumPy arrays that share `memory`."""
        header = memory[: self._header_bytes].view(np.int64).reshape(-1, _HEADER_FIELDS).tolist()
        tables: _Tables = self._names._make(
            np.ndarray(shape[:ndim], dtype, memory, offset)
            for (dtype, ndim), (offset, *shape) in zip(self._tables.values(), header, strict=True)
        )
        return tables
