"""What the figures with a line for each agent have in common."""

import re
from typing import Any, NamedTuple

from wifi_mab_env._inner.support import COLOURS

from .axes import line_axes
from .keys import Entry
from .plots import Frame
from .samples import Group, Sample

MOST_LINES = 14
ORACLE_STYLE: dict[str, Any] = {"color": "black", "ls": ":"}
_LINE_COLOURS = [colour for colour in COLOURS if colour != "#F0E442"]  # Yellow lines are faint.
_DASHES, _MARKERS = ("-", "--", "-."), "os^Dv<>"  # In turn, they give 21 different pairs.
_MARKER_SPACING = 0.16  # Of the axes' diagonal.


class Line(NamedTuple):
    label: str
    sample: Sample
    style: dict[str, Any]


def oracle_label(group: Group) -> str:
    """One that no agent has."""
    label = "oracle"
    while label in group.agents:
        label += " (yardstick)"
    return label


def goodput_label(group: Group) -> str:
    return f"Goodput per {'learner' if group.has_learners else 'BSS'} (Mb/s)"


def line_styles(agents: list[str]) -> dict[str, dict[str, Any]]:
    """Forms of one algorithm share a colour. Dashes and markers tell all apart, in grey too."""
    family = {agent: re.sub(r"-(sa|ma)\b.*", "", agent) for agent in agents}
    families = list(dict.fromkeys(family.values()))
    styles = {}
    for k, agent in enumerate(agents):
        shade = families.index(family[agent]) if len(families) > 1 else k
        colour = _LINE_COLOURS[shade % len(_LINE_COLOURS)]
        styles[agent] = {
            "color": colour,
            "ls": _DASHES[k % len(_DASHES)],
            "marker": _MARKERS[k % len(_MARKERS)],
            "mfc": "white" if k % 2 else colour,
            "markevery": (_MARKER_SPACING * (k + 0.5) / len(agents), _MARKER_SPACING),
        }
    return styles


def lines_of(group: Group) -> list[Line]:
    """The best agents, in the study's order, and the oracle."""
    best = {agent for agent, _ in group.ranked()[:MOST_LINES]}
    styles = line_styles([agent for agent in group.agents if agent in best])
    lines = [Line(agent, group.agents[agent], style) for agent, style in styles.items()]
    if group.oracle.trials and all(group.oracle is not line.sample for line in lines):
        lines.append(Line(oracle_label(group), group.oracle, ORACLE_STYLE))
    return lines


def only_the_best(n_agents: int, n_shown: int = MOST_LINES) -> str:
    """For a caption."""
    if n_agents > n_shown:
        return f" Only the best {n_shown} of {n_agents} agents are shown."
    return ""


def keyed_axes(frame: Frame, lines: list[Line], left_in: float = 0.55) -> Any:
    return line_axes(frame.width_in, [Entry(line.label, line.style) for line in lines], left_in)
