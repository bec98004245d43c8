"""Axes that fill a figure of a given width, under their key."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection

from wifi_mab_env._inner.support import Array

from . import canvas
from .formats import wrapped
from .keys import Entry, Key

_BOTTOM_IN, _RIGHT_IN, _TEXT_LINE_IN = 0.38, 0.16, 0.125
_LABELS_SHARE = 0.36


def _axes(
    width: float, height: float, left: float, right: float, top: float, entries: Sequence[Entry]
) -> Any:
    key = Key(entries, width)
    whole = _BOTTOM_IN + height + top + key.height_in
    figure = canvas.new_figure("", width, whole)
    key.draw(figure)
    box = left / width, _BOTTOM_IN / whole, 1 - (left + right) / width, height / whole
    axes = figure.add_axes(box)
    axes.patch.set_visible(False)
    # Placing them automatically measures every tick again.
    axes.xaxis.set_label_coords(0.5, -0.22 / height)
    axes.yaxis.set_label_coords((0.15 - left) / (width - left - right), 0.5)
    axes.locator_params(axis="x", nbins=max(3, int((width - left - right) / 0.6)))
    return axes


def line_axes(width_in: float, entries: Sequence[Entry], left_in: float = 0.55) -> Any:
    return _axes(width_in, 1.3 + width_in / 7, left_in, _RIGHT_IN, 0, entries)


def row_axes(
    width_in: float,
    labels: Sequence[str],
    entries: Sequence[Entry],
    right_in: float = _RIGHT_IN,
    top_in: float = 0,
) -> Any:
    """With a row for each label, from the top."""
    most = _LABELS_SHARE * width_in
    texts = [wrapped(canvas.short(each), most, canvas.width_in) for each in labels]
    left = max(canvas.width_in(line) for lines in texts for line in lines) + 0.1
    row_in = 0.08 + _TEXT_LINE_IN * max(map(len, texts))
    height = max(0.6, row_in * len(labels))
    axes = _axes(width_in, height, left, right_in, top_in, entries)
    axes.set(ylim=(len(labels) - 0.5, -0.5), yticks=[])
    for row, lines in enumerate(texts):
        middle = _BOTTOM_IN + height * (1 - (row + 0.5) / len(labels))
        for k, line in enumerate(lines):
            y = middle + ((len(lines) - 1) / 2 - k) * _TEXT_LINE_IN
            canvas.write(axes.figure, left - 0.05, y, line, ha="right", va="center")
    return axes


def add_band(axes: Any, x: Array, low: Array, high: Array, colour: str) -> None:
    """Nothing if there is no interval."""
    if np.isfinite(low).all():
        outline = np.r_[np.c_[x, low], np.c_[x, high][::-1]]
        axes.add_collection(PolyCollection([outline], facecolors=colour, alpha=0.14, linewidths=0))


def box(left: float, right: float, row: float, half: float = 0.36) -> list[tuple[float, float]]:
    return [(left, row - half), (right, row - half), (right, row + half), (left, row + half)]
