"""Counters of fixed size, however long the simulation runs."""

import numpy as np

from .jit import Array, Record, inlined
from .state import Network

# Delays are counted in 64 bins an octave, found from the top bits of a float. The first starts at
# 512 ticks, and no frame is that short.
_BITS_PER_OCTAVE = 6
_SHORTEST_OCTAVE = 9
_DROPPED_BITS = 52 - _BITS_PER_OCTAVE
_FIRST_BIN = (1023 + _SHORTEST_OCTAVE) << _BITS_PER_OCTAVE


def delay_bins(longest_delay: int) -> int:
    """How many bins hold every delay up to this many ticks."""
    return (longest_delay.bit_length() - _SHORTEST_OCTAVE) << _BITS_PER_OCTAVE


def delay_bin_edges(n_bins: int) -> Array:
    """The ticks at which each bin starts, and at which the last one ends."""
    return ((np.arange(n_bins + 1, dtype=np.int64) + _FIRST_BIN) << _DROPPED_BITS).view(np.float64)


@inlined
def delay_bin(delay: int) -> int:
    return int((np.float64(delay).view(np.int64) >> _DROPPED_BITS) - _FIRST_BIN)


@inlined
def count_delivery(net: Network, ap: Record, packets: int, size_bytes: int, delay_sum: int) -> None:
    ap.delivered += packets
    ap.delivered_bytes += size_bytes
    ap.delay_sum += delay_sum
    if len(net.timeline) and net.clock.now < net.rules.duration:
        time_bin = net.timeline[net.clock.now * len(net.timeline) // net.rules.duration, ap.index]
        time_bin.delivered += packets
        time_bin.delivered_bytes += size_bytes
        time_bin.delay_sum += delay_sum


@inlined
def count_action(net: Network, learner: int, action: int) -> None:
    if len(net.action_counts):
        clock = net.clock
        while net.interval_ends[clock.interval] <= clock.now:
            clock.interval += 1
        net.action_counts[clock.interval, learner, action] += 1
