"""Copies and pickles of the objects whose memory kernels work on."""

import copy
import functools
import hashlib
from typing import Any, ClassVar, Self

from .._support import pickles
from .._support.types import Array
from .memory import Layout, zeroed


def owned(array: Array) -> Array:
    """A writable, aligned copy. An unpickled array may be read-only, or another copy's too."""
    fresh = zeroed(array.nbytes).view(array.dtype).reshape(array.shape)
    fresh[...] = array
    return fresh


@functools.cache
def _digest(layout: Layout[Any] | None) -> str:
    described = layout and (layout._tables, layout._known_offsets)
    return hashlib.sha256(repr(described).encode()).hexdigest()[:16]


def _blank(version: str, kind: "type[Copyable]", digest: str) -> "Copyable":
    """Runs before any of the object's state is read. Other versions' pickles call it by name."""
    made_by = f"wifi-mab-env {version}"
    if version != pickles.version():
        raise pickles.ForeignPickleError(pickles.refusal(made_by))
    if digest != _digest(kind._layout):
        raise pickles.ForeignPickleError(pickles.refusal(f"a {made_by} with another memory layout"))
    return object.__new__(kind)


class Copyable:
    """Every copy is independent, and a pickle opens only in the version that made it."""

    _layout: ClassVar[Any] = None
    _own_arrays: ClassVar[tuple[str, ...]] = ()
    _not_copied: ClassVar[tuple[str, ...]] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return _blank, (pickles.version(), type(self), _digest(self._layout)), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in self._not_copied}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Not through vars(self), which would slow every later access to an attribute.
        for name, value in state.items():
            object.__setattr__(self, name, owned(value) if name in self._own_arrays else value)

    def __copy__(self) -> Self:
        return copy.deepcopy(self)


class Constant(Copyable):
    """An array that kernels only read. Objects that share it still do in a copy of them all."""

    _own_arrays = ("array",)

    def __init__(self, array: Array) -> None:
        self.array = array
