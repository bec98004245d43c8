"""Counters of fixed size, however long the simulation runs."""

from .._numba import Record, inlined
from . import delays
from .state import N_WIDTHS, Network


@inlined
def _time_bin(net: Network) -> int:
    """It is remembered, since a division for every delivery is slow."""
    clock, n_bins, duration = net.clock, len(net.timeline), net.rules.duration
    if clock.now >= clock.time_bin_end:
        clock.time_bin = clock.now * n_bins // duration
        clock.time_bin_end = ((clock.time_bin + 1) * duration + n_bins - 1) // n_bins
    return int(clock.time_bin)


@inlined
def count_mpdus(queue: Record, mpdus: int, mcs: int) -> None:
    queue.mpdus += mpdus
    queue.mcs_sum += mpdus * mcs


@inlined
def count_exchange(totals: Record, answered: bool, mpdus: int, acknowledged: int) -> None:
    """One that has ended, after sending `mpdus` MPDUs. Only learners need this."""
    totals.exchanges += 1
    totals.failures += not answered
    totals.mpdus += mpdus
    totals.lost += max(0, mpdus - acknowledged)


@inlined
def _add_delivery(counters: Record, packets: int, size_bytes: int, delay_sum: int) -> None:
    counters.delivered += packets
    counters.delivered_bytes += size_bytes
    counters.delay_sum += delay_sum


@inlined
def count_delivery(
    net: Network, queue: Record, noted: int, packets: int, size_bytes: int, delay_sum: int
) -> None:
    """`noted` delays have just been added to the queue's list."""
    _add_delivery(queue, packets, size_bytes, delay_sum)
    _add_delivery(net.totals[queue.bss], packets, size_bytes, delay_sum)
    if queue.party:
        _add_delivery(net.totals[queue.party], packets, size_bytes, delay_sum)
    queue.noted_delays += noted
    queue.delivered_at = net.clock.now
    if queue.noted_delays >= delays.MOST_NOTED:
        delays.count_noted(net, queue)
    if len(net.timeline) and net.clock.now < net.rules.duration:
        _add_delivery(net.timeline[_time_bin(net), queue.bss], packets, size_bytes, delay_sum)


@inlined
def count_time_apart(net: Network) -> None:
    """A learner may have chosen another primary."""
    clock, taken, apart = net.clock, 0, len(net.learners) <= 1 << (N_WIDTHS - 1)
    now = min(clock.now, net.rules.duration)
    clock.apart_time += clock.apart * (now - clock.apart_counted)
    for index in range(len(net.learners) * apart):
        primary = 1 << net.settings[net.learners[index].bss].primary
        apart, taken = apart & (taken & primary == 0), taken | primary
    clock.apart, clock.apart_counted = apart, now


@inlined
def count_action(net: Network, learner: int, action: int) -> None:
    if len(net.action_counts):
        clock = net.clock
        while net.interval_ends[clock.interval] <= clock.now:
            clock.interval += 1
        net.action_counts[clock.interval, learner, action] += 1
        counts, options = net.option_counts[_time_bin(net)], net.actions[action]
        for k in range(0 if net.learners[learner].set_apart else len(options)):
            counts[options[k]] += 1
