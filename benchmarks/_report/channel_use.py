"""The figure of which channels the learners chose in the first trial."""

import itertools
from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.collections import PolyCollection

from wifi_mab_env._inner.problems import Problem
from wifi_mab_env._inner.support import Array

from . import canvas
from .axes import box, row_axes
from .keys import swatch
from .lines import only_the_best, oracle_label
from .plots import Frame, Plot
from .samples import Group
from .wording import figure_text, is_allocation, value_name

_MOST_ALLOCATIONS = 7
_MOST_PANELS = 4
_NARROWEST_CELL_IN = 0.195
_NARROWEST_PANEL_IN = 1.25


def _columns(problem: Problem, control: str) -> tuple[list[str], Array]:
    """Their names, and [action, column]: whether the action counts in the column."""
    chosen = [block for block, _ in problem.options[control]]
    blocks = list(dict.fromkeys(chosen))
    if len(blocks) > _MOST_ALLOCATIONS:  # Too many to label: count each channel in use.
        numbers = sorted(set(itertools.chain(*blocks)))
        names, uses = list(map(str, numbers)), [[n in own for n in numbers] for own in chosen]
    else:
        names = [value_name(control, block) for block in blocks]
        uses = [[own == block for block in blocks] for own in chosen]
    options = np.unravel_index(np.arange(problem.n_actions), problem.sizes)
    return names, np.array(uses)[options[list(problem.options).index(control)]]


def channels(group: Group, frame: Frame) -> Iterator[Plot]:
    """A figure for each control of allocations."""
    if group.problem:
        for control in filter(is_allocation, group.problem.options):
            yield from _plot(group, frame, control, *_columns(group.problem, control))


def _plot(
    group: Group, frame: Frame, control: str, names: list[str], counted: Array
) -> Iterator[Plot]:
    samples = dict(ranked := group.ranked()[: frame.most_rows])
    if all(group.oracle is not sample for sample in samples.values()):
        samples = {oracle_label(group): group.oracle} | samples
    counts = {a: c for a, s in samples.items() if (c := s.first_counts) is not None and c.size}
    if not counts:
        return
    example = samples[next(iter(counts))].trials[group.first_seed]
    edges, numbers = np.append(0, example.interval_ends_s), np.flatnonzero(example.learning) + 1
    who = [f"BSS {number}" for number in numbers]
    blues = mpl.colormaps["Blues"].resampled(25)
    entries = [swatch(f"{share}%", blues(share / 100)) for share in (10, 25, 50, 75)]
    entries.append(swatch("100% of steps", blues(1.0)))
    axes = row_axes(frame.width_in, list(counts), entries, canvas.EDGE_IN, 0.12)
    room = canvas.box_in(axes)
    n_fit = int(room.width / max(_NARROWEST_PANEL_IN, _NARROWEST_CELL_IN * len(names)))
    longest = np.argsort(-np.diff(edges).round(6), kind="stable")
    every = itertools.product(longest, range(len(who)))
    panels = sorted(itertools.islice(every, np.clip(n_fit, 1, _MOST_PANELS)))
    shares = np.array(
        [[100 * (c[at] @ counted) / max(1, c[at].sum()) for at in panels] for c in counts.values()]
    )
    flat = shares.reshape(len(counts), -1)
    cell_in, tinted = room.width / flat.shape[1], flat >= 100 / blues.N
    cells = [box(column - 0.5, column + 0.5, row, 0.5) for row, column in np.argwhere(tinted)]
    axes.add_collection(PolyCollection(cells, color=blues(flat[tinted] / 100), linewidths=0))
    small: dict[str, Any] = {"ha": "center", "size": canvas.SMALL_PT}
    for row, column in np.argwhere(flat >= 25) if cell_in >= _NARROWEST_CELL_IN else ():
        ink = "white" if (share := flat[row, column]) >= 60 else "black"
        canvas.write(axes, column, row, f"{share:.0f}", color=ink, va="center", **small)
    for k, (interval, learner) in enumerate(panels):
        times = "–".join(map(figure_text, edges[interval : interval + 2]))
        middle = room.x0 + (k + 0.5) * len(names) * cell_in
        canvas.write(axes.figure, middle, room.y1 + 0.05, f"{who[learner]}, {times} s", **small)
        axes.axvline((k + 1) * len(names) - 0.5, color="black", linewidth=0.6, clip_on=False)
    # Names that are wider than their cells stand on two lines in turn.
    crowded = max(map(canvas.width_in, names)) > 0.95 * cell_in
    for column, name in enumerate(names * len(panels)):
        below = 0.13 if crowded and column % 2 else 0.03
        place = room.x0 + (column + 0.5) * cell_in, room.y0 - below
        canvas.write(axes.figure, *place, name, va="top", **small)
    axes.set(xlim=(-0.5, flat.shape[1] - 0.5), xticks=[], xlabel="Channels (number)")
    axes.xaxis.set_label_coords(0.5, -0.255 / room.height)
    which = control.replace("_band_", " of band ")
    caption = f"Which {which} the learners chose: {group.title}, seed {group.first_seed}."
    caption += " A panel is one learner in one traffic interval."
    if len(panels) < (n_panels := len(longest) * len(who)):
        caption += f" The figure has {len(panels)} of {n_panels} panels, the longest in time."
    agents = list(counts)
    rows = [
        (agents[row], who[panels[k][1]], *edges[panels[k][0] :][:2], names[column], share)
        for (row, k, column), share in np.ndenumerate(shares)
    ]
    caption += only_the_best(len(group.agents), len(ranked))
    columns = "agent", "learner", "start_s", "end_s", "channels", "steps_percent"
    yield Plot(control.replace("_", "-"), caption, axes.figure, columns, rows)
