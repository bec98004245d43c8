"""A figure with its caption and its data, and the files that it becomes."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from .._store.results import csv_line
from . import canvas

_WIDTHS_IN = {1: 3.3, 2: 6.9, None: 6.9}
_MOST_ROWS = 16


class Frame(NamedTuple):
    """What a figure is drawn for."""

    columns: int | None = None
    """Of an article; None is the report's own page."""
    published: Mapping[str, float] | None = None
    """The paper's goodput for each agent, if the study repeats it."""

    @property
    def width_in(self) -> float:
        return _WIDTHS_IN[self.columns]

    @property
    def most_rows(self) -> int | None:
        """Of agents, so that the figure fits an article's page."""
        return _MOST_ROWS if self.columns else None


class Plot(NamedTuple):
    name: str
    """For its files."""
    caption: str
    figure: Any
    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]
    """The numbers that it shows."""


class Drawn(NamedTuple):
    name: str
    caption: str
    files: dict[str, bytes]
    """By extension."""


Maker = Callable[[Any, Frame], Iterator[Plot]]
"""It yields nothing if there is nothing to show."""


def _cell(value: Any) -> Any:
    if isinstance(value, str | int | None):
        return value
    return None if math.isnan(value) else float(f"{value:.7g}")


def _csv(plot: Plot) -> bytes:
    lines = (csv_line(tuple(map(_cell, row))) for row in (plot.columns, *plot.rows))
    return "".join(lines).encode("utf-8", "backslashreplace")


def draw(make: Maker, subject: Any, frame: Frame, fonts: list[str]) -> list[Drawn]:
    drawn = []
    with canvas.style(fonts, in_print=True):
        for plot in make(subject, frame):
            if frame.columns:
                plot.figure.set_dpi(canvas.PRINT_DPI)
            files = {each: canvas.rendered(plot.figure, each) for each in canvas.FORMATS}
            drawn.append(Drawn(plot.name, plot.caption, files | {"csv": _csv(plot)}))
    return drawn
