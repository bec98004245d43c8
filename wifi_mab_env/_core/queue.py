"""A station's transmit queue: packets in, A-MPDUs out."""

from . import rng, statistics
from .jit import Array, Record, inlined
from .state import NEVER, Network

_SEQUENCE_MASK = 0xFFFF


@inlined
def slot(ring: Array, position: int) -> int:
    """The ring's size is a power of two."""
    return position & (len(ring) - 1)


@inlined
def _packet(ring: Array, position: int) -> Record:
    return ring[slot(ring, position)]


@inlined
def free_slots(net: Network, station: Record) -> tuple[Array, int, int]:
    """The ring of arrival times, the position after its last packet, and how many more fit."""
    tail = station.head + station.queued
    return net.arrivals[station.index], tail, net.rules.queue_packets - station.queued


@inlined
def accept(net: Network, station: Record, offered: int, size_bytes: int) -> None:
    """Take in the packets whose arrivals are in the free slots. Those beyond are dropped."""
    _, tail, room = free_slots(net, station)
    accepted = min(offered, room)
    if station.has_trace:
        for k in range(accepted):
            _packet(net.packets[station.index], tail + k).size_bytes = size_bytes
    station.queued += accepted
    station.dropped_queue += offered - accepted


@inlined
def enqueue(
    net: Network, station: Record, first_arrival: int, spacing: int, count: int, size_bytes: int
) -> None:
    """Offer `count` evenly spaced packets."""
    ring, tail, room = free_slots(net, station)
    first, accepted = slot(ring, tail), min(count, room)
    before_wrap = min(accepted, len(ring) - first)
    for k in range(before_wrap):  # In two straight runs, which vectorise.
        ring[first + k] = first_arrival + k * spacing
    for k in range(before_wrap, accepted):
        ring[k - before_wrap] = first_arrival + k * spacing
    accept(net, station, count, size_bytes)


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
        oldest = _packet(net.packets[station.index], station.head).sequence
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
    ring, mpdus, total_bytes = net.packets[station.index], 0, 0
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
def _count_delays(net: Network, ap: Record, station: Record) -> int:
    """Put every MPDU of the A-MPDU in the histogram of delays, and return their sum."""
    ring, counts = net.arrivals[station.index], net.delay_counts[ap.index]
    delay_sum, received_at = 0, ap.tx_data_end
    for position in range(station.head, station.head + ap.tx_mpdus):
        delay = received_at - ring[slot(ring, position)]
        counts[statistics.delay_bin(delay)] += 1
        delay_sum += delay
    return delay_sum


@inlined
def acknowledge(net: Network, ap: Record, station: Record) -> tuple[int, int]:
    """Apply the Block Ack of the A-MPDU just sent. Returns the packets and bytes delivered."""
    rules, delay_counts = net.rules, net.delay_counts[ap.index]
    arrivals, packets = net.arrivals[station.index], net.packets[station.index]
    head, end, received_at = station.head, station.head + ap.tx_mpdus, ap.tx_data_end
    # Count every MPDU as delivered, with no branch to mispredict; then take back the lost.
    delay_sum, lost, lost_bytes = _count_delays(net, ap, station), 0, 0
    # Going backwards packs the lost MPDUs against the rest of the queue, in their order.
    new_head, position = end, end - 1 - ap.mpdus_before_loss
    first_try, retry_limit = head + station.retrying, rules.retry_limit
    while position >= head:
        arrival, packet = arrivals[slot(arrivals, position)], packets[slot(arrivals, position)]
        size_bytes, retried = packet.size_bytes, position < first_try
        sequence = position + retried * (packet.sequence - position)
        losses = 1 + retried * packet.losses
        delay_counts[statistics.delay_bin(received_at - arrival)] -= 1
        delay_sum -= received_at - arrival
        lost += 1
        lost_bytes += size_bytes
        if losses < retry_limit:
            new_head -= 1
            arrivals[slot(arrivals, new_head)] = arrival
            kept = packets[slot(arrivals, new_head)]
            kept.size_bytes, kept.sequence, kept.losses = size_bytes, sequence, losses
        position -= 1 + draw_mpdus_before_loss(rules, ap)
    delivered = ap.tx_mpdus - lost
    delivered_bytes = delivered * rules.packet_bytes
    if station.has_trace:
        delivered_bytes = ap.tx_bytes - ap.tx_mpdus * rules.mpdu_overhead_bytes - lost_bytes
    ap.dropped_retry += lost - (end - new_head)
    ap.mpdus_before_loss = head - 1 - position
    station.retrying = max(first_try, end) - new_head
    station.queued -= new_head - head
    station.head = new_head
    statistics.count_delivery(net, ap, delivered, delivered_bytes, delay_sum)
    if net.clock.now < station.full_until:
        fill(net, station, net.clock.now)
    return delivered, delivered_bytes
