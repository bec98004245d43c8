"""The agents against each setting that a study has swept."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._store.results import BACKEND, setting_text
from . import backends, canvas
from .estimates import MISSING, Estimate, estimate
from .formats import Table
from .lines import line_styles
from .samples import Group

_MOST_LINES = 14
_MOST_TICKS = 12
_LONGEST_UPRIGHT_TICKS = 80  # Characters, of all the ticks together.
_WIDE_RANGE = 50
_MEASURES = {"goodput_mbps": ("Goodput", "Mb/s"), "delay_ms": ("Delay", "ms")}


class Sweep(NamedTuple):
    """Groups that differ in one setting alone."""

    key: str
    title: str
    groups: list[Group]

    @property
    def values(self) -> list[Any]:
        return [group.swept[self.key] for group in self.groups]

    def estimates(self, measure: str) -> dict[str, list[Estimate]]:
        agents = dict.fromkeys(agent for group in self.groups for agent in group.agents)
        return {
            agent: [
                estimate(group.agents[agent].of(measure).values() if agent in group.agents else ())
                for group in self.groups
            ]
            for agent in agents
        }


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def find(groups: list[Group]) -> Iterator[Sweep]:
    """One for each swept key, and each combination of the other keys' values."""
    lines: dict[tuple[str, str], list[Group]] = {}
    in_both = any(group.swept.get(BACKEND) == "builtin" for group in groups)
    keys = dict.fromkeys(key for group in groups for key in group.swept if key != BACKEND)
    for key in [BACKEND, *keys] if in_both else keys:
        for group in groups:
            rest = [f"{k}={setting_text(value)}" for k, value in group.swept.items() if k != key]
            title = ", ".join([group.scenario, *rest, f"{group.bonding} bonding"])
            lines.setdefault((key, title), []).append(group)
    for (key, title), own in lines.items():
        if all(_is_number(group.swept[key]) for group in own):
            own.sort(key=lambda group: group.swept[key])
        yield Sweep(key, title, own)


def of_backends(groups: list[Group]) -> list[Table]:
    return [table(each) for each in find(groups) if each.key == BACKEND]


def table(sweep: Sweep) -> Table:
    if sweep.key == BACKEND:
        return backends.side_by_side(sweep.groups, sweep.title)
    rows = [
        [agent, *(each.text() for each in own)]
        for agent, own in sweep.estimates("goodput_mbps").items()
    ]
    title = f"Goodput (Mb/s) against {sweep.key}: {sweep.title}"
    note = "Means with 95% intervals over seeds, as in each value's ranking."
    note += f" {MISSING} has no finished trial." * any(MISSING in row[1:] for row in rows)
    return Table("goodput", title, ["agent", *map(setting_text, sweep.values)], rows, note)


def _figure(sweep: Sweep, measure: str) -> Any:
    (name, unit), values = _MEASURES[measure], sweep.values
    lines, goodputs = sweep.estimates(measure), sweep.estimates("goodput_mbps")
    best = sorted(lines, key=lambda agent: -np.nansum([each.mean for each in goodputs[agent]]))
    styles = line_styles([agent for agent in lines if agent in best[:_MOST_LINES]])
    title = f"{name}: {sweep.title}" + f" (the best {_MOST_LINES})" * (len(lines) > _MOST_LINES)
    if all(group.oracle.trials for group in sweep.groups) and "oracle" not in lines:
        lines["oracle"] = [estimate(group.oracle.of(measure).values()) for group in sweep.groups]
        styles["oracle"] = {"color": "black", "ls": ":"}
    axes = canvas.new_axes(title, 2.9, 0.75, canvas.width_in(list(styles)) + 0.8)
    ordered, handles = all(map(_is_number, values)), []
    for k, (agent, style) in enumerate(styles.items()):
        # Values that have no order stand side by side, with no line between them.
        places = (
            values if ordered else np.arange(len(values)) + 0.5 * (k + 0.5) / len(styles) - 0.25
        )
        look = style | {"marker": "osD^v"[k % 5]} | ({} if ordered else {"ls": "none"})
        means, margins = np.array(lines[agent]).T
        handles += axes.plot(places, means, markersize=4, **look)
        if (known := np.isfinite(margins)).any():
            bars = {"fmt": "none", "color": style["color"], "capsize": 3, "linewidth": 1}
            axes.errorbar(np.array(places)[known], means[known], margins[known], **bars)
    _label_values(axes, values, ordered)
    axes.set(xlabel=canvas.short(sweep.key), ylabel=f"{name} ({unit})", ylim=(0, None))
    beside = axes.legend(
        handles, [""] * len(handles), frameon=False, loc="center left", bbox_to_anchor=(1, 0.5)
    )
    for text, agent in zip(beside.get_texts(), styles, strict=True):
        text.set_text(canvas.short(agent))
    return axes.figure


def _label_values(axes: Any, values: list[Any], ordered: bool) -> None:
    texts = [canvas.short(setting_text(value)) for value in values]
    if not ordered:
        if max(map(len, texts)) * len(texts) > _LONGEST_UPRIGHT_TICKS:
            texts = [f"no. {k}" for k in range(1, len(texts) + 1)]  # The table has them in full.
        axes.set_xticks(range(len(values)), texts)
        axes.set_xlim(-0.5, len(values) - 0.5)
        return
    places = np.array(values, float)
    if len(values) > 2 and values[0] > 0 and values[-1] >= _WIDE_RANGE * values[0]:
        axes.set_xscale("log")
        places = np.log(places)
    if np.diff(places).min(initial=math.inf) * _MOST_TICKS >= np.ptp(places):
        axes.set_xticks(values, texts)
        axes.minorticks_off()


def draw(sweep: Sweep, fonts: list[str]) -> Iterator[tuple[str, str, dict[str, bytes]]]:
    """Each figure's name, its caption, and its content in each format."""
    for measure, (name, _) in _MEASURES.items():
        with canvas.style(fonts):
            figure = _figure(sweep, measure)
            files = {each: canvas.rendered(figure, each) for each in canvas.FORMATS}
        caption = f"Mean {name.lower()} against {sweep.key}, with 95% intervals over seeds."
        if measure == "delay_ms":
            caption += " A BSS that delivers nothing has no delay, and is left out."
        yield name.lower(), caption, files
