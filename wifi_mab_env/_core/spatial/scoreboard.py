"""What a link's receiver has, and what its sender learns of that.

A packet is delivered when it first arrives. It stays in the sender's queue until it is
acknowledged or has used up its tries, and may be sent again meanwhile. A try is used up when a
Block Ack shows the packet missing, or when it went alone and got no ACK.
"""

from ..._numba import Record, inlined, outlined
from .. import queue, statistics, video
from ..state import Network
from . import window


@outlined
def _receive_some(net: Network, link: Record, mpdus: int, all_decoded: bool) -> None:
    fates, received = net.fates[link.index], net.received[link.index]
    noted, first_note = net.noted_delays[link.index], link.noted_delays
    queue.note_delays(net, link, mpdus, net.clock.now)
    new, size_bytes, delay_sum = 0, 0, 0
    for k in range(mpdus):
        slot = queue.slot_of(net, link.head + k)
        is_new = (all_decoded or fates[k]) and not received[slot]
        received[slot] |= is_new
        if link.has_video and is_new:
            video.note_delivery(net, link, link.head + k, link.head + k + 1, net.clock.now)
        noted[first_note + new] = noted[first_note + k]
        new += is_new
        size_bytes += is_new * queue.mpdu_bytes(net, link, k)
        delay_sum += is_new * (net.clock.now - net.arrivals[link.index, slot])
    link.received += new
    size_bytes -= new * net.rules.mpdu_overhead_bytes
    statistics.count_delivery(net, link, new, new, size_bytes, delay_sum)


@inlined
def receive(net: Network, frame: Record, decoded: int) -> None:
    """A data frame has ended, of which its receiver has decoded some MPDUs."""
    link, route = net.links[frame.link], net.routes[frame.route]
    if link.multi_link:
        window.receive(net, frame, frame.mpdus, decoded)
        return
    if decoded < frame.mpdus or link.received:
        _receive_some(net, link, frame.mpdus, decoded == frame.mpdus)
        return
    route.all_received, link.received = True, decoded
    if link.has_video:
        video.note_delivery(net, link, link.head, link.head + decoded, net.clock.now)
    size_bytes = frame.size_bytes - decoded * net.rules.mpdu_overhead_bytes
    delay_sum = queue.note_delays(net, link, decoded, net.clock.now)
    statistics.count_delivery(net, link, decoded, decoded, size_bytes, delay_sum)


@outlined
def _keep_unacknowledged(net: Network, link: Record, mpdus: int, answered: bool) -> int:
    """Pack the packets that stay against the rest of the queue. Returns how many have left."""
    arrivals, tries = net.arrivals[link.index], net.losses[link.index]
    received, head, first_try = net.received[link.index], link.head, link.head + link.retrying
    new_head = head + max(link.retrying, mpdus)
    route = net.routes[link.index]
    all_received, end_of_tried = route.all_received, head
    if answered or mpdus == 1:
        end_of_tried += mpdus or route.unconfirmed
    for position in range(new_head - 1, head - 1, -1):  # Backwards, so that they keep their order.
        slot, free = queue.slot_of(net, position), queue.slot_of(net, new_head - 1)
        arrived = received[slot] or (all_received and position < head + mpdus)
        times_tried = (position < end_of_tried) + (position < first_try) * tries[slot]
        leaves = (answered and arrived) or times_tried >= net.rules.retry_limit
        received[slot] = False
        if link.has_video:
            video.note_failure(net, link, position, new_head - 1, leaves)
        if leaves:
            link.received -= arrived
            link.dropped_retry += not arrived
        else:
            arrivals[free], tries[free], received[free] = arrivals[slot], times_tried, arrived
            queue.move_details(net, link, position, new_head - 1)
            new_head -= 1
    return int(new_head - head)


@inlined
def settle(net: Network, link: Record, mpdus: int, answered: bool) -> None:
    """An exchange that carried the first `mpdus` packets has ended. An answer tells of all."""
    route = net.routes[link.index]
    if answered and route.all_received:
        departed, link.received = mpdus, 0
    else:
        departed = _keep_unacknowledged(net, link, mpdus, answered)
    route.all_received, route.unconfirmed = False, 0 if answered else mpdus
    queue.depart(net, link, mpdus, departed)
