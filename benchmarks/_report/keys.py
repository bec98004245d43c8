"""The key above a figure, in as many rows as its width needs."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.lines import Line2D

from . import canvas

_ROW_IN, _LINE_IN, _MARK_IN, _SPACE_IN, _GAP_IN = 0.15, 0.32, 0.12, 0.04, 0.12


class Entry(NamedTuple):
    label: str
    style: dict[str, Any]
    """Of a `Line2D`."""

    @property
    def sample_in(self) -> float:
        return _MARK_IN if self.style.get("ls") in ("", "none", "None") else _LINE_IN


def swatch(label: str, colour: Any) -> Entry:
    return Entry(label, {"ls": "", "marker": "s", "ms": 7, "color": colour, "mew": 0})


class Key:
    def __init__(self, entries: Sequence[Entry], width_in: float) -> None:
        self._placed: list[tuple[Entry, float, int]] = []
        x, row, right = canvas.EDGE_IN, 0, width_in - canvas.EDGE_IN
        for entry in entries:
            before = entry.sample_in + _SPACE_IN
            label = canvas.fitted(entry.label, right - canvas.EDGE_IN - before)
            needed = before + canvas.width_in(label)
            if self._placed and x + needed > right:
                x, row = canvas.EDGE_IN, row + 1
            self._placed.append((entry._replace(label=label), x, row))
            x += needed + _GAP_IN
        self.height_in = (row + 1) * _ROW_IN + 0.1 if entries else 0.08

    def draw(self, figure: Any, top_in: float | None = None) -> None:
        top_in = figure.get_figheight() if top_in is None else top_in
        for entry, x, row in self._placed:
            y, length = top_in - 0.02 - (row + 0.5) * _ROW_IN, entry.sample_in
            style: Any = entry.style | {"markevery": [1], "transform": figure.dpi_scale_trans}
            figure.add_artist(Line2D([x, x + length / 2, x + length], [y] * 3, **style))
            canvas.write(figure, x + length + _SPACE_IN, y, entry.label, va="center")
