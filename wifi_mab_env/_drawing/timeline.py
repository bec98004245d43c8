"""The last milliseconds of a simulation as a time-by-channel chart."""

from typing import Any, NamedTuple

import numpy as np

from .._core.state import NOBODY, TICKS_PER_MS
from .._episode.simulation import Simulation
from .._support.palette import COLOURS, ink_on

_SPAN_MS = 30.0
_TEXT_COLUMNS = 100
_BSS_SYMBOLS = "123456789abcdefghijklmnopqrstuvwyz"


class _Frame(NamedTuple):
    channel: int
    start_ms: float
    end_ms: float
    ap: int  # NOBODY for a collision.
    is_data: bool


class _Chart(NamedTuple):
    """Times are relative to now."""

    now_s: float
    span_ms: float
    n_channels: int
    frames: list[_Frame]
    primaries: dict[int, list[int]]  # From a channel to the learning APs that contend on it.


def read(simulation: Simulation) -> _Chart:
    """The occupancy window already logs the air, so nothing is recorded for rendering's sake."""
    net = simulation.net
    now = int(net.clock["now"])
    rts, cts, sifs = (int(net.rules[name]) for name in ("rts", "cts", "sifs"))
    span_ms = min(_SPAN_MS, simulation.scenario.occupancy_window_ms)
    frames = []
    for channel, log in enumerate(net.channels):
        entries = net.air[channel, np.arange(log["oldest"], log["logged"]) % log["ring_size"]]
        for end, airtime, data, last_frame, ap, _ in entries.tolist():
            data, block_ack = (data, last_frame) if data else (last_frame, 0)
            lengths = [*((rts, cts) if airtime > data + block_ack else (0, 0)), data, block_ack]
            start = end - airtime - sifs * (sum(map(bool, lengths)) - bool(last_frame))
            for part, length in enumerate(lengths):
                begin_ms, end_ms = (
                    (start - now) / TICKS_PER_MS,
                    (start + length - now) / TICKS_PER_MS,
                )
                if length and end_ms > -span_ms and begin_ms < 0:
                    sender = ap if block_ack or not last_frame else NOBODY
                    times = max(begin_ms, -span_ms), min(end_ms, 0.0)
                    frames.append(_Frame(channel, *times, sender, part == 2))
                start += length + sifs if length else 0
    primaries: dict[int, list[int]] = {}
    for ap in net.learners["bss"].tolist():
        primaries.setdefault(int(net.bsss["primary"][ap]), []).append(ap)
    return _Chart(now / TICKS_PER_MS / 1000, span_ms, len(net.channels), frames, primaries)


def _primary_note(chart: _Chart, channel: int) -> str:
    numbers = ", ".join(str(ap + 1) for ap in chart.primaries.get(channel, ()))
    return f"primary of BSS {numbers}" if numbers else ""


def as_text(chart: _Chart) -> str:
    rows = [["."] * _TEXT_COLUMNS for _ in range(chart.n_channels)]
    # Collisions go last: they are short, and would be painted over.
    for frame in sorted(chart.frames, key=lambda frame: frame.ap == NOBODY):
        first, last = (
            min(_TEXT_COLUMNS - 1, int((1 + time_ms / chart.span_ms) * _TEXT_COLUMNS))
            for time_ms in (frame.start_ms, frame.end_ms)
        )
        symbol = "X" if frame.ap == NOBODY else _BSS_SYMBOLS[frame.ap : frame.ap + 1] or "#"
        rows[frame.channel][first : last + 1] = symbol * (last + 1 - first)
    lines = [
        f"The {chart.span_ms:g} ms up to {chart.now_s:.3f} s. Digits are BSSs; X is a collision."
    ]
    for channel, row in enumerate(rows):
        lines.append(
            f"ch {channel + 1:2} |{''.join(row)}| {_primary_note(chart, channel)}".rstrip()
        )
    return "\n".join(lines) + "\n"


def size_in(n_channels: int) -> tuple[float, float]:
    return 9.6, max(3.2, 0.4 * n_channels)


def paint(figure: Any, chart: _Chart) -> None:
    from matplotlib.collections import PolyCollection

    axes = figure.add_axes((0.06, 0.15, 0.77, 0.74))
    boxes, colours = [], []
    for frame in chart.frames:
        y, half = frame.channel + 1, 0.32 if frame.is_data else 0.18
        left, right = frame.start_ms, frame.end_ms
        boxes.append([(left, y - half), (right, y - half), (right, y + half), (left, y + half)])
        colours.append("black" if frame.ap == NOBODY else COLOURS[frame.ap % len(COLOURS)])
        if frame.ap != NOBODY and right - left > chart.span_ms / 50:
            ink = ink_on(colours[-1])
            axes.text((left + right) / 2, y, frame.ap + 1, ha="center", va="center", color=ink)
    axes.add_collection(PolyCollection(boxes, facecolors=colours, linewidths=0))
    collisions = [frame for frame in chart.frames if frame.ap == NOBODY]
    times, heights = [f.start_ms for f in collisions], [f.channel + 0.58 for f in collisions]
    axes.scatter(times, heights, marker="x", color="black", s=22)
    for channel in chart.primaries:
        axes.axhspan(channel + 0.5, channel + 1.5, color="0.9", zorder=0)
        axes.text(chart.span_ms / 100, channel + 1, _primary_note(chart, channel), va="center")
    axes.set(xlim=(-chart.span_ms, 0), ylim=(chart.n_channels + 0.5, 0.5), ylabel="Channel")
    axes.set(yticks=range(1, chart.n_channels + 1), xlabel=f"Time (ms) from {chart.now_s:.3f} s")
    title = "Tall: A-MPDU, with its BSS.   Short: RTS, CTS, Block Ack.   Black, ×: collision."
    axes.set_title(title, fontsize="medium")
