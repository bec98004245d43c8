"""The Block Ack window of a multi-link queue, which all its routes share.

Packets keep their positions, since several A-MPDUs may be in flight. One that is done leaves a
hole, until all before it are done too. `scoreboard` says when a packet is delivered, and when it
uses up a try.
"""

from ..._numba import Array, Record, inlined, outlined
from .. import delays, queueing, statistics, video
from ..optional import optional
from ..state import NEVER, NOBODY, Network
from . import reception
from .eht_records import DONE, FREE
from .records import DATA


@inlined
def _at(ring: Array, position: int) -> Record:
    """In a queue's row of `net.mpdus`. Loops find that row once, and not for each MPDU."""
    return ring[position & (len(ring) - 1)]


@inlined
def _end(queue: Record) -> int:
    return int(queue.head + min(queue.queued, queue.window))


@inlined
def has_sendable(queue: Record) -> bool:
    return bool(queue.freed > 0 or queue.never_sent < _end(queue))


@optional((0, 0))
def aggregate(net: Network, route: Record, most_bytes: int) -> tuple[int, int]:
    """The oldest MPDUs that are not in flight and that fit; at least one. Returns their number and
    their bytes."""
    queue, mpdus, total_bytes = net.queues[route.queue], 0, 0
    ring, entries, never_sent = (
        net.mpdus[queue.index],
        net.aggregates[route.index],
        queue.never_sent,
    )
    same_bytes = 0 if queue.has_trace else net.rules.mpdu_bytes
    for position in range(queue.head if queue.freed else never_sent, _end(queue)):
        if position >= never_sent or _at(ring, position).route == FREE:
            size_bytes = same_bytes or queueing.mpdu_bytes(net, queue, position - queue.head)
            if mpdus > 0 and total_bytes + size_bytes > most_bytes:
                break
            entries[mpdus].position, entries[mpdus].size_bytes = position, size_bytes
            mpdus, total_bytes = mpdus + 1, total_bytes + size_bytes
    return mpdus, total_bytes


@optional()
def put_in_flight(net: Network, route: Record, mpdus: int) -> None:
    queue, route.collected = net.queues[route.queue], 0
    ring, entries, never_sent = (
        net.mpdus[queue.index],
        net.aggregates[route.index],
        queue.never_sent,
    )
    own = route.index
    for k in range(mpdus):
        position = entries[k].position
        mpdu = _at(ring, position)
        if position < never_sent:
            queue.freed -= 1
        else:
            mpdu.received_at, mpdu.tries, never_sent = NEVER, 0, position + 1
        mpdu.route = own
    queue.never_sent = never_sent


@optional()
def receive(net: Network, frame: Record, judged: int, decoded: int) -> None:
    """Of the frame's first `judged` MPDUs, its receiver has decoded some. As on a single link, a
    packet's delay runs to the end of the frame."""
    route, queue, end = net.routes[frame.route], net.queues[frame.queue], frame.start + frame.length
    ring, entries = net.mpdus[queue.index], net.aggregates[route.index]
    arrivals, noted = net.arrivals[queue.index], net.noted_delays[queue.index]
    new, aired_bytes, new_bytes, delay_sum = 0, 0, 0, 0
    # Read once: the compiler cannot know that the loop's stores leave these alone.
    start, frame_bytes, has_video = frame.payload_start, frame.size_bytes, queue.has_video
    collected, head, first_note = route.collected, queue.head, queue.noted_delays
    for k in range(judged):
        position, size_bytes = entries[k].position, entries[k].size_bytes
        aired_bytes += size_bytes
        if k < collected or position < head:
            continue
        mpdu = _at(ring, position)
        if (decoded == judged or net.fates[route.index, k]) and mpdu.received_at == NEVER:
            mpdu.received_at = start + int((end - start) * aired_bytes / frame_bytes)
            delay = end - arrivals[queueing.slot_of(net, position)]
            noted[first_note + new] = delays.bin_of(delay)
            if has_video:
                video.note_delivery(net, queue, position, position + 1, end)
            new, new_bytes, delay_sum = new + 1, new_bytes + size_bytes, delay_sum + delay
    new_bytes -= new * net.rules.mpdu_overhead_bytes
    route.collected = judged
    route.delivered_bytes += new_bytes
    queue.received += new
    statistics.count_delivery(net, queue, new, new, new_bytes, delay_sum)


@inlined
def _receive_from_the_air(net: Network, queue: Record) -> None:
    """What has arrived so far of the A-MPDUs that are still on other links."""
    index = queue.index
    while index != NOBODY:
        route = net.routes[index]
        frame, receiver = net.frames[route.sender], net.radios[route.receiver]
        is_receiving = receiver.locked == route.sender and receiver.judging != 0
        if is_receiving and frame.kind == DATA and frame.route == index:
            reception.judge_until_now(net, receiver)
            if receiver.decoded:
                receive(net, frame, receiver.judged_mpdus, receiver.decoded)
        index = route.next


@inlined
def _finish(net: Network, queue: Record, mpdu: Record, position: int) -> None:
    """It is acknowledged, or has used up its tries."""
    if mpdu.route == FREE:
        queue.freed -= 1
    if mpdu.received_at == NEVER:
        queue.dropped_retry += 1
        queue.received += 1  # It no longer counts as queued.
        if queue.has_video:
            video.note_failure(net, queue, position, position, True)
    mpdu.route = DONE
    queue.holes += 1


@outlined
def settle(net: Network, route: Record, mpdus: int, answer_start: int, keeps: bool) -> None:
    """An exchange that carried `mpdus` MPDUs has ended; `answer_start` is 0 if it had no answer.

    A Block Ack confirms what had arrived on any link when it began. The route's other MPDUs become
    free for every link, unless it `keeps` them.
    """
    queue, by_block_ack = net.queues[route.queue], answer_start > 0 and mpdus != 1
    if by_block_ack:
        _receive_from_the_air(net, queue)
    ring, head, own = net.mpdus[queue.index], queue.head, route.index
    for position in range(head, queue.never_sent):
        mpdu = _at(ring, position)
        is_own = mpdu.route == own
        if mpdu.received_at <= answer_start and mpdu.route != DONE and (is_own or by_block_ack):
            _finish(net, queue, mpdu, position)
        elif is_own and not keeps:
            mpdu.route, queue.freed = FREE, queue.freed + 1
            if answer_start or mpdus == 1:
                mpdu.tries += 1
            if mpdu.tries >= net.rules.retry_limit:
                _finish(net, queue, mpdu, position)
    while head < queue.never_sent and _at(ring, head).route == DONE:
        head += 1
    done, queue.head = head - queue.head, head
    queue.queued, queue.holes = queue.queued - done, queue.holes - done
    queue.received -= done
    if net.clock.now < queue.full_until:
        queueing.fill(net, queue, net.clock.now)
