"""Counters of fixed size, however long the simulation runs."""

from .._numba import Record, inlined
from . import delays
from .state import Network


@inlined
def _time_bin(net: Network) -> int:
    """It is remembered, since a division for every delivery is slow."""
    clock, n_bins, duration = net.clock, len(net.timeline), net.rules.duration
    if clock.now >= clock.time_bin_end:
        clock.time_bin = clock.now * n_bins // duration
        clock.time_bin_end = ((clock.time_bin + 1) * duration + n_bins - 1) // n_bins
    return int(clock.time_bin)


@inlined
def count_delivery(net: Network, ap: Record, packets: int, size_bytes: int, delay_sum: int) -> None:
    ap.delivered += packets
    ap.delivered_bytes += size_bytes
    ap.delay_sum += delay_sum
    ap.noted_delays += ap.tx_mpdus
    if ap.noted_delays >= delays.MOST_NOTED:
        delays.count_noted(net, ap)
    if len(net.timeline) and net.clock.now < net.rules.duration:
        time_bin = net.timeline[_time_bin(net), ap.index]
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
