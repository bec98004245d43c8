"""The report's figures. Each function's docstring is its caption."""

import itertools
import re
from collections.abc import Callable, Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from wifi_mab_env._inner.support import COLOURS, Array, ink_on

from . import canvas
from .estimates import estimate
from .samples import SMOOTHING_BINS, Group

_LINE_COLOURS = [colour for colour in COLOURS if colour != "#F0E442"]  # Yellow lines are faint.
_DASHES = ("-", "--", "-.", ":")
_MOST_LINES = 14
_MOST_DOTS = 200
_MOST_BLOCKS = 4
_LEGACY_GREY = "#D0D0D0"

Published = Mapping[str, float]


def _box(left: float, right: float, row: float, half: float = 0.36) -> list[tuple[float, float]]:
    return [(left, row - half), (right, row - half), (right, row + half), (left, row + half)]


def _goodput_axis(group: Group) -> str:
    return f"Goodput per {'learner' if group.example.learning.any() else 'BSS'} (Mb/s)"


def _oracle_label(group: Group) -> str:
    """One that no agent has."""
    label = "oracle"
    while label in group.agents:
        label += " (yardstick)"
    return label


def _legend_above(axes: Any, handles: list[Any]) -> None:
    place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
    axes.legend(handles=handles, ncols=len(handles), frameon=False, columnspacing=1.2, **place)


def goodput(group: Group, published: Published) -> Any:
    """Mean goodput, with its 95% interval and the single trials."""
    ranked = group.ranked()
    axes = canvas.row_axes(f"Goodput: {group.title}", [agent for agent, _ in ranked], 0.2, 0.55)
    values = [list(sample.of("goodput_mbps").values()) for _, sample in ranked]
    means, margins = np.array([estimate(each) for each in values]).T
    rows = np.arange(len(ranked))
    bars = [_box(0, mean, row) for row, mean in enumerate(means)]
    axes.add_collection(PolyCollection(bars, facecolors="#A9D6F2", linewidths=0))
    shown = [each[:_MOST_DOTS] for each in values]
    heights = [row + np.linspace(-0.25, 0.25, len(each)) for row, each in enumerate(shown)]
    dots = np.concatenate(shown), np.concatenate(heights)
    handles = axes.plot(*dots, ".", color=COLOURS[0], markersize=3, label="one trial")
    interval = {"fmt": "none", "color": "black", "capsize": 3, "label": "95% interval"}
    if (known := np.isfinite(margins)).any():  # One trial has no interval.
        handles.append(axes.errorbar(means[known], rows[known], xerr=margins[known], **interval))
    if published:
        marks = [published.get(agent, np.nan) for agent, _ in ranked]
        handles += axes.plot(marks, rows, "D", color=COLOURS[5], mec="white", label="published")
    if group.oracle.trials:
        best = group.oracle.mean("goodput_mbps")
        handles.append(axes.axvline(best, color="black", linestyle=":", label="oracle"))
    axes.set(xlabel=_goodput_axis(group), xlim=(0, None))
    _legend_above(axes, handles)
    return axes.figure


def _line_styles(agents: list[str]) -> dict[str, dict[str, str]]:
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


def timeline(group: Group, published: Published) -> Any:
    """Goodput over time, averaged over the trials. Vertical lines mark changes of traffic."""
    best = {agent for agent, _ in group.ranked()[:_MOST_LINES]}
    styles = _line_styles([agent for agent in group.agents if agent in best])
    lines = [(agent, group.agents[agent], style) for agent, style in styles.items()]
    if group.oracle.trials and all(group.oracle is not sample for _, sample, _ in lines):
        lines.append((_oracle_label(group), group.oracle, {"color": "black", "ls": ":"}))
    labels = [canvas.short(agent) for agent, _, _ in lines]
    title = f"Goodput over time: {group.title}"
    title += f" (the best {_MOST_LINES})" * (len(group.agents) > _MOST_LINES)
    axes = canvas.new_axes(title, 2.9, 0.65, canvas.width_in(labels) + 0.8)
    duration_s, handles = group.example.interval_ends_s[-1], []
    for _, sample, style in lines:
        mean = np.mean([trial.timeline_mbps for trial in sample.trials.values()], axis=0)
        mean = mean.reshape(-1, SMOOTHING_BINS).mean(axis=1)
        handles += axes.plot((np.arange(len(mean)) + 0.5) * duration_s / len(mean), mean, **style)
    marks = group.common_changes_s() or []
    axes.vlines(marks, 0, 1, transform=axes.get_xaxis_transform(), color="0.6", lw=0.8, zorder=0)
    axes.set(xlabel="Time (s)", ylabel=_goodput_axis(group), xlim=(0, duration_s), ylim=(0, None))
    # Matplotlib 3.9 drops an entry that is given a label with a leading underscore.
    place = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
    legend = axes.legend(handles, [""] * len(labels), frameon=False, **place)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    return axes.figure


def _brief(time_s: float) -> str:
    return f"{time_s:.3g}" if time_s < 100 else f"{time_s:.0f}"


def _channel_columns(group: Group) -> tuple[list[str], Array]:
    """Their names, and [action, column]: whether the action counts in the column."""
    blocks = list(dict.fromkeys(action.channels for action in group.actions))
    if len(blocks[-1]) > 4:  # Too many allocations to label: count each channel in use.
        uses = [[channel in a.channels for channel in blocks[-1]] for a in group.actions]
        return [str(channel) for channel in blocks[-1]], np.array(uses)
    names = [str(b[0]) if len(b) == 1 else f"{b[0]}–{b[-1]}" for b in blocks]
    return names, np.array([[a.channels == block for block in blocks] for a in group.actions])


