"""What a queue's receiver has, and what its sender learns of that.

A packet is delivered when it first arrives. It stays in the sender's queue until it is
acknowledged or has used up its tries, and may be sent again meanwhile. A try is used up when a
Block Ack shows the packet missing, or when it went alone and got no ACK.
"""

from ..._numba import Record, inlined, outlined
from .. import queueing, statistics, video
from ..state import Network
from . import window


@outlined
def _receive_some(net: Network, queue: Record, mpdus: int, all_decoded: bool) -> None:
    fates, received = net.fates[queue.index], net.received[queue.index]
    noted, first_note = net.noted_delays[queue.index], queue.noted_delays
    queueing.note_delays(net, queue, mpdus, net.clock.now)
    new, size_bytes, delay_sum = 0, 0, 0
    for k in range(mpdus):
        slot = queueing.slot_of(net, queue.head + k)
        is_new = (all_decoded or fates[k]) and not received[slot]
        received[slot] |= is_new
        if queue.has_video and is_new:
            video.note_delivery(net, queue, queue.head + k, queue.head + k + 1, net.clock.now)
        noted[first_note + new] = noted[first_note + k]
        new += is_new
        size_bytes += is_new * queueing.mpdu_bytes(net, queue, k)
        delay_sum += is_new * (net.clock.now - net.arrivals[queue.index, slot])
    queue.received += new
    size_bytes -= new * net.rules.mpdu_overhead_bytes
    statistics.count_delivery(net, queue, new, new, size_bytes, delay_sum)


@inlined
def receive(net: Network, frame: Record, decoded: int) -> None:
    """A data frame has ended, of which its receiver has decoded some MPDUs."""
    queue, route = net.queues[frame.queue], net.routes[frame.route]
    if queue.multi_link:
        window.receive(net, frame, frame.mpdus, decoded)
        return
    if decoded < frame.mpdus or queue.received:
        _receive_some(net, queue, frame.mpdus, decoded == frame.mpdus)
        return
    route.all_received, queue.received = True, decoded
    if queue.has_video:
        video.note_delivery(net, queue, queue.head, queue.head + decoded, net.clock.now)
    size_bytes = frame.size_bytes - decoded * net.rules.mpdu_overhead_bytes
    delay_sum = queueing.note_delays(net, queue, decoded, net.clock.now)
    statistics.count_delivery(net, queue, decoded, decoded, size_bytes, delay_sum)


@outlined
def _keep_unacknowledged(net: Network, queue: Record, mpdus: int, answered: bool) -> int:
    """Pack the packets that stay against the rest of the queue. Returns how many have left."""
    arrivals, tries = net.arrivals[queue.index], net.losses[queue.index]
    received, head, first_try = net.received[queue.index], queue.head, queue.head + queue.retrying
    new_head = head + max(queue.retrying, mpdus)
    route = net.routes[queue.index]
    all_received, end_of_tried = route.all_received, head
    if answered or mpdus == 1:
        end_of_tried += mpdus or route.unconfirmed
    for position in range(new_head - 1, head - 1, -1):  # Backwards, so that they keep their order.
        slot, free = queueing.slot_of(net, position), queueing.slot_of(net, new_head - 1)
        arrived = received[slot] or (all_received and position < head + mpdus)
        times_tried = (position < end_of_tried) + (position < first_try) * tries[slot]
        leaves = (answered and arrived) or times_tried >= net.rules.retry_limit
        received[slot] = False
        if queue.has_video:
            video.note_failure(net, queue, position, new_head - 1, leaves)
        if leaves:
            queue.received -= arrived
            queue.dropped_retry += not arrived
        else:
            arrivals[free], tries[free], received[free] = arrivals[slot], times_tried, arrived
            queueing.move_details(net, queue, position, new_head - 1)
            new_head -= 1
    return int(new_head - head)


@inlined
def settle(net: Network, queue: Record, mpdus: int, answered: bool) -> None:
    """An exchange that carried the first `mpdus` packets has ended. An answer tells of all."""
    route = net.routes[queue.index]
    if answered and route.all_received:
        departed, queue.received = mpdus, 0
    else:
        departed = _keep_unacknowledged(net, queue, mpdus, answered)
    route.all_received, route.unconfirmed = False, 0 if answered else mpdus
    queueing.depart(net, queue, mpdus, departed)
