"""Each queue's histogram of delays, whose size does not grow with the simulation.

A packet's bin is first noted in a short list, eight packets at a time, and the list is counted
when it has filled up. Neighbours in a queue mostly share a bin, so they are counted in runs.
"""

from typing import Any

import numpy as np

from .._numba import Array, Record, inlined, lanes, outlined
from .state import Network

MOST_NOTED = 256
ROOM = MOST_NOTED + lanes.MASK_BITS  # What the list needs, beside room for one A-MPDU.

# There are 64 bins an octave, found from the top bits of a float.
_BITS_PER_OCTAVE = 6
_SHORTEST_OCTAVE = 9  # No frame is as short as 512 ticks.
_DROPPED_BITS = 52 - _BITS_PER_OCTAVE
_FIRST_BIN = (1023 + _SHORTEST_OCTAVE) << _BITS_PER_OCTAVE
_NO_BIN = 0xFFFF


def n_bins(longest_delay: int) -> int:
    """How many bins hold every delay up to this many ticks."""
    return (longest_delay.bit_length() - _SHORTEST_OCTAVE) << _BITS_PER_OCTAVE


def bin_edges(count: int) -> Array:
    """The ticks at which each bin starts, and at which the last one ends."""
    return ((np.arange(count + 1, dtype=np.int64) + _FIRST_BIN) << _DROPPED_BITS).view(np.float64)


@inlined
def bins(delays: Any) -> Any:
    """Of eight delays, as lanes."""
    return (lanes.float_bits(delays) >> _DROPPED_BITS) - _FIRST_BIN


@inlined
def bin_of(delay: int) -> int:
    return int((np.float64(delay).view(np.int64) >> _DROPPED_BITS) - _FIRST_BIN)


@outlined
def count_noted(net: Network, queue: Record) -> None:
    noted, counts = net.noted_delays[queue.index], net.delay_counts[queue.index]
    counted = 0
    noted[queue.noted_delays] = _NO_BIN  # It ends the last run.
    for first in range(0, queue.noted_delays, lanes.MASK_BITS):
        run_ends = lanes.unlike_next(noted, first, queue.noted_delays - first)
        while run_ends:
            last = first + lanes.first(run_ends)
            run_ends &= run_ends - 1
            counts[noted[last]] += last + 1 - counted
            counted = last + 1
    queue.noted_delays = 0
