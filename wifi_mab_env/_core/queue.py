"""A station's transmit queue: packets in, A-MPDUs out."""

import numpy as np

from . import rng, statistics
from .jit import Array, Record, inlined
from .state import NEVER, Network

_SEQUENCE_MASK = 0xFFFF


@inlined
def _packet(ring: Array, position: int) -> Record:
    """The ring's size is a power of two."""
    return ring[np.uint64(position & (len(ring) - 1))]


@inlined
def enqueue(
    net: Network, station: Record, first_arrival: int, spacing: int, count: int, size_bytes: int
) -> None:
    """Offer `count` evenly spaced packets. Those that find the queue full are dropped."""
    ring, tail = net.queues[station.index], station.head + station.queued
    accepted = min(count, net.rules.queue_packets - station.queued)
    for k in range(accepted):
        _packet(ring, tail + k).arrival = first_arrival + k * spacing
    if station.has_trace:
        for k in range(accepted):
            _packet(ring, tail + k).size_bytes = size_bytes
    station.queued += accepted
    station.dropped_queue += count - accepted


@inlined
def fill(net: Network, station: Record, time: int) -> None:
    """Top up a full buffer."""
    room = net.rules.queue_packets - station.queued
    enqueue(net, station, time, 0, room, net.rules.packet_bytes)


@inlined
def _inside_block_ack_window(net: Network, station: Record) -> int:
    """How many packets may be sent. The window starts at the oldest one not yet acknowledged."""
    skipped = 0
    if station.retrying and net.rules.standard_timing:
        oldest = _packet(net.queues[station.index], station.head).sequence
        skipped = (station.head - oldest) & _SEQUENCE_MASK
    return int(min(station.queued, net.rules.block_ack_window - skipped))


@inlined
def aggregate(net: Network, station: Record, max_bytes: int) -> tuple[int, int]:
    """The MPDUs and bytes of the longest A-MPDU from the head of the queue; at least one MPDU."""
    rules, ready = net.rules, _inside_block_ack_window(net, station)
    if not station.has_trace:
        mpdu_bytes = rules.packet_bytes + rules.mpdu_overhead_bytes
        mpdus = min(ready, max(1, max_bytes // mpdu_bytes))
        return mpdus, mpdus * mpdu_bytes
    ring, mpdus, total_bytes = net.queues[station.index], 0, 0
    while mpdus < ready:
        mpdu_bytes = _packet(ring, station.head + mpdus).size_bytes + rules.mpdu_overhead_bytes
        if mpdus > 0 and total_bytes + mpdu_bytes > max_bytes:
            break
        mpdus += 1
        total_bytes += mpdu_bytes
    return mpdus, total_bytes


@inlined
def draw_mpdus_before_loss(rules: Record, ap: Record) -> int:
    """Independent errors leave geometric runs of successes: one draw a loss, not one an MPDU."""
    run = rng.exponential(ap) * rules.mean_mpdus_between_losses
    return int(run) if run < NEVER else NEVER


@inlined
def acknowledge(net: Network, ap: Record, station: Record) -> tuple[int, int]:
    """Apply the Block Ack of the A-MPDU just sent. Returns the packets and bytes delivered."""
    rules, ring, delay_counts = net.rules, net.queues[station.index], net.delay_counts[ap.index]
    head, end, received_at = station.head, station.head + ap.tx_mpdus, ap.tx_data_end
    # Count every MPDU as delivered, with no branch to mispredict; then take back the lost.
    delivered, delay_sum = ap.tx_mpdus, 0
    delivered_bytes = ap.tx_bytes - delivered * rules.mpdu_overhead_bytes
    for position in range(head, end):
        delay = received_at - _packet(ring, position).arrival
        delay_counts[statistics.delay_bin(delay)] += 1
        delay_sum += delay
    # Going backwards packs the lost MPDUs against the rest of the queue, in their order.
    new_head, position = end, end - 1 - ap.mpdus_before_loss
    first_try = head + station.retrying
    while position >= head:
        packet = _packet(ring, position)
        delay_counts[statistics.delay_bin(received_at - packet.arrival)] -= 1
        delay_sum -= received_at - packet.arrival
        delivered -= 1
        delivered_bytes -= packet.size_bytes if station.has_trace else rules.packet_bytes
        sequence = position if position >= first_try else packet.sequence
        losses = 1 + packet.losses * (position < first_try)
        if losses < rules.retry_limit:
            new_head -= 1
            kept = _packet(ring, new_head)
            kept.arrival, kept.size_bytes = packet.arrival, packet.size_bytes
            kept.sequence, kept.losses = sequence, losses
        else:
            ap.dropped_retry += 1
        position -= 1 + draw_mpdus_before_loss(rules, ap)
    ap.mpdus_before_loss = head - 1 - position
    station.retrying = max(first_try, end) - new_head
    station.queued -= new_head - head
    station.head = new_head
    statistics.count_delivery(net, ap, delivered, delivered_bytes, delay_sum)
    if net.clock.now < station.full_until:
        fill(net, station, net.clock.now)
    return delivered, delivered_bytes
