"""What ns-3 reports is entered in the network's tables, by the steps that the event loop uses.

Turns, features, rewards and metrics then work as they do in the built-in simulator.
"""

from ..._core import cycle, queue, statistics
from ..._core.pauses import PAUSED
from ..._core.spatial import learning, sensing
from ..._core.state import NOBODY, Network, open_network
from ..._numba import Array, Record, inlined, kernel
from ..._task import steps

# As in the driver's protocol.h. An event is its kind, its time, an index and four numbers.
DELIVERY, EXCHANGE, CYCLE, ADOPTION, POWER, SIGNAL, QUEUE = range(7)
EVENT_COLUMNS = 7


@inlined
def _deliver(net: Network, link: Record, arrival: int, size_bytes: int) -> None:
    net.arrivals[link.index, queue.slot_of(net, link.head)] = arrival
    delay = queue.note_delays(net, link, 1, net.clock.now)
    statistics.count_delivery(net, link, 1, 1, size_bytes, delay)


@inlined
def _count_exchange(net: Network, link: Record, event: Array) -> None:
    answered, mpdus, decoded, mcs = event[3] > 0, event[4], event[5], event[6]
    link.attempts += 1
    link.collisions += not answered
    statistics.count_mpdus(link, mpdus, mcs)
    statistics.count_exchange(net.totals[link.bss], answered, mpdus, decoded * answered)


@inlined
def _count_queue(link: Record, event: Array) -> None:
    link.queued, link.received = event[3], event[4]
    link.dropped_queue, link.dropped_retry = event[5], event[6]
    link.head = link.delivered - link.received + link.dropped_retry


@kernel
def enter(memory: Array, events: Array) -> None:
    net = open_network(memory)
    for row in range(len(events)):
        event = events[row]
        kind, net.clock.now, index = event[0], event[1], event[2]
        if kind == DELIVERY:
            _deliver(net, net.links[index], event[3], event[4])
        elif kind == EXCHANGE:
            _count_exchange(net, net.links[index], event)
        elif kind == CYCLE:
            net.learners[net.aps[index].learner].cycle_start = event[3]
            cycle.end(net, net.aps[index], event[4] > 0)
        elif kind == ADOPTION:
            learning.adopt(net, net.aps[index])
        elif kind == POWER:
            sensing.catch_up(net, index, event[3]).power += event[4]
        elif kind == SIGNAL:
            net.aps[index].signal = event[3]
        else:
            _count_queue(net.links[index], event)


@inlined
def _stay(net: Network, traces: Array, until: int) -> int:
    return NOBODY


@inlined
def _leave_to_ns3(net: Network, bss: Record) -> None:
    pass


_STEPS = steps._steps(_leave_to_ns3, _stay, _leave_to_ns3, _leave_to_ns3)  # type: ignore[arg-type]
_next_turn, _act = _STEPS.next_turn, _STEPS.act


@kernel
def next_turn(memory: Array, traces: Array) -> int:
    """The learner that has a turn now, or NOBODY. No time passes."""
    net = open_network(memory)
    learner = PAUSED
    while learner == PAUSED:
        learner = _next_turn(net, traces, net.clock.now)
    return learner


@kernel
def act(memory: Array, learner: int, action: int, repeating: bool) -> None:
    net = open_network(memory)
    net.learners[learner].repeating = repeating
    _act(net, learner, action)
