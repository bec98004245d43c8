"""What ns-3 is given: it is read from a copy of the network in which nothing is ever sent."""

from ..._core import queueing, traffic
from ..._core.spatial import learning
from ..._core.state import Network, open_network
from ..._numba import Array, Record, inlined, kernel

ORDERS = "arrival", "overflow", "mark"
ARRIVAL, OVERFLOW, MARK = range(3)
COLUMNS = 6
"""The order, the time, the queue, and three numbers. An arrival has the packet's bytes. An overflow
has how many packets were turned away, and until when the queue is kept full. A mark comes before a
packet of a video with a deadline, and has its flow, its frame's birth and the packets left."""


@inlined
def _note(
    net: Network, row: Array, order: int, queue: Record, numbers: tuple[int, int, int]
) -> None:
    row[0], row[1], row[2] = order, net.clock.now, queue.index
    row[3], row[4], row[5] = numbers


@inlined
def _note_videos(net: Network, queue: Record, is_video: Array, rows: Array, count: int) -> int:
    for index in range(queue.first_flow, queue.first_flow + queue.n_flows * queue.has_video):
        flow = net.flows[index]
        if is_video[index] and flow.next_arrival == net.clock.now < flow.stop:
            _note(net, rows[count], MARK, queue, (index, flow.train_start, flow.left_in_train))
            count += 1
    return count


@inlined
def _note_queue(net: Network, queue: Record, rows: Array, count: int) -> int:
    """A queue that is kept full stays so here too, and so turns away what other flows bring."""
    is_full = net.clock.now < queue.full_until
    for k in range(0 if is_full else queue.queued):
        size_bytes = queueing.mpdu_bytes(net, queue, k) - net.rules.mpdu_overhead_bytes
        _note(net, rows[count], ARRIVAL, queue, (size_bytes, 0, 0))
        count += 1
    if is_full or queue.dropped_queue:
        _note(net, rows[count], OVERFLOW, queue, (queue.dropped_queue, queue.full_until, 0))
        count, queue.dropped_queue = count + 1, 0
    return count


@kernel
def take_arrivals(memory: Array, traces: Array, is_video: Array, until: int, rows: Array) -> int:
    """Fill `rows` with what arrives up to `until`, and return their number; 0 if that is all."""
    net, count = open_network(memory), 0
    for index in range(len(net.contenders)):
        sender = net.contenders[index]
        most = (sender.end_queue - sender.first_queue) * (net.rules.queue_packets + 1)
        while sender.next_arrival <= until and count + most + len(net.videos) <= len(rows):
            net.clock.now = sender.next_arrival
            for k in range(sender.first_queue, sender.end_queue):
                if net.clock.now >= net.queues[k].full_until:
                    net.queues[k].queued = 0
                count = _note_videos(net, net.queues[k], is_video, rows, count)
            traffic.admit(net, traces, sender)
            for k in range(sender.first_queue, sender.end_queue):
                count = _note_queue(net, net.queues[k], rows, count)
    return count


@kernel
def adopt(memory: Array, learner: int) -> None:
    """Work out what the learner's choice means for its radios and queues."""
    net = open_network(memory)
    learning.adopt_choice(net, net.learners[learner])
