"""A transmit queue: packets in, A-MPDUs out.

A queue is a ring of arrival times, read and written in lanes. Lanes may run past the last packet
and past the ring's end, so the ring has spare slots, and padding after it.
"""

from .._numba import Array, Record, inlined, lanes
from . import delays
from .state import NEVER, Network

_SEQUENCE_MASK = 0xFFFF


@inlined
def slot_of(net: Network, position: int) -> int:
    """The ring's size is a power of two."""
    return int(position & (net.packets.shape[1] - 1))


@inlined
def _straight_run(net: Network, position: int, count: int) -> tuple[int, int]:
    """The slot of `position`, and how many of `count` packets follow before the ring wraps."""
    first = slot_of(net, position)
    return first, min(count, net.packets.shape[1] - first)


@inlined
def _accept(net: Network, queue: Record, offered: int, size_bytes: int) -> tuple[int, int]:
    """Drop the packets that do not fit. Returns the position of the others, and their count."""
    tail = queue.head + queue.queued
    accepted = min(offered, net.rules.queue_packets - queue.queued + queue.holes)
    if queue.has_trace:
        for position in range(tail, tail + accepted):
            net.packets[queue.index, slot_of(net, position)].size_bytes = size_bytes
    queue.queued += accepted
    queue.dropped_queue += offered - accepted
    return tail, accepted


@inlined
def enqueue(
    net: Network, queue: Record, arrival: int, spacing: int, count: int, size_bytes: int
) -> None:
    """Offer `count` evenly spaced packets."""
    ring = net.arrivals[queue.index]
    tail, count = _accept(net, queue, count, size_bytes)
    while count:
        first, run = _straight_run(net, tail, count)
        arrivals = arrival + lanes.counting_from(0) * spacing
        for k in range(0, run, lanes.WIDTH):
            lanes.store(ring, first + k, arrivals)
            arrivals = arrivals + lanes.WIDTH * spacing
        tail, count, arrival = tail + run, count - run, arrival + run * spacing


@inlined
def enqueue_listed(net: Network, queue: Record, arrivals: Array, start: int, count: int) -> None:
    """Offer the `count` packets whose arrivals are listed from `start` on."""
    ring = net.arrivals[queue.index]
    tail, count = _accept(net, queue, count, net.rules.packet_bytes)
    while count:
        first, run = _straight_run(net, tail, count)
        for k in range(0, run, lanes.WIDTH):
            lanes.store(ring, first + k, lanes.load(arrivals, start + k))
        tail, count, start = tail + run, count - run, start + run


@inlined
def fill(net: Network, queue: Record, time: int) -> None:
    """Top up a full buffer."""
    room = net.rules.queue_packets - queue.queued + queue.holes
    enqueue(net, queue, time, 0, room, net.rules.packet_bytes)


@inlined
def _inside_block_ack_window(net: Network, queue: Record) -> int:
    """How many packets may be sent. The window starts at the oldest one not yet acknowledged."""
    skipped = 0
    if net.rules.standard_timing and queue.retrying:
        oldest = net.packets[queue.index, slot_of(net, queue.head)].sequence
        skipped = (queue.head - oldest) & _SEQUENCE_MASK
    return int(min(queue.queued, queue.window - skipped))


@inlined
def mpdu_bytes(net: Network, queue: Record, k: int) -> int:
    """The size of the k-th packet of the queue, as an MPDU."""
    if not queue.has_trace:
        return int(net.rules.mpdu_bytes)
    packet = net.packets[queue.index, slot_of(net, queue.head + k)]
    return int(packet.size_bytes + net.rules.mpdu_overhead_bytes)


@inlined
def aggregate(
    net: Network, limits: Record, queue: Record, rate: Record, most_bytes: int
) -> tuple[int, int]:
    """The MPDUs and bytes of the longest A-MPDU from the head of the queue; at least one MPDU."""
    ready = _inside_block_ack_window(net, queue)
    if not queue.has_trace:
        mpdus = min(ready, rate.max_mpdus, limits.ampdu_mpdus)
        if most_bytes != NEVER:
            mpdus = min(mpdus, max(1, most_bytes // net.rules.mpdu_bytes))
        return mpdus, mpdus * net.rules.mpdu_bytes
    mpdus, total_bytes, most_bytes = 0, 0, min(most_bytes, rate.max_bytes, limits.ampdu_bytes)
    while mpdus < ready:
        size_bytes = mpdu_bytes(net, queue, mpdus)
        if mpdus > 0 and total_bytes + size_bytes > most_bytes:
            break
        mpdus += 1
        total_bytes += size_bytes
    return mpdus, total_bytes


@inlined
def note_delays(net: Network, queue: Record, count: int, received_at: int) -> int:
    """Note the delays of the first `count` packets, and return their sum."""
    ring, noted, sums = net.arrivals[queue.index], net.noted_delays[queue.index], lanes.integers(0)
    position, entry = queue.head, queue.noted_delays
    while count:
        first, run = _straight_run(net, position, count)
        for k in range(0, run, lanes.WIDTH):
            waits = received_at - lanes.load(ring, first + k)
            lanes.store(noted, entry + k, delays.bins(waits))
            sums = sums + lanes.only_first(waits, run - k)
        position, count, entry = position + run, count - run, entry + run
    return int(lanes.total(sums))


@inlined
def move_details(net: Network, queue: Record, position: int, to: int) -> int:
    """Move a lost packet's size and sequence number, and return the size."""
    packet = net.packets[queue.index, slot_of(net, position)]
    moved = net.packets[queue.index, slot_of(net, to)]
    retried = position < queue.head + queue.retrying
    moved.size_bytes, moved.sequence = packet.size_bytes, packet.sequence if retried else position
    return int(moved.size_bytes)


@inlined
def depart(net: Network, queue: Record, mpdus: int, departed: int) -> None:
    """The first `mpdus` packets have been sent, and `departed` slots at the head are free."""
    queue.retrying = max(queue.retrying, mpdus) - departed
    queue.head, queue.queued = queue.head + departed, queue.queued - departed
    if net.clock.now < queue.full_until:
        fill(net, queue, net.clock.now)


@inlined
def next_queue(sender: Record) -> None:
    """The queues of an AP, or of a contender, take turns."""
    sender.queue += 1
    if sender.queue == sender.end_queue:
        sender.queue = sender.first_queue
