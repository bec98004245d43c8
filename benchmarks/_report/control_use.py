"""The figure of how the use of each control moves: for each control, a panel for each agent."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import MaxNLocator

from wifi_mab_env._inner.problems import Problem
from wifi_mab_env._inner.support import COLOURS, Array

from . import canvas, curves, wording
from .keys import Key, swatch
from .lines import lines_of, only_the_best
from .plots import Frame, Plot
from .samples import Group
from .wording import value_name

_PANEL_IN, _NAME_IN, _FOOT_IN, _HEAD_IN = 0.72, 0.2, 0.38, 0.16
_LEFT_IN, _GAP_IN, _TICK_IN, _NARROWEST_IN = 0.46, 0.2, 0.035, 1.35
_MOST_IN_KEY = 12
_UNSEEN_SHARE = 0.003


class Control(NamedTuple):
    name: str
    words: str
    values: list[str]
    counted: Array
    """[option, value]: whether one of all the task's options counts for the value."""


def controls_of(problem: Problem) -> Iterator[Control]:
    """Those that offer a choice. Allocations too many for the palette count by their width."""
    first = 0
    for name, options in problem.options.items():
        values, words = [option[0] for option in options], wording.control_words(name)
        many = wording.is_allocation(name) and len(set(values)) > len(COLOURS)
        if many and len({*map(len, values)}) > 1:
            values, words = [20 * len(block) for block in values], f"the width in MHz of {words}"
        distinct = list(dict.fromkeys(values))
        if all(isinstance(each, int | float) for each in distinct):
            distinct.sort()
        counted = np.zeros((sum(problem.sizes), len(distinct)))
        counted[first + np.arange(len(values)), list(map(distinct.index, values))] = 1
        first += len(values)
        if len(distinct) > 1:
            yield Control(name, words, [value_name(name, each) for each in distinct], counted)


def _colours(control: Control) -> Array:
    """They grow lighter, so they keep their order in grey."""
    return np.asarray(mpl.colormaps["viridis"](np.linspace(0.05, 0.95, len(control.values))))


def _key(control: Control, width_in: float) -> Key:
    entries = list(map(swatch, control.values, _colours(control)))
    shown = np.unique(np.linspace(0, len(entries) - 1, _MOST_IN_KEY).round().astype(int))
    return Key([entries[k] for k in shown], width_in)


def _layers(shares: Array, left: float, width: float, bottom: float) -> Iterator[tuple[int, Array]]:
    """Each value's area, from the top down. It reaches the bottom, and the next one covers it."""
    edges = left + np.linspace(0, width, len(shares) + 1)
    start = int(np.isfinite(shares[:, 0]).argmax())
    shares, edges = shares[start:], edges[start:]
    tops = bottom + _PANEL_IN * shares.cumsum(axis=1)
    xs = np.r_[edges[0], edges[0], (edges[1:] + edges[:-1]) / 2, edges[-1], edges[-1]]
    for k in np.flatnonzero(shares.max(axis=0) > _UNSEEN_SHARE)[::-1].tolist():
        ys = np.r_[bottom, tops[0, k], tops[:, k], tops[-1, k], bottom]
        yield k, np.stack([xs, ys], axis=1).round(3)


