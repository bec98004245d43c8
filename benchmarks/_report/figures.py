"""The report's figures of one group of agents."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection

from wifi_mab_env._inner.support import COLOURS, ink_on

from . import canvas, curves
from .axes import add_band, box, row_axes
from .band_use import goodput_by_band
from .channel_use import channels
from .control_use import controls
from .estimates import estimate
from .floor_plan import floor_plan
from .keys import Entry, swatch
from .lines import ORACLE_STYLE, goodput_label, keyed_axes, lines_of, only_the_best, oracle_label
from .plots import Frame, Maker, Plot
from .samples import SATURATION, Group

_UNSEEN_SHARE = 0.002
_MOST_DOTS = 200
_MOST_NAMED_BSSS = 4
_NEIGHBOUR_GREY = "#E2E2E2"
_BANDS = "Bands are 95% CIs over seeds"


def goodput(group: Group, frame: Frame) -> Iterator[Plot]:
    ranked = group.ranked()[: frame.most_rows]
    agents, places = [agent for agent, _ in ranked], np.arange(len(ranked))
    trials = [list(sample.of("goodput_mbps").items())[:_MOST_DOTS] for _, sample in ranked]
    estimates = [estimate(sample.of("goodput_mbps").values()) for _, sample in ranked]
    means, lows, highs = np.array([(each.mean, *each.limits()) for each in estimates]).T
    dot = {"ls": "", "marker": ".", "color": COLOURS[0], "ms": 3}
    diamond = {"ls": "", "marker": "D", "color": COLOURS[5], "mec": "white", "ms": 5}
    entries = [Entry("one trial", dot)]
    if np.isfinite(lows).any():
        entries.append(Entry("95% CI", {"color": "black"}))
    if frame.published:
        entries.append(Entry("published", diamond))
    if group.oracle.trials:
        entries.append(Entry("oracle", ORACLE_STYLE))
    axes = row_axes(frame.width_in, agents, entries)
    bars = [box(0, mean, row) for row, mean in enumerate(means)]
    axes.add_collection(PolyCollection(bars, facecolors="#A9D6F2", linewidths=0))
    heights = [row + np.linspace(-0.25, 0.25, len(own)) for row, own in enumerate(trials)]
    axes.plot([mbps for own in trials for _, mbps in own], np.concatenate(heights), **dot)
    if (known := np.isfinite(lows)).any():  # One trial has no interval.
        reach = np.array([means - lows, highs - means])[:, known]
        axes.errorbar(means[known], places[known], xerr=reach, fmt="none", color="k", capsize=2)
    rows: list[Any] = []
    for agent, own, *mean in zip(agents, trials, means, lows, highs, strict=True):
        rows += [(agent, "mean", None, *mean), *((agent, "trial", *t, None, None) for t in own)]
    if published := frame.published:
        axes.plot([published.get(agent, np.nan) for agent in agents], places, **diamond)
        rows += [(a, "published", None, published[a], None, None) for a in agents if a in published]
    if group.oracle.trials:
        axes.axvline(best := group.oracle.mean("goodput_mbps"), **ORACLE_STYLE)
        rows.append((oracle_label(group), "mean", None, best, None, None))
    axes.set(xlabel=goodput_label(group), xlim=(0, None))
    caption = f"Mean goodput: {group.title}." + only_the_best(len(group.agents), len(ranked))
    columns = "agent", "value", "seed", "goodput_mbps", "low_mbps", "high_mbps"
    yield Plot("goodput", caption, axes.figure, columns, rows)


def _time_axis(axes: Any, group: Group) -> tuple[float, str]:
    """With a mark at each change of traffic. Returns the duration, and words for the caption."""
    duration_s = float(group.example.interval_ends_s[-1])
    marks = group.common_changes_s() or []
    axes.vlines(marks, 0, 1, transform=axes.get_xaxis_transform(), color="0.6", lw=0.6, zorder=0)
    axes.set(xlabel="Time (s)", xlim=(0, duration_s))
    words = " Vertical lines mark changes of traffic." if marks else ""
    return duration_s, words + only_the_best(len(group.agents))


def timeline(group: Group, frame: Frame) -> Iterator[Plot]:
    axes = keyed_axes(frame, lines := lines_of(group))
    duration_s, words = _time_axis(axes, group)
    rows: list[Any] = []
    for label, sample, style in lines:
        mean, margin = curves.goodput_mbps(sample)
        times_s = (np.arange(len(mean)) + 0.5) * duration_s / len(mean)
        low, high = np.maximum(0, mean - margin), mean + margin
        axes.plot(times_s, mean, **style)
        add_band(axes, times_s, low, high, style["color"])
        rows += [(label, *row) for row in zip(times_s, mean, low, high, strict=True)]
    axes.set(ylabel=goodput_label(group), ylim=(0, None))
    bands = f" {_BANDS}, cut at zero." if len(group.seeds) > 1 else ""
    caption = f"Mean goodput over time: {group.title}.{bands}{words}"
    columns = "agent", "time_s", "goodput_mbps", "low_mbps", "high_mbps"
    yield Plot("timeline", caption, axes.figure, columns, rows)


def regret(group: Group, frame: Frame) -> Iterator[Plot]:
    lines = [line for line in lines_of(group) if line.sample is not group.oracle]
    if not (group.oracle.trials and lines):
        return
    axes = keyed_axes(frame, lines, 0.68)
    duration_s, words = _time_axis(axes, group)
    rows: list[Any] = []
    for label, sample, style in lines:
        mean, margin = curves.regret_mb(sample, group.oracle)
        times_s, low, high = np.linspace(0, duration_s, len(mean)), mean - margin, mean + margin
        axes.plot(times_s, mean, **style)
        add_band(axes, times_s, low, high, style["color"])
        rows += [(label, *row) for row in zip(times_s, mean, low, high, strict=True)]
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set_ylabel("Regret (Mb)")
    bands = f" {_BANDS}." if len(group.seeds) > 1 else ""
    caption = (
        f"Cumulative regret: {group.title}. It is the data that the oracle has delivered so far "
        "minus the agent's, on the same seeds and whatever the task's reward. It falls where the "
        f"agent does better.{bands}{words}"
    )
    columns = "agent", "time_s", "regret_mb", "low_mb", "high_mb"
    yield Plot("regret", caption, axes.figure, columns, rows)


def _delay_axis(axes: Any, low: float, high: float) -> None:
    """From logarithms. Matplotlib's logarithmic axes are slow, and set ticks as mathematics."""
    n_fit = canvas.box_in(axes).width / 0.42
    finest = (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3)
    steps = next((each for each in finest if 1.2 * len(each) * (high - low) <= n_fit), (1,))
    ticks = np.outer(10.0 ** np.arange(np.floor(low), high), steps).ravel()
    ticks = ticks[(np.log10(ticks) > low) & (np.log10(ticks) < high)]
    axes.set_xticks(np.log10(ticks), [f"{tick:g}" for tick in ticks])
    axes.set_xlim(low, high)


