"""A station's transmit queue: packets in, A-MPDUs out.

A queue is a ring of arrival times, read and written in lanes. Lanes may run past the last packet
and past the ring's end, so the ring has spare slots, and padding after it.
"""

from .._numba import Array, Record, inlined, lanes
from . import delays, rng, statistics
from .state import Network

_SEQUENCE_MASK = 0xFFFF


@inlined
def _slot(net: Network, position: int) -> int:
    """The ring's size is a power of two."""
    return int(position & (net.packets.shape[1] - 1))


@inlined
def _straight_run(net: Network, position: int, count: int) -> tuple[int, int]:
    """The slot of `position`, and how many of `count` packets follow before the ring wraps."""
    first = _slot(net, position)
    return first, min(count, net.packets.shape[1] - first)


@inlined
def _accept(net: Network, station: Record, offered: int, size_bytes: int) -> tuple[int, int]:
    """Drop the packets that do not fit. Returns the position of the others, and their count."""
    tail = station.head + station.queued
    accepted = min(offered, net.rules.queue_packets - station.queued)
    if station.has_trace:
        for position in range(tail, tail + accepted):
            net.packets[station.index, _slot(net, position)].size_bytes = size_bytes
    station.queued += accepted
    station.dropped_queue += offered - accepted
    return tail, accepted


@inlined
def enqueue(
    net: Network, station: Record, arrival: int, spacing: int, count: int, size_bytes: int
) -> None:
    """Offer `count` evenly spaced packets."""
    ring = net.arrivals[station.index]
    tail, count = _accept(net, station, count, size_bytes)
    while count:
        first, run = _straight_run(net, tail, count)
        arrivals = arrival + lanes.counting_from(0) * spacing
        for k in range(0, run, lanes.WIDTH):
            lanes.store(ring, first + k, arrivals)
            arrivals = arrivals + lanes.WIDTH * spacing
        tail, count, arrival = tail + run, count - run, arrival + run * spacing


@inlined
def enqueue_listed(net: Network, station: Record, arrivals: Array, start: int, count: int) -> None:
    """Offer the `count` packets whose arrivals are listed from `start` on."""
    ring = net.arrivals[station.index]
    tail, count = _accept(net, station, count, net.rules.packet_bytes)
    while count:
        first, run = _straight_run(net, tail, count)
        for k in range(0, run, lanes.WIDTH):
            lanes.store(ring, first + k, lanes.load(arrivals, start + k))
        tail, count, start = tail + run, count - run, start + run


@inlined
def fill(net: Network, station: Record, time: int) -> None:
    """Top up a full buffer."""
    room = net.rules.queue_packets - station.queued
    enqueue(net, station, time, 0, room, net.rules.packet_bytes)


@inlined
def _inside_block_ack_window(net: Network, station: Record) -> int:
    """How many packets may be sent. The window starts at the oldest one not yet acknowledged."""
    skipped = 0
    if net.rules.standard_timing and station.retrying:
        oldest = net.packets[station.index, _slot(net, station.head)].sequence
        skipped = (station.head - oldest) & _SEQUENCE_MASK
    return int(min(station.queued, net.rules.block_ack_window - skipped))


@inlined
def aggregate(net: Network, station: Record, link: Record) -> tuple[int, int]:
    """The MPDUs and bytes of the longest A-MPDU from the head of the queue; at least one MPDU."""
    rules, ready = net.rules, min(_inside_block_ack_window(net, station), link.max_mpdus)
    if not station.has_trace:
        return ready, ready * (rules.packet_bytes + rules.mpdu_overhead_bytes)
    ring, mpdus, total_bytes = net.packets[station.index], 0, 0
    while mpdus < ready:
        mpdu_bytes = ring[_slot(net, station.head + mpdus)].size_bytes + rules.mpdu_overhead_bytes
        if mpdus > 0 and total_bytes + mpdu_bytes > link.max_ampdu_bytes:
            break
        mpdus += 1
        total_bytes += mpdu_bytes
    return mpdus, total_bytes


@inlined
def draw_errors(net: Network, ap: Record) -> None:
    """Independent errors leave geometric runs of successes: one draw a loss, not one an MPDU."""
    mean = net.rules.mean_mpdus_between_losses
    rng.fill_with_gaps(net.errors[ap.index], net.error_gaps[ap.index], mean, 1.0)