def channels(group: Group, published: Published) -> Any:
    """Which channels the learners chose in the first trial, in its longest traffic intervals."""
    samples = dict(group.ranked())
    if all(group.oracle is not sample for sample in samples.values()):
        samples = {_oracle_label(group): group.oracle} | samples
    counts = {a: c for a, s in samples.items() if (c := s.first_counts) is not None and c.size}
    if not counts:
        return None
    example = samples[next(iter(counts))].trials[group.first_seed]
    edges, numbers = np.append(0, example.interval_ends_s), np.flatnonzero(example.learning) + 1
    names, counted = _channel_columns(group)
    longest = np.argsort(-np.diff(edges).round(6), kind="stable")
    most = _MOST_BLOCKS if len(names) <= 8 else _MOST_BLOCKS // 2
    blocks = sorted(itertools.islice(itertools.product(longest, range(len(numbers))), most))
    shares = np.array(
        [
            np.concatenate(
                [100 * (c[block] @ counted) / max(1, c[block].sum()) for block in blocks]
            )
            for c in counts.values()
        ]
    )
    title = f"Channel shares: {group.title}, seed {group.first_seed}"
    if len(blocks) < (n_blocks := len(longest) * len(numbers)):
        title += f" ({len(blocks)} of {n_blocks} panels)"
    axes = canvas.row_axes(title, list(counts), 0.8, 0.55)
    grid = np.arange(shares.shape[1] + 1) - 0.5, np.arange(len(counts) + 1) - 0.5
    mesh = axes.pcolormesh(
        *grid, shares, cmap=mpl.colormaps["Blues"].resampled(25), vmin=0, vmax=100
    )
    for row, column in np.argwhere(shares >= 25):
        share, centred = shares[row, column], {"ha": "center", "va": "center", "size": 6.5}
        axes.text(column, row, f"{share:.0f}", color="white" if share >= 60 else "black", **centred)
    for k, (interval, learner) in enumerate(blocks):
        heading = (
            f"BSS {numbers[learner]}, {_brief(edges[interval])}–{_brief(edges[interval + 1])} s"
        )
        axes.text((k + 0.5) * len(names) - 0.5, -0.7, heading, ha="center", size=8)
        axes.axvline((k + 1) * len(names) - 0.5, color="black", linewidth=0.8, clip_on=False)
    axes.set_xticks(range(shares.shape[1]), names * len(blocks), size=6.5)
    axes.set_xlabel("Channels (number)")
    box = axes.get_position()
    key = axes.figure.add_axes((box.x1 + 0.012, box.y0, 0.015, box.height))
    axes.figure.colorbar(mesh, key, label="Share of cycles (%)", ticks=[0, 50, 100])
    return axes.figure


def per_bss(group: Group, published: Published) -> Any:
    """Each BSS's mean goodput, in BSS order from the left, and the mean of Jain's index."""
    ranked = group.ranked()
    axes = canvas.row_axes(f"Goodput of each BSS: {group.title}", [a for a, _ in ranked], 0.9, 0.55)
    largest = max((t for _, s in ranked for t in s.trials.values()), key=lambda t: len(t.learning))
    means = np.zeros((len(ranked), len(largest.learning)))
    for row, (_, sample) in enumerate(ranked):
        for trial in sample.trials.values():
            means[row, : len(trial.learning)] += trial.bss_goodput_mbps / len(sample.trials)
    colours = [
        COLOURS[(nth - 1) % (len(COLOURS) - 1)] if learns else _LEGACY_GREY
        for learns, nth in zip(largest.learning, largest.learning.cumsum(), strict=True)
    ]
    ends, boxes = means.cumsum(axis=1), []
    widest = ends.max() or 1.0
    for (row, bss), value in np.ndenumerate(means):
        boxes.append(_box(ends.item(row, bss) - value, ends.item(row, bss), row))
        if value > widest / 18:
            text = {"ha": "center", "va": "center", "size": 8, "color": ink_on(colours[bss])}
            axes.text(ends[row, bss] - value / 2, row, f"{value:.{int(widest < 50)}f}", **text)
    gap = 0.6 if len(colours) < 60 else 0
    axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors="w", linewidths=gap))
    for row, (_, sample) in enumerate(ranked):
        axes.text(widest * 1.02, row, f"Jain {sample.mean('fairness'):.3f}", va="center")
    handles: list[Patch] = [
        Patch(color=colours[bss], label=f"BSS {bss + 1} (learns)")
        for bss in np.flatnonzero(largest.learning)[:4]
    ]
    handles += [Patch(color=_LEGACY_GREY, label="legacy")] * (not largest.learning.all())
    axes.set(xlabel="Goodput, stacked (Mb/s)", xlim=(0, widest))
    _legend_above(axes, handles)
    return axes.figure


FIGURES: dict[str, Callable[[Group, Published], Any]] = {
    "goodput": goodput,
    "timeline": timeline,
    "channels": channels,
    "per-bss": per_bss,
}


def draw(name: str, group: Group, published: Published, fonts: list[str]) -> dict[str, bytes]:
    """The figure in each format; empty if the group has nothing to show in it."""
    with canvas.style(fonts):
        figure = FIGURES[name](group, published)
        return {each: canvas.rendered(figure, each) for each in canvas.FORMATS} if figure else {}
