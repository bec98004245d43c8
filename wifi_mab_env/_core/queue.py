"""A station's transmit queue: packets in, A-MPDUs out."""

from . import rng, statistics
from .jit import Record, inlined
from .state import NEVER, Network

_SEQUENCE_MASK = 0xFFFF


@inlined
def _packet(net: Network, station: Record, place: int) -> Record:
    """The packet at `place` behind the head. The ring's size is a power of two."""
    return net.queues[station.index, (station.head + place) & (net.queues.shape[1] - 1)]


@inlined
def enqueue(
    net: Network, station: Record, first_arrival: int, spacing: int, count: int, size_bytes: int
) -> None:
    """Offer `count` evenly spaced packets. Those that find the queue full are dropped."""
    ring = net.queues[station.index]
    tail, sequence = station.head + station.queued, station.accepted
    accepted = min(count, net.rules.queue_packets - station.queued)
    for k in range(accepted):
        packet = ring[(tail + k) & (len(ring) - 1)]
        packet.arrival = first_arrival + k * spacing
        packet.size_bytes = size_bytes
        packet.sequence = sequence + k
        packet.losses = 0
    station.queued += accepted
    station.accepted += accepted
    station.dropped_queue += count - accepted


@inlined
def fill(net: Network, station: Record, time: int) -> None:
    """Top up a full buffer."""
    room = net.rules.queue_packets - station.queued
    enqueue(net, station, time, 0, room, net.rules.packet_bytes)


@inlined
def aggregate(net: Network, station: Record, max_bytes: int) -> tuple[int, int]:
    """The MPDUs and bytes of the longest A-MPDU from the head of the queue; at least one MPDU."""
    rules = net.rules
    if not (station.has_trace or rules.standard_timing):
        mpdu_bytes = rules.packet_bytes + rules.mpdu_overhead_bytes
        mpdus = min(station.queued, max(1, max_bytes // mpdu_bytes))
        return mpdus, mpdus * mpdu_bytes
    # The Block Ack window starts at the oldest MPDU that has not been acknowledged.
    window_start = _packet(net, station, 0).sequence
    mpdus, total_bytes = 0, 0
    while mpdus < station.queued:
        packet = _packet(net, station, mpdus)
        mpdu_bytes = packet.size_bytes + rules.mpdu_overhead_bytes
        in_window = (packet.sequence - window_start) & _SEQUENCE_MASK < rules.block_ack_window
        if mpdus > 0 and not (in_window and total_bytes + mpdu_bytes <= max_bytes):
            break
        mpdus += 1
        total_bytes += mpdu_bytes
    return mpdus, total_bytes


@inlined
def draw_mpdus_before_loss(rules: Record, ap: Record) -> int:
    """Independent errors leave geometric runs of successes: one draw a loss, not one an MPDU."""
    if rules.mean_mpdus_between_losses >= NEVER:
        return NEVER
    return int(min(rng.exponential(ap) * rules.mean_mpdus_between_losses, NEVER))


@inlined
def acknowledge(net: Network, ap: Record, station: Record) -> tuple[int, int]:
    """Apply the Block Ack of the A-MPDU just sent. Returns the packets and bytes delivered."""
    ring = net.queues[station.index]
    delay_counts = net.delay_counts[ap.index]
    head, received_at, before_loss = station.head, ap.tx_data_end, ap.mpdus_before_loss
    delivered, delivered_bytes, delay_sum = 0, 0, 0.0
    # Walk backwards and pack the lost MPDUs against the rest of the queue, so they keep their order.
    new_head = head + ap.tx_mpdus
    for position in range(new_head - 1, head - 1, -1):
        packet = ring[position & (len(ring) - 1)]
        if before_loss > 0:
            before_loss -= 1
            delay = float(received_at - packet.arrival)
            delay_counts[statistics.delay_bin(delay)] += 1
            delay_sum += delay
            delivered_bytes += packet.size_bytes
            delivered += 1
            continue
        before_loss = draw_mpdus_before_loss(net.rules, ap)
        packet.losses += 1
        if packet.losses < net.rules.retry_limit:
            new_head -= 1
            ring[new_head & (len(ring) - 1)] = packet
        else:
            ap.dropped_retry += 1
    ap.mpdus_before_loss = before_loss
    station.queued -= new_head - head
    station.head = new_head
    statistics.count_delivery(net, ap, delivered, delivered_bytes, delay_sum)
    if net.clock.now < station.full_until:
        fill(net, station, net.clock.now)
    return delivered, delivered_bytes