class _Grid:
    """The panels of one control, in inches. So many of Matplotlib's axes would be slow."""

    def __init__(self, shares: dict[str, Array], width_in: float, duration_s: float) -> None:
        self.shares, self.duration_s = shares, duration_s
        room = width_in - _LEFT_IN
        self.n_rows = -(-len(shares) // int(room / _NARROWEST_IN))
        self.n_across = -(-len(shares) // self.n_rows)
        self.width = room / self.n_across - _GAP_IN
        self.height = self.n_rows * (_NAME_IN + _PANEL_IN) + _FOOT_IN
        locator = MaxNLocator(max(2, int(self.width / 0.45)), steps=[1, 2, 2.5, 5, 10])
        ticks = locator.tick_values(0, duration_s)
        self.ticks_s = [tick for tick in ticks if tick <= duration_s * (1 + 1e-9)]

    def _axes(self, figure: Any, k: int, left: float, bottom: float) -> Iterator[Any]:
        """Labels the outer panels' ticks, and yields the lines."""
        yield [(left, bottom + _PANEL_IN), (left, bottom), (left + self.width, bottom)]
        for percent in 0, 50, 100:
            y = bottom + _PANEL_IN * percent / 100
            yield [(left - _TICK_IN, y), (left, y)]
            if k % self.n_across == 0:
                canvas.write(figure, left - 0.06, y, str(percent), ha="right", va="center")
        if k % self.n_across == 0:
            look = {"rotation": 90, "va": "center", "transform": figure.dpi_scale_trans}
            figure.text(canvas.EDGE_IN, bottom + _PANEL_IN / 2, "Steps (%)", **look)
        lowest = k + self.n_across >= len(self.shares)
        for tick in self.ticks_s:
            x = left + self.width * tick / self.duration_s
            yield [(x, bottom - _TICK_IN), (x, bottom)]
            if lowest:
                canvas.write(figure, x, bottom - 0.07, f"{tick:g}", ha="center", va="top")
        if lowest:
            canvas.write(figure, left + self.width / 2, bottom - 0.3, "Time (s)", ha="center")

    def draw(self, figure: Any, control: Control, top: float) -> None:
        layers: list[tuple[int, Array]] = []
        lines: list[Any] = []
        for k, (label, own) in enumerate(self.shares.items()):
            row, column = divmod(k, self.n_across)
            left = _LEFT_IN + column * (self.width + _GAP_IN)
            bottom = top - (row + 1) * (_NAME_IN + _PANEL_IN)
            name = canvas.fitted(label, self.width + _GAP_IN / 2)
            canvas.write(figure, left, bottom + _PANEL_IN + 0.04, name)
            layers += _layers(own @ control.counted, left, self.width, bottom)
            lines += self._axes(figure, k, left, bottom)
        fills, shapes = _colours(control)[[k for k, _ in layers]], [shape for _, shape in layers]
        canvas.add_shapes(figure, PolyCollection(shapes, facecolors=fills, linewidths=0))
        canvas.add_shapes(figure, LineCollection(lines, colors="black", linewidths=0.6))


def _figure(shown: list[Control], grid: _Grid, width_in: float) -> Any:
    keys = [_key(control, width_in) for control in shown]
    top = sum(_HEAD_IN + key.height_in - 0.1 + grid.height for key in keys)
    figure = canvas.new_figure("", width_in, top)
    for control, key in zip(shown, keys, strict=True):
        name = control.words.removeprefix("the ")
        name = name[0].upper() + name[1:] if control.words != control.name else name
        canvas.write(figure, canvas.EDGE_IN, top - 0.13, f"{name}:")
        key.draw(figure, top := top - _HEAD_IN)
        grid.draw(figure, control, top := top - key.height_in + 0.1)
        top -= grid.height
    return figure


def controls(group: Group, frame: Frame) -> Iterator[Plot]:
    """An article gets a figure for each control, since all together may not fit its page."""
    if group.problem is None:
        return
    every, n_controls = list(controls_of(group.problem)), len(group.problem.controls)
    found = {line.label: curves.option_shares(line.sample, n_controls) for line in lines_of(group)}
    shares = {label: own for label, own in found.items() if own.size}
    if not (every and shares):
        return
    duration_s = float(group.example.interval_ends_s[-1])
    grid = _Grid(shares, frame.width_in, duration_s)
    for shown in [[each] for each in every] if frame.columns else [every]:
        name, what = "controls", "each control's value"
        if frame.columns:
            name, what = f"controls-{shown[0].name.replace('_', '-')}", shown[0].words
        caption = (
            f"The choice of {what}, over time: {group.title}. Each value's share of the "
            "agent's steps is averaged over the trials, and stacked in the order of the key."
        )
        rows = [
            (control.name, label, (k + 0.5) * duration_s / len(own), control.values[j], 100 * share)
            for control in shown
            for label, own in shares.items()
            for (k, j), share in np.ndenumerate(own @ control.counted)
        ]
        caption += only_the_best(len(group.agents))
        columns = "control", "agent", "time_s", "value", "steps_percent"
        yield Plot(name, caption, _figure(shown, grid, frame.width_in), columns, rows)
