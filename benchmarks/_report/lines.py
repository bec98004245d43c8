"""What the figures with a line for each agent have in common."""

import itertools
import re
from typing import Any, NamedTuple

from matplotlib.collections import LineCollection

from wifi_mab_env._inner.support import COLOURS

from . import canvas
from .samples import Group, Sample

MOST_LINES = 14
_LINE_COLOURS = [colour for colour in COLOURS if colour != "#F0E442"]  # Yellow lines are faint.
_DASHES = ("-", "--", "-.", ":")
_HEIGHT_IN, _KEY_ROW_IN = 2.9, 0.19


class Line(NamedTuple):
    label: str
    sample: Sample
    style: dict[str, str]


def oracle_label(group: Group) -> str:
    """One that no agent has."""
    label = "oracle"
    while label in group.agents:
        label += " (yardstick)"
    return label


def line_styles(agents: list[str]) -> dict[str, dict[str, str]]:
    """Forms of one algorithm share a colour, and differ in their dashes."""
    family = {agent: re.sub(r"-(sa|ma)\b.*", "", agent) for agent in agents}
    families = list(dict.fromkeys(family.values()))
    taken: dict[str, tuple[str, str]] = {}
    for agent in agents:
        first = families.index(family[agent]) % len(_LINE_COLOURS)
        colours = _LINE_COLOURS[first:] + _LINE_COLOURS[:first]
        taken[agent] = next(
            s for s in itertools.product(colours, _DASHES) if s not in taken.values()
        )
    return {agent: {"color": colour, "ls": dash} for agent, (colour, dash) in taken.items()}


def lines_of(group: Group) -> list[Line]:
    """The best agents, in the study's order, and the oracle."""
    best = {agent for agent, _ in group.ranked()[:MOST_LINES]}
    styles = line_styles([agent for agent in group.agents if agent in best])
    lines = [Line(agent, group.agents[agent], style) for agent, style in styles.items()]
    if group.oracle.trials and all(group.oracle is not line.sample for line in lines):
        lines.append(Line(oracle_label(group), group.oracle, {"color": "black", "ls": ":"}))
    return lines


def title_of(name: str, group: Group) -> str:
    return f"{name}: {group.title}" + f" (the best {MOST_LINES})" * (len(group.agents) > MOST_LINES)


def keyed_axes(name: str, group: Group, lines: list[Line], left_in: float = 0.65) -> Any:
    """Axes with the key to the lines on their right."""
    right_in = canvas.width_in([line.label for line in lines]) + 0.8
    axes = canvas.new_axes(title_of(name, group), _HEIGHT_IN, left_in, right_in)
    box, strokes = canvas.box_in(axes), []
    for k, line in enumerate(lines):
        y = (box.y0 + box.y1) / 2 + ((len(lines) - 1) / 2 - k) * _KEY_ROW_IN
        strokes.append([(box.x1 + 0.15, y), (box.x1 + 0.45, y)])
        canvas.write(axes.figure, box.x1 + 0.55, y, canvas.short(line.label), va="center")
    colours, dashes = ([line.style[key] for line in lines] for key in ("color", "ls"))
    key = LineCollection(strokes, colors=colours, linestyles=dashes, linewidths=1.5)
    canvas.add_shapes(axes.figure, key)
    return axes
