"""Multi-link operation: the radios of one device contend apart, for the same queues.

A queue has a route for each band in which both its ends have a radio.
"""

from ..._numba import Record, inlined
from .. import queueing
from ..optional import optional
from ..state import NEVER, NOBODY, Network
from . import emlsr, window


@inlined
def route_from(net: Network, radio: int, queue: int) -> int:
    """The queue's route from this radio, or NOBODY. Its first route has its own number."""
    index = queue
    while index != NOBODY and net.routes[index].sender != radio:
        index = net.routes[index].next
    return int(index)


@inlined
def radio_in(net: Network, radio: int, band: int) -> int:
    """The radio of the same device in that band, or NOBODY."""
    index = radio
    while net.radios[index].band != band:
        index = net.radios[index].affiliate
        if index == radio:
            return NOBODY
    return int(index)


@inlined
def bytes_in(net: Network, queue: int, band: int) -> int:
    """What the queue has delivered in that band."""
    index = queue
    while index != NOBODY and net.radios[net.routes[index].sender].band != band:
        index = net.routes[index].next
    if index == NOBODY:
        return 0
    own = net.queues[queue]
    return int(net.routes[index].delivered_bytes if own.multi_link else own.delivered_bytes)


@inlined
def _has_something(net: Network, route: Record) -> bool:
    queue = net.queues[route.queue]
    if not queue.multi_link:
        return bool(queue.queued > 0)
    return bool(
        queue.queued > 0 if route.owes_request else route.mapped and window.has_sendable(queue)
    )


@inlined
def can_send(net: Network, route: Record) -> bool:
    return _has_something(net, route) and emlsr.free_at(net, route) <= net.clock.now


@optional(NEVER)
def ready_at(net: Network, contender: Record) -> int:
    """When the first of the packets that it has queued may go on its link, or NEVER."""
    earliest = NEVER
    for queue in range(contender.first_queue, contender.end_queue):
        index = route_from(net, contender.radio, queue)
        if index != NOBODY and _has_something(net, net.routes[index]):
            earliest = min(earliest, max(net.clock.now, emlsr.free_at(net, net.routes[index])))
    return earliest


@optional(False)
def had_packets(net: Network, contender: Record) -> bool:
    """Before this instant, in flight or not. Those that EMLSR has held back do not count."""
    for index in range(contender.first_queue, contender.end_queue):
        queue = net.queues[index]
        is_old = (
            queue.queued and net.arrivals[index, queueing.slot_of(net, queue.head)] < net.clock.now
        )
        station = net.routes[index].emlsr
        if is_old and (station == NOBODY or net.emlsr[station].free_at < net.clock.now):
            return True
    return False


@optional()
def map_bands(net: Network, bss: Record) -> None:
    """Follow a learner's choice of bands for each category, where a queue has any of them."""
    for queue in range(bss.first_queue, bss.end_queue):
        chosen, present, index = net.band_maps[bss.index, net.queues[queue].category], 0, queue
        while index != NOBODY:
            present |= 1 << net.radios[net.routes[index].sender].band
            index = net.routes[index].next
        index = queue if chosen else NOBODY
        while index != NOBODY:
            route = net.routes[index]
            route.mapped = ((chosen & present or present) >> net.radios[route.sender].band) & 1
            index = route.next
