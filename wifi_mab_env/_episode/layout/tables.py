"""The tables of a network while they are being gathered."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._core.state import NETWORK, TICKS_PER_S, TICKS_PER_US
from ..._support.types import Array

Rows = Sequence[Mapping[str, Any]]
_EMPTY = NETWORK.empty_shapes()


def ticks(seconds: float) -> int:
    return round(seconds * TICKS_PER_S)


def us_ticks(microseconds: float) -> int:
    return round(microseconds * TICKS_PER_US)


def ring_size(entries: int) -> int:
    return 1 << (entries - 1).bit_length()


class Tables:
    """A table that is never named stays empty, and a field that is never named stays zero."""

    def __init__(self) -> None:
        self._shapes: dict[str, tuple[int, ...]] = dict(_EMPTY)
        self._contents: list[tuple[str, str | None, Any]] = []

    def length(self, name: str) -> int:
        return self._shapes[name][0]

    def zeros(self, **shapes: tuple[int, ...]) -> None:
        self._shapes.update(shapes)

    def array(self, name: str, values: Array) -> None:
        self._shapes[name] = values.shape
        self._contents.append((name, None, values))

    def fields(self, name: str, **columns: Any) -> None:
        """Of a single record, or of a table whose shape is known."""
        self._contents += [(name, field, values) for field, values in columns.items()]

    def column(self, name: str, field: str) -> Any:
        """What `fields` was last given for it."""
        return next(each[2] for each in reversed(self._contents) if each[:2] == (name, field))

    def rows(self, name: str, rows: Rows) -> None:
        self._shapes[name] = (len(rows),)
        names = {field for row in rows for field in row}
        self.fields(name, **{field: [row.get(field, 0) for row in rows] for field in names})

    def memory(self) -> Array:
        memory = NETWORK.allocate(**self._shapes)
        net = NETWORK.view(memory)
        for name, field, values in self._contents:
            getattr(net, name)[field or np.s_[...]] = values
        return memory
