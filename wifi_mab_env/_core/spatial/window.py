"""The Block Ack window of a multi-link queue, which all its routes share.

Packets keep their positions, since several A-MPDUs may be in flight. One that is done leaves a
hole, until all before it are done too. `scoreboard` says when a packet is delivered, and when it
uses up a try.
"""

from ..._numba import Record, inlined, outlined
from .. import delays, queue, statistics, video
from ..eht_state import DONE, FREE
from ..optional import eht_only
from ..spatial_state import DATA
from ..state import NEVER, NOBODY, Network
from . import reception


@inlined
def _mpdu(net: Network, link: Record, position: int) -> Record:
    return net.mpdus[link.index, queue.slot_of(net, position)]


@inlined
def _end(link: Record) -> int:
    return int(link.head + min(link.queued, link.window))


@inlined
def has_sendable(link: Record) -> bool:
    return bool(link.freed > 0 or link.never_sent < _end(link))


@eht_only((0, 0))
def aggregate(net: Network, route: Record, most_bytes: int) -> tuple[int, int]:
    """The oldest MPDUs that are not in flight and that fit; at least one. Returns their number and
    their bytes."""
    link, mpdus, total_bytes = net.links[route.link], 0, 0
    for position in range(link.head if link.freed else link.never_sent, _end(link)):
        if position >= link.never_sent or _mpdu(net, link, position).route == FREE:
            size_bytes = queue.mpdu_bytes(net, link, position - link.head)
            if mpdus > 0 and total_bytes + size_bytes > most_bytes:
                break
            entry = net.aggregates[route.index, mpdus]
            entry.position, entry.size_bytes = position, size_bytes
            mpdus, total_bytes = mpdus + 1, total_bytes + size_bytes
    return mpdus, total_bytes


@eht_only()
def put_in_flight(net: Network, route: Record, mpdus: int) -> None:
    link, route.collected = net.links[route.link], 0
    for k in range(mpdus):
        position = net.aggregates[route.index, k].position
        mpdu = _mpdu(net, link, position)
        if position < link.never_sent:
            link.freed -= 1
        else:
            mpdu.received_at, mpdu.tries, link.never_sent = NEVER, 0, position + 1
        mpdu.route = route.index


@eht_only()
def receive(net: Network, frame: Record, judged: int, decoded: int) -> None:
    """Of the frame's first `judged` MPDUs, its receiver has decoded some. As on a single link, a
    packet's delay runs to the end of the frame."""
    route, link, end = net.routes[frame.route], net.links[frame.link], frame.start + frame.length
    new, aired_bytes, new_bytes, delay_sum = 0, 0, 0, 0
    for k in range(judged):
        entry = net.aggregates[route.index, k]
        aired_bytes += entry.size_bytes
        if k < route.collected or entry.position < link.head:
            continue
        mpdu = _mpdu(net, link, entry.position)
        if (decoded == judged or net.fates[route.index, k]) and mpdu.received_at == NEVER:
            aired = (end - frame.payload_start) * aired_bytes // frame.size_bytes
            mpdu.received_at = frame.payload_start + aired
            delay = end - net.arrivals[link.index, queue.slot_of(net, entry.position)]
            net.noted_delays[link.index, link.noted_delays + new] = delays.bin_of(delay)
            if link.has_video:
                video.note_delivery(net, link, entry.position, entry.position + 1, end)
            new, delay_sum = new + 1, delay_sum + delay
            new_bytes += entry.size_bytes - net.rules.mpdu_overhead_bytes
    route.collected = judged
    route.delivered_bytes += new_bytes
    link.received += new
    statistics.count_delivery(net, link, new, new, new_bytes, delay_sum)


@inlined
def _receive_from_the_air(net: Network, link: Record) -> None:
    """What has arrived so far of the A-MPDUs that are still on other links."""
    index = link.index
    while index != NOBODY:
        route = net.routes[index]
        frame, receiver = net.frames[route.sender], net.radios[route.receiver]
        is_receiving = receiver.locked == route.sender and receiver.judging != 0
        if is_receiving and frame.kind == DATA and frame.route == index:
            reception.judge_until_now(net, receiver)
            rx = net.receptions[route.receiver]
            if rx.decoded:
                receive(net, frame, rx.judged_mpdus, rx.decoded)
        index = route.next


@inlined
def _finish(net: Network, link: Record, position: int) -> None:
    """It is acknowledged, or has used up its tries."""
    mpdu = _mpdu(net, link, position)
    if mpdu.route == FREE:
        link.freed -= 1
    if mpdu.received_at == NEVER:
        link.dropped_retry += 1
        link.received += 1  # It no longer counts as queued.
        if link.has_video:
            video.note_failure(net, link, position, position, True)
    mpdu.route = DONE
    link.holes += 1


@outlined
def settle(net: Network, route: Record, mpdus: int, answer_start: int, keeps: bool) -> None:
    """An exchange that carried `mpdus` MPDUs has ended; `answer_start` is 0 if it had no answer.

    A Block Ack confirms what had arrived on any link when it began. The route's other MPDUs become
    free for every link, unless it `keeps` them.
    """
    link, by_block_ack = net.links[route.link], answer_start > 0 and mpdus != 1
    if by_block_ack:
        _receive_from_the_air(net, link)
    for position in range(link.head, link.never_sent):
        mpdu = _mpdu(net, link, position)
        is_own = mpdu.route == route.index
        if mpdu.route != DONE and (is_own or by_block_ack) and mpdu.received_at <= answer_start:
            _finish(net, link, position)
        elif is_own and not keeps:
            mpdu.route, link.freed = FREE, link.freed + 1
            if answer_start or mpdus == 1:
                mpdu.tries += 1
            if mpdu.tries >= net.rules.retry_limit:
                _finish(net, link, position)
    while link.head < link.never_sent and _mpdu(net, link, link.head).route == DONE:
        link.head, link.queued = link.head + 1, link.queued - 1
        link.holes, link.received = link.holes - 1, link.received - 1
    if net.clock.now < link.full_until:
        queue.fill(net, link, net.clock.now)
