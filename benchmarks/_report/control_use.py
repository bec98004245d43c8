"""The figure of how the use of each control moves: a panel for a control, a strip for an agent."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.collections import PolyCollection

from wifi_mab_env._inner.problems import Problem
from wifi_mab_env._inner.support import COLOURS, Array

from . import canvas, curves
from .lines import lines_of, title_of
from .samples import Group

_STRIP_IN, _GAP_IN, _HEAD_IN, _FOOT_IN, _TITLE_IN = 0.36, 0.3, 0.56, 0.42, 0.3
_WIDTH_IN = canvas.AXES_WIDTH_IN + 0.8
_CHARACTER_IN = 0.065
_UNSEEN_SHARE = 0.003


class Control(NamedTuple):
    name: str
    values: list[str]
    counted: Array
    """[option, value]: whether one of all the task's options counts for the value."""


def value_name(value: Any) -> str:
    if isinstance(value, tuple):
        return str(value[0]) if len(value) == 1 else f"{value[0]}–{value[-1]}"
    return str(value).lower() if isinstance(value, bool) else f"{value:.10g}".replace("-", "−")


def controls_of(problem: Problem) -> Iterator[Control]:
    """Those that offer a choice. Allocations too many for the palette count by their width."""
    first = 0
    for name, options in problem.options.items():
        values = [option[0] for option in options]
        if name == "channels" and len(set(values)) > len(COLOURS) and len({*map(len, values)}) > 1:
            name, values = "channels: width (MHz)", [20 * len(block) for block in values]
        distinct = list(dict.fromkeys(values)) if name == "channels" else sorted(set(values))
        counted = np.zeros((sum(problem.sizes), len(distinct)))
        counted[first + np.arange(len(values)), list(map(distinct.index, values))] = 1
        first += len(values)
        if len(distinct) > 1:
            yield Control(name, list(map(value_name, distinct)), counted)


def _colours(control: Control) -> list[Any]:
    if control.name == "channels" and len(control.values) <= len(COLOURS):
        return list(COLOURS)
    return list(mpl.colormaps["viridis"](np.linspace(0.05, 0.95, len(control.values))))


def _layers(shares: Array, left: float, width: float, bottom: float) -> Iterator[tuple[int, Array]]:
    """Each value's area, from the top down. It reaches the bottom, and the next one covers it."""
    edges = left + np.linspace(0, width, len(shares) + 1)
    start = int(np.isfinite(shares[:, 0]).argmax())
    shares, edges = shares[start:], edges[start:]
    tops = bottom + 0.88 * _STRIP_IN * shares.cumsum(axis=1)
    xs = np.r_[edges[0], edges[0], (edges[1:] + edges[:-1]) / 2, edges[-1], edges[-1]]
    for k in np.flatnonzero(shares.max(axis=0) > _UNSEEN_SHARE)[::-1].tolist():
        ys = np.r_[bottom, tops[0, k], tops[:, k], tops[-1, k], bottom]
        yield k, np.stack([xs, ys], axis=1).round(3)


def _panel(
    figure: Any, control: Control, shares: list[Array], left: float, width: float, top: float
) -> None:
    colours, n_values = _colours(control), len(control.values)
    canvas.write(figure, left, top - 0.18, control.name, size=10)
    step, shapes, fills = width / n_values, [], []
    every = int(np.ceil((1 + max(map(len, control.values))) * _CHARACTER_IN / step))
    for k, value in enumerate(control.values):
        x0, x1, y0, y1 = left + k * step, left + (k + 0.94) * step, top - 0.36, top - 0.26
        shapes.append(np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)]))
        fills.append(colours[k])
        if k % every == 0:
            canvas.write(figure, (x0 + x1) / 2, y0 - 0.13, value, ha="center", size=7.5)
    for row, own in enumerate(shares, 1):
        for k, shape in _layers(
            own @ control.counted, left, width, top - _HEAD_IN - row * _STRIP_IN
        ):
            shapes.append(shape)
            fills.append(colours[k])
    canvas.add_shapes(figure, PolyCollection(shapes, facecolors=fills, linewidths=0))


def figure(group: Group) -> Any:
    """None if nobody had a choice."""
    if group.problem is None:
        return None
    controls, n_controls = list(controls_of(group.problem)), len(group.problem.controls)
    found = {line.label: curves.option_shares(line.sample, n_controls) for line in lines_of(group)}
    shares = {label: own for label, own in found.items() if own.size}
    if not (controls and shares):
        return None
    n_columns = len(controls) if len(controls) <= 3 else 2
    margin, width = (
        canvas.width_in(list(shares)) + 0.25,
        (_WIDTH_IN + _GAP_IN) / n_columns - _GAP_IN,
    )
    panel_height = _HEAD_IN + len(shares) * _STRIP_IN + _FOOT_IN
    height = _TITLE_IN + -(-len(controls) // n_columns) * panel_height
    sheet = canvas.new_figure(
        title_of("Use of each control", group), margin + _WIDTH_IN + 0.3, height
    )
    duration_s = group.example.interval_ends_s[-1]
    for k, control in enumerate(controls):
        left = margin + k % n_columns * (width + _GAP_IN)
        top = height - _TITLE_IN - k // n_columns * panel_height
        _panel(sheet, control, list(shares.values()), left, width, top)
        for row, label in enumerate(shares if left == margin else ()):
            y = top - _HEAD_IN - (row + 0.56) * _STRIP_IN
            canvas.write(sheet, left - 0.08, y, canvas.short(label), ha="right", va="center")
        foot = top - panel_height + _FOOT_IN
        for share, side in (0, "left"), (0.5, "center"), (1, "right"):
            text = f"{share * duration_s:g}"
            canvas.write(sheet, left + share * width, foot - 0.15, text, ha=side, size=8)
        canvas.write(sheet, left + width / 2, foot - 0.32, "Time (s)", ha="center")
    return sheet