def delays(group: Group, frame: Frame) -> Iterator[Plot]:
    found = [(line, cdf) for line in lines_of(group) if (cdf := curves.delay_cdf(line.sample)).size]
    if not found:
        return
    axes = keyed_axes(frame, [line for line, _ in found])
    for line, (delays_ms, shares) in found:
        axes.plot(np.log10(delays_ms), 100 * shares, **line.style)
    low = min(np.log10(ms[shares <= _UNSEEN_SHARE][-1]) for _, (ms, shares) in found)
    high = max(np.log10(ms[shares >= 1 - _UNSEEN_SHARE][0]) for _, (ms, shares) in found)
    _delay_axis(axes, low - 0.2, high + 0.2)
    saturated = [trial.saturated for trial in group.trials]
    axes.set_xlabel("Time in a saturated queue (ms)" if min(saturated) == 1 else "Delay (ms)")
    axes.set(ylabel="Delivered packets (%)", ylim=(0, 102))
    caption = (
        f"The CDF of packet delay: {group.title}. It is averaged over the learners and the trials, "
        "without BSSs that deliver nothing."
    )
    if any(saturated):
        caption += f" {'All' if min(saturated) == 1 else 'Some'} are saturated. {SATURATION}"
    rows = [(line.label, ms, 100 * share) for line, cdf in found for ms, share in cdf.T]
    columns = "agent", "delay_ms", "packets_percent"
    yield Plot("delays", caption + only_the_best(len(group.agents)), axes.figure, columns, rows)


def per_bss(group: Group, frame: Frame) -> Iterator[Plot]:
    ranked = group.ranked()[: frame.most_rows]
    means, learning, summed = curves.bss_goodputs_mbps([sample for _, sample in ranked])
    names = ["learners", "neighbours"] if summed else [f"BSS {k + 1}" for k in range(len(learning))]
    named = learning.sum() <= _MOST_NAMED_BSSS
    colours = [
        COLOURS[nth - 1 if named else 0] if learns else _NEIGHBOUR_GREY
        for learns, nth in zip(learning, learning.cumsum(), strict=True)
    ]
    entries = [swatch("learners", COLOURS[0])]
    if named and not summed:
        entries = [swatch(f"{names[k]} (learns)", colours[k]) for k in np.flatnonzero(learning)]
    if not learning.all():
        entries.append(swatch("does not learn", _NEIGHBOUR_GREY))
    jain = [sample.mean("fairness") for _, sample in ranked]
    with_jain = bool(np.isfinite(jain).any())
    axes = row_axes(frame.width_in, [agent for agent, _ in ranked], entries, 0.45, 0.08)
    ends, boxes = means.cumsum(axis=1), []
    widest = ends.max() or 1.0
    for (row, bss), value in np.ndenumerate(means):
        boxes.append(box(ends.item(row, bss) - value, ends.item(row, bss), row))
        text = f"{value:.1f}" if widest < 50 else f"{value:.0f}"
        if value / widest * canvas.box_in(axes).width > canvas.width_in(text) + 0.02:
            look = {"ha": "center", "va": "center", "color": ink_on(colours[bss])}
            canvas.write(axes, ends[row, bss] - value / 2, row, text, **look)
    gap = 0.6 if len(colours) < 60 else 0
    axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors="w", linewidths=gap))
    if with_jain:
        canvas.write(axes, widest * 1.025, -0.5, "Jain")
        for row, index in enumerate(jain):
            canvas.write(axes, widest * 1.025, row, f"{index:.2f}", va="center")
    axes.set(xlabel="Goodput, stacked (Mb/s)", xlim=(0, widest))
    caption = f"Each BSS's mean goodput, in BSS order from the left: {group.title}."
    if summed:
        caption = f"The total goodput of the BSSs that learn and of the others: {group.title}."
    if with_jain:
        caption += " Beside it is the mean of Jain's index over all BSSs."
    rows = [
        (ranked[row][0], names[bss], bool(learning[bss]), value, jain[row])
        for (row, bss), value in np.ndenumerate(means)
    ]
    caption += only_the_best(len(group.agents), len(ranked))
    columns = "agent", "bss", "learning", "goodput_mbps", "fairness"
    yield Plot("per-bss", caption, axes.figure, columns, rows)


FIGURES: tuple[Maker, ...] = (
    goodput, timeline, regret, delays, controls, channels, goodput_by_band, per_bss,  floor_plan,
)  # fmt: skip