@inlined
def _note_delays(net: Network, ap: Record, station: Record) -> int:
    """Note the delay of every MPDU of the A-MPDU, and return their sum."""
    ring, noted, sums = net.arrivals[station.index], net.noted_delays[ap.index], lanes.integers(0)
    position, count, entry = station.head, ap.tx_mpdus, ap.noted_delays
    received_at = ap.tx_data_end
    while count:
        first, run = _straight_run(net, position, count)
        for k in range(0, run, lanes.WIDTH):
            waits = received_at - lanes.load(ring, first + k)
            lanes.store(noted, entry + k, delays.bins(waits))
            sums = sums + lanes.only_first(waits, run - k)
        position, count, entry = position + run, count - run, entry + run
    return int(lanes.total(sums))


@inlined
def _move_details(net: Network, station: Record, position: int, to: int) -> int:
    """Move a lost packet's size and sequence number, and return the size."""
    packet = net.packets[station.index, _slot(net, position)]
    moved = net.packets[station.index, _slot(net, to)]
    retried = position < station.head + station.retrying
    moved.size_bytes, moved.sequence = packet.size_bytes, packet.sequence if retried else position
    return int(moved.size_bytes)


@inlined
def _keep_lost(
    net: Network, ap: Record, station: Record, details: bool
) -> tuple[int, int, int, int]:
    """Pack the lost MPDUs against the rest of the queue, and take back their delays.

    Returns how many were lost, their bytes, their delays' sum, and the queue's new head.
    """
    arrivals, losses = net.arrivals[station.index], net.losses[station.index]
    errors, gaps = net.errors[ap.index], net.error_gaps[ap.index]
    noted, counts = net.noted_delays[ap.index], net.delay_counts[ap.index]
    head, first_try, drawn = station.head, station.head + station.retrying, errors.drawn
    to_noted, new_head, lost_bytes, arrival_sum = ap.noted_delays - head, head + ap.tx_mpdus, 0, 0
    position = new_head - 1 - errors.mpdus_before_next
    while position >= head:  # Backwards, so that they keep their order.
        slot, free = _slot(net, position), _slot(net, new_head - 1)
        arrival, times_lost = arrivals[slot], 1 + (position < first_try) * losses[slot]
        arrivals[free], losses[free] = arrival, times_lost
        if details:
            lost_bytes += _move_details(net, station, position, new_head - 1)
        new_head -= times_lost < net.rules.retry_limit
        counts[noted[position + to_noted]] -= 1
        arrival_sum += arrival
        drawn += 1
        if drawn & (rng.BATCH - 1) == 0:
            draw_errors(net, ap)
        position -= gaps[drawn & (rng.BATCH - 1)]
    lost = drawn - errors.drawn
    errors.drawn, errors.mpdus_before_next = drawn, head - 1 - position
    return lost, lost_bytes, lost * ap.tx_data_end - arrival_sum, new_head


@inlined
def acknowledge(net: Network, ap: Record, station: Record) -> tuple[int, int]:
    """Apply the Block Ack of the A-MPDU just sent. Returns the packets and bytes delivered."""
    rules, head, queued = net.rules, station.head, station.queued
    # Count every MPDU as delivered, with no branch to mispredict; then take back the lost.
    delay_sum = _note_delays(net, ap, station)
    details = station.has_trace | rules.standard_timing  # Each value gets a loop of its own.
    lost, lost_bytes, lost_delay, new_head = (
        _keep_lost(net, ap, station, True) if details else _keep_lost(net, ap, station, False)
    )
    delivered = ap.tx_mpdus - lost
    delivered_bytes = delivered * rules.packet_bytes
    if station.has_trace:
        delivered_bytes = ap.tx_bytes - ap.tx_mpdus * rules.mpdu_overhead_bytes - lost_bytes
    departed = new_head - head
    ap.dropped_retry += departed - delivered
    station.retrying = max(station.retrying, ap.tx_mpdus) - departed
    station.head, station.queued = new_head, queued - departed
    statistics.count_delivery(net, ap, delivered, delivered_bytes, delay_sum - lost_delay)
    if net.clock.now < station.full_until:
        fill(net, station, net.clock.now)
    ap.queued += station.queued - queued
    return delivered, delivered_bytes
