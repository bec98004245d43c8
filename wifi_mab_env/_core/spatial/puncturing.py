"""Preamble puncturing: a wide frame leaves out busy channels, in the patterns of 802.11be."""

from ..._numba import Record, inlined
from .. import channels
from ..optional import optional
from ..state import Network
from . import spectrum


@inlined
def _is_busy(net: Network, radio: Record, channel: int) -> bool:
    """Each channel is assessed as a secondary 20 MHz is."""
    power, leaked = net.powers[radio.index, channel], net.leaks[radio.index, channel]
    by_frames = power - leaked >= spectrum.secondary_level(net, radio, 0)
    return bool(by_frames or power >= radio.energy_level)


@optional()
def note_channels(net: Network, radio: Record) -> None:
    """Called before the power falls, so that it is known until when each was busy."""
    first = channels.first(radio.primary, radio.width)
    for channel in range(first, first + (1 << radio.width)):
        if _is_busy(net, radio, channel):
            net.channels_busy_at[radio.index, channel] = net.clock.now


@optional(0)
def best_pattern(net: Network, radio: Record, widest: int) -> int:
    """The one with the most channels, which must hold the primary and have been idle for PIFS."""
    busy, first = 0, channels.first(radio.primary, widest)
    for channel in range(first, first + (1 << widest)):
        idle_time = net.clock.now - net.channels_busy_at[radio.index, channel]
        if channel != radio.primary and (idle_time < radio.pifs or _is_busy(net, radio, channel)):
            busy |= 1 << channel
    best = 0
    for index in range(1, len(net.patterns)):
        pattern = net.patterns[index]
        if pattern.width <= widest and pattern.n_channels > net.patterns[best].n_channels:
            used = spectrum.channels_of(pattern, radio.primary)
            if not used & busy and (used >> radio.primary) & 1:
                best = index
    return best


@inlined
def within(net: Network, radio: Record, pattern: int, widest: int) -> int:
    """That pattern if it is no wider than `widest`, or else the widest whole part of it that is."""
    if net.patterns[pattern].width <= widest:
        return pattern
    used, width = spectrum.channels_of(net.patterns[pattern], radio.primary), widest
    while channels.block(radio.primary, width) & ~used:
        width -= 1
    return width
