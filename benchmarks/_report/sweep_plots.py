"""The figures of a sweep. They are apart from its tables, which need no Matplotlib."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._store.results import BACKEND, setting_text
from . import canvas
from .axes import line_axes
from .estimates import estimate
from .keys import Entry
from .lines import MOST_LINES, ORACLE_STYLE, line_styles, only_the_best
from .plots import Frame, Plot
from .samples import SATURATION
from .sweeps import Sweep, is_number

_WIDE_RANGE = 50
_MEASURES = {"goodput_mbps": ("Goodput", "Mb/s"), "delay_ms": ("Delay", "ms")}


def _label_values(axes: Any, values: list[Any], ordered: bool) -> str:
    """Returns what the caption must add."""
    texts = [canvas.short(setting_text(value)) for value in values]
    n_fit = canvas.box_in(axes).width / (max(map(canvas.width_in, texts)) + 0.06)
    if not ordered:
        numbers = [str(k) for k in range(1, len(texts) + 1)]
        axes.set_xticks(range(len(values)), texts if len(texts) <= n_fit else numbers)
        axes.set_xlim(-0.5, len(values) - 0.5)
        named = "; ".join(f"{k} is {setting_text(value)}" for k, value in enumerate(values, 1))
        return f" On the axis, {named}." if len(texts) > n_fit else ""
    places = np.array(values, float)
    if len(values) > 2 and values[0] > 0 and values[-1] >= _WIDE_RANGE * values[0]:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        places = np.log(places)
    if np.diff(places).min(initial=math.inf) * n_fit >= 1.1 * np.ptp(places):
        axes.set_xticks(values, texts)
    axes.minorticks_off()
    return ""


def _saturation(sweep: Sweep) -> str:
    where = [
        setting_text(value)
        for value, group in zip(sweep.values, sweep.groups, strict=True)
        if any(trial.saturated for trial in group.trials)
    ]
    words = " A BSS that delivers nothing has no delay, and is left out."
    if len(where) == len(sweep.groups):
        words += f" Learners are saturated throughout. {SATURATION}"
    elif where:
        values = ", ".join(where)
        words += f" Learners are saturated where {sweep.key_words} is {values}. {SATURATION}"
    return words


def _plot(sweep: Sweep, measure: str, frame: Frame) -> Plot:
    (name, unit), values = _MEASURES[measure], sweep.values
    lines, goodputs = sweep.estimates(measure), sweep.estimates("goodput_mbps")
    best = sorted(lines, key=lambda agent: -np.nansum([each.mean for each in goodputs[agent]]))
    styles = line_styles([agent for agent in lines if agent in best[:MOST_LINES]])
    if all(group.oracle.trials for group in sweep.groups) and "oracle" not in lines:
        lines["oracle"] = [estimate(group.oracle.of(measure).values()) for group in sweep.groups]
        styles["oracle"] = ORACLE_STYLE | {"marker": "x"}
    # Values that have no order stand side by side, with no line between them.
    ordered = all(map(is_number, values))
    look = {"markevery": None} | ({} if ordered else {"ls": "none"})
    axes = line_axes(frame.width_in, [Entry(a, style | look) for a, style in styles.items()])
    rows: list[Any] = []
    for k, (agent, style) in enumerate(styles.items()):
        aside = 0.5 * (k + 0.5) / len(styles) - 0.25
        places = np.array(values) if ordered else np.arange(len(values)) + aside
        means, lows, highs = np.array([(each.mean, *each.limits()) for each in lines[agent]]).T
        axes.plot(places, means, zorder=3, **style | look)
        if (known := np.isfinite(lows)).any():
            reach = np.array([means - lows, highs - means])[:, known]
            bars = {"fmt": "none", "color": style["color"], "capsize": 2, "linewidth": 0.8}
            axes.errorbar(places[known], means[known], reach, **bars)
        texts = (value if ordered else setting_text(value) for value in values)
        rows += [(agent, *row) for row in zip(texts, means, lows, highs, strict=True)]
    caption = f"Mean {name.lower()} against {sweep.key_words}: {sweep.title}."
    if axes.containers:
        caption += " Bars are 95% CIs over seeds, cut at zero."
    caption += _label_values(axes, values, ordered) + only_the_best(len(best))
    label = name
    if measure == "delay_ms":
        caption += _saturation(sweep)
        if all(trial.saturated == 1 for group in sweep.groups for trial in group.trials):
            label = "Time in a saturated queue"
    across = "Back end" if sweep.key == BACKEND else sweep.key
    axes.set(xlabel=canvas.fitted(across, canvas.box_in(axes).width), ylim=(0, None))
    axes.set_ylabel(f"{label} ({unit})")
    _, suffix = measure.split("_")
    columns = "agent", sweep.key, measure, f"low_{suffix}", f"high_{suffix}"
    return Plot(name.lower(), f"{caption} {sweep.also_changes}".strip(), axes.figure, columns, rows)


def plots(sweep: Sweep, frame: Frame) -> Iterator[Plot]:
    return (_plot(sweep, measure, frame) for measure in _MEASURES)
