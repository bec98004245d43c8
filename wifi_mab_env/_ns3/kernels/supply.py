"""What ns-3 is given: it is read from a copy of the network in which nothing is ever sent."""

from ..._core import queue, traffic
from ..._core.spatial import learning
from ..._core.state import Network, open_network
from ..._numba import Array, Record, inlined, kernel

ARRIVAL_COLUMNS = 5
"""The time, the link, a packet's bytes or 0, how many others were turned away, and until when the
queue is kept full."""


@inlined
def _note(rows: Array, count: int, time: int, link: Record, size_bytes: int) -> int:
    row = rows[count]
    row[0], row[1], row[2] = time, link.index, size_bytes
    row[3], row[4], link.dropped_queue = link.dropped_queue, link.full_until, 0
    return count + 1


@inlined
def _note_queue(net: Network, link: Record, rows: Array, count: int) -> int:
    """A queue that is kept full stays so here too, and so turns away what other flows bring."""
    if net.clock.now < link.full_until:
        return _note(rows, count, net.clock.now, link, 0)
    for k in range(link.queued):
        size_bytes = queue.mpdu_bytes(net, link, k) - net.rules.mpdu_overhead_bytes
        count = _note(rows, count, net.clock.now, link, size_bytes)
    return count


@kernel
def take_arrivals(memory: Array, traces: Array, until: int, rows: Array) -> int:
    """Fill `rows` with what arrives up to `until`, and return their number; 0 if that is all."""
    net, count = open_network(memory), 0
    for index in range(len(net.contenders)):
        sender = net.contenders[index]
        most = (sender.end_link - sender.first_link) * net.rules.queue_packets
        while sender.next_arrival <= until and count + most <= len(rows):
            net.clock.now = sender.next_arrival
            for k in range(sender.first_link, sender.end_link):
                if net.clock.now >= net.links[k].full_until:
                    net.links[k].queued = 0
            traffic.admit(net, traces, sender)
            for k in range(sender.first_link, sender.end_link):
                count = _note_queue(net, net.links[k], rows, count)
    return count


@kernel
def adopt(memory: Array, bss: int) -> None:
    """Work out what the BSS's settings mean for each of its radios."""
    net = open_network(memory)
    learning.adopt(net, net.aps[bss])
