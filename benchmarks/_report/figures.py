"""The report's figures. Each function's docstring is its caption."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from wifi_mab_env._inner.drawing import paint_plan, size_in
from wifi_mab_env._inner.support import COLOURS, Array, ink_on

from . import canvas, control_use, curves
from .estimates import estimate
from .formats import printable
from .lines import keyed_axes, lines_of, oracle_label
from .samples import SMOOTHING_BINS, Group

_UNSEEN_SHARE = 0.002
_MOST_ALLOCATIONS = 7
_MOST_DOTS = 200
_MOST_BLOCKS = 4
_LEGACY_GREY = "#D0D0D0"

Published = Mapping[str, float]


def _box(left: float, right: float, row: float, half: float = 0.36) -> list[tuple[float, float]]:
    return [(left, row - half), (right, row - half), (right, row + half), (left, row + half)]


def _goodput_axis(group: Group) -> str:
    learns = any(trial.learning.any() for trial in group.trials)
    return f"Goodput per {'learner' if learns else 'BSS'} (Mb/s)"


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


def _time_axis(axes: Any, group: Group) -> float:
    """With a mark at each change of traffic. Returns the duration."""
    duration_s = float(group.example.interval_ends_s[-1])
    marks = group.common_changes_s() or []
    axes.vlines(marks, 0, 1, transform=axes.get_xaxis_transform(), color="0.6", lw=0.8, zorder=0)
    axes.set(xlabel="Time (s)", xlim=(0, duration_s))
    return duration_s


def timeline(group: Group, published: Published) -> Any:
    """Goodput over time, averaged over the trials. Vertical lines mark changes of traffic."""
    axes = keyed_axes("Goodput over time", group, lines := lines_of(group))
    duration_s = _time_axis(axes, group)
    for _, sample, style in lines:
        mean = np.mean([trial.timeline_mbps for trial in sample.trials.values()], axis=0)
        mean = mean.reshape(-1, SMOOTHING_BINS).mean(axis=1)
        axes.plot((np.arange(len(mean)) + 0.5) * duration_s / len(mean), mean, **style)
    axes.set(ylabel=_goodput_axis(group), ylim=(0, None))
    return axes.figure


def regret(group: Group, published: Published) -> Any:
    """What the oracle has delivered so far less what the agent has, on the same seeds, with its 95%
    interval. It counts data, whatever the task's reward, and falls where the agent does better."""
    lines = [line for line in lines_of(group) if line.sample is not group.oracle]
    if not (group.oracle.trials and lines):
        return None
    axes = keyed_axes("Cumulative regret against the oracle", group, lines, 0.8)
    duration_s, bands = _time_axis(axes, group), []
    for _, sample, style in lines:
        mean, margin = curves.regret_mb(sample, group.oracle)
        times_s = np.linspace(0, duration_s, len(mean))
        axes.plot(times_s, mean, **style)
        margin = np.nan_to_num(margin)
        bands.append(np.r_[np.c_[times_s, mean - margin], np.c_[times_s, mean + margin][::-1]])
    colours = [line.style["color"] for line in lines]
    axes.add_collection(PolyCollection(bands, facecolors=colours, alpha=0.12, linewidths=0))
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set_ylabel("Regret (Mb)")
    return axes.figure


def delays(group: Group, published: Published) -> Any:
    """The share of delivered packets whose delay is at most a given time, averaged over the
    learners and the trials. A BSS that delivers nothing is left out."""
    found = [(line, cdf) for line in lines_of(group) if (cdf := curves.delay_cdf(line.sample)).size]
    if not found:
        return None
    axes = keyed_axes("Delay CDF", group, [line for line, _ in found])
    for line, (delays_ms, shares) in found:
        axes.plot(np.log10(delays_ms), 100 * shares, **line.style)
    # Matplotlib's logarithmic axes are slow to draw, and label their ticks in mathematical type.
    low = min(np.log10(ms[shares <= _UNSEEN_SHARE][-1]) for _, (ms, shares) in found)
    high = max(np.log10(ms[shares >= 1 - _UNSEEN_SHARE][0]) for _, (ms, shares) in found)
    steps = (1,) if high - low > 3.5 else (1, 2, 5) if high - low > 1 else (1, 1.5, 2, 3, 5, 7)
    ticks = np.outer(10.0 ** np.arange(np.floor(low) - 1, high + 1), steps).ravel()
    ticks = ticks[(np.log10(ticks) > low - 0.2) & (np.log10(ticks) < high + 0.2)]
    axes.set_xticks(np.log10(ticks), [f"{tick:g}" for tick in ticks])
    axes.set(xlabel="Delay (ms)", xlim=(low - 0.2, high + 0.2))
    axes.set(ylabel="Delivered packets (%)", ylim=(0, 101))
    return axes.figure


def controls(group: Group, published: Published) -> Any:
    """How the use of each control moves over time: each value's share of the agent's steps,
    stacked from 0 to 100% and averaged over the trials. The primary channel is not shown."""
    return control_use.figure(group)


def floor_plan(group: Group, published: Published) -> Any:
    """The first trial of the best agent. Places, channels and sensing are as the trial ended, and
    goodput is its mean."""
    for agent, sample in group.ranked():
        if plan := sample.first_plan:
            figure = canvas.new_figure("", *size_in(plan.building))
            title = f"Floor plan: {group.title}, {canvas.short(agent)}, seed {group.first_seed}"
            paint_plan(figure, plan, printable(title))
            return figure
    return None


def _brief(time_s: float) -> str:
    return f"{time_s:.3g}" if time_s < 100 else f"{time_s:.0f}"


def _channel_columns(group: Group) -> tuple[list[str], Array]:
    """Their names, and [action, column]: whether the action counts in the column."""
    blocks = list(dict.fromkeys(action.channels for action in group.actions))
    if len(blocks) > _MOST_ALLOCATIONS:  # Too many to label: count each channel in use.
        numbers = sorted(set(itertools.chain(*blocks)))
        uses = [[channel in a.channels for channel in numbers] for a in group.actions]
        return list(map(str, numbers)), np.array(uses)
    names = list(map(control_use.value_name, blocks))
    return names, np.array([[a.channels == block for block in blocks] for a in group.actions])


def _colour_key(axes: Any, colours: Any, label: str) -> None:
    """From 0 to 100, right of the axes."""
    figure, box = axes.figure, canvas.box_in(axes)
    step = box.height / colours.N
    middles = box.y0 + (np.arange(colours.N) + 0.5) * step
    boxes = [_box(box.x1 + 0.1, box.x1 + 0.22, y, step / 2) for y in middles]
    shades = colours(np.arange(colours.N))
    canvas.add_shapes(figure, PolyCollection(boxes, color=shades, linewidths=0.3))
    for share in 0, 50, 100:
        y = box.y0 + share / 100 * box.height
        canvas.write(figure, box.x1 + 0.27, y, str(share), va="center")
    place = box.x1 + 0.6, box.y0 + box.height / 2
    figure.text(*place, label, rotation=90, va="center", transform=figure.dpi_scale_trans)


def channels(group: Group, published: Published) -> Any:
    """Which channels the learners chose in the first trial, in its longest traffic intervals."""
    samples = dict(group.ranked())
    if all(group.oracle is not sample for sample in samples.values()):
        samples = {oracle_label(group): group.oracle} | samples
    counts = {a: c for a, s in samples.items() if (c := s.first_counts) is not None and c.size}
    if not counts or "channels" not in group.actions[0]._fields:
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
    blues = mpl.colormaps["Blues"].resampled(25)
    tinted = shares >= 100 / blues.N
    cells = [_box(column - 0.5, column + 0.5, row, 0.5) for row, column in np.argwhere(tinted)]
    axes.add_collection(PolyCollection(cells, color=blues(shares[tinted] / 100), linewidths=0))
    for row, column in np.argwhere(shares >= 25):
        share, centred = shares[row, column], {"ha": "center", "va": "center", "size": 6.5}
        canvas.write(
            axes, column, row, f"{share:.0f}", color="white" if share >= 60 else "black", **centred
        )
    for k, (interval, learner) in enumerate(blocks):
        heading = (
            f"BSS {numbers[learner]}, {_brief(edges[interval])}–{_brief(edges[interval + 1])} s"
        )
        canvas.write(axes, (k + 0.5) * len(names) - 0.5, -0.7, heading, ha="center", size=8)
        axes.axvline((k + 1) * len(names) - 0.5, color="black", linewidth=0.8, clip_on=False)
    depth = 0.06 / canvas.box_in(axes).height
    below = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "top", "size": 6.5}
    for column, name in enumerate(names * len(blocks)):
        canvas.write(axes, column, -depth, name, **below)
    axes.set(xlim=(-0.5, shares.shape[1] - 0.5), xticks=[], xlabel="Channels (number)")
    _colour_key(axes, blues, "Share of steps (%)")
    return axes.figure


def per_bss(group: Group, published: Published) -> Any:
    """Each BSS's mean goodput, in BSS order from the left, and the mean of Jain's index. If it
    depends on the seed whether a BSS learns, the learners are summed, and so are the others."""
    ranked = group.ranked()
    axes = canvas.row_axes(f"Goodput of each BSS: {group.title}", [a for a, _ in ranked], 0.9, 0.55)
    means, learning, summed = curves.bss_goodputs_mbps([sample for _, sample in ranked])
    colours = [
        COLOURS[(nth - 1) % (len(COLOURS) - 1)] if learns else _LEGACY_GREY
        for learns, nth in zip(learning, learning.cumsum(), strict=True)
    ]
    ends, boxes = means.cumsum(axis=1), []
    widest = ends.max() or 1.0
    for (row, bss), value in np.ndenumerate(means):
        boxes.append(_box(ends.item(row, bss) - value, ends.item(row, bss), row))
        if value > widest / 18:
            text = {"ha": "center", "va": "center", "size": 8, "color": ink_on(colours[bss])}
            canvas.write(
                axes, ends[row, bss] - value / 2, row, f"{value:.{int(widest < 50)}f}", **text
            )
    gap = 0.6 if len(colours) < 60 else 0
    axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors="w", linewidths=gap))
    for row, (_, sample) in enumerate(ranked):
        canvas.write(axes, widest * 1.02, row, f"Jain {sample.mean('fairness'):.3f}", va="center")
    handles: list[Patch] = [
        Patch(color=colours[bss], label="learners" if summed else f"BSS {bss + 1} (learns)")
        for bss in np.flatnonzero(learning)[:4]
    ]
    handles += [Patch(color=_LEGACY_GREY, label="legacy")] * (not learning.all())
    axes.set(xlabel="Goodput, stacked (Mb/s)", xlim=(0, widest))
    _legend_above(axes, handles)
    return axes.figure


FIGURES: dict[str, Callable[[Group, Published], Any]] = {
    "goodput": goodput,
    "timeline": timeline,
    "regret": regret,
    "delays": delays,
    "controls": controls,
    "channels": channels,
    "per-bss": per_bss,
    "floor-plan": floor_plan,
}


def draw(name: str, group: Group, published: Published, fonts: list[str]) -> dict[str, bytes]:
    """The figure in each format; empty if the group has nothing to show in it."""
    with canvas.style(fonts):
        figure = FIGURES[name](group, published)
        return {each: canvas.rendered(figure, each) for each in canvas.FORMATS} if figure else {}
