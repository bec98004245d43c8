"""What ns-3 reports is entered in the network's tables, by the steps that the event loop uses.

Turns, features, rewards and metrics then work as they do in the built-in simulator.
"""

from ..._core import cycle, queueing, statistics, video
from ..._core.pauses import PAUSED
from ..._core.spatial import learning, sensing
from ..._core.state import NOBODY, Network, open_network
from ..._numba import Array, Record, inlined, kernel
from ..._task import steps

# As in the driver's protocol.h. An event is its kind, its time, an index and four numbers.
DELIVERY, EXCHANGE, CYCLE, ADOPTION, POWER, SIGNAL, VIDEO, QUEUE = range(8)
EVENT_COLUMNS = 7


@inlined
def _deliver(net: Network, queue: Record, arrival: int, size_bytes: int) -> None:
    net.arrivals[queue.index, queueing.slot_of(net, queue.head)] = arrival
    delay = queueing.note_delays(net, queue, 1, net.clock.now)
    statistics.count_delivery(net, queue, 1, 1, size_bytes, delay)


@inlined
def _offer_video(net: Network, queue: Record, event: Array) -> None:
    flow = net.flows[event[3]]
    flow.next_arrival, flow.train_start, flow.left_in_train = net.clock.now, event[4], event[5]
    video.note_arrivals(net, queue, flow, 1, event[6])


@inlined
def _deliver_video(net: Network, queue: Record, flow: Record, born: int) -> None:
    own = net.videos[flow.video]
    for row in range(own.first_frame, own.end_frame):
        if net.video_frames[row].waiting and net.video_frames[row].born == born:
            net.video_tags[queue.index, queueing.slot_of(net, queue.head)] = row
            video.note_delivery(net, queue, queue.head, queue.head + 1, net.clock.now)


@inlined
def _count_exchange(net: Network, queue: Record, event: Array) -> None:
    answered, mpdus, decoded, mcs = event[3] > 0, event[4], event[5], event[6]
    queue.attempts += 1
    queue.collisions += not answered
    statistics.count_mpdus(queue, mpdus, mcs)
    statistics.count_exchange(net.totals[queue.bss], answered, mpdus, decoded * answered)
    if queue.party:
        statistics.count_exchange(net.totals[queue.party], answered, mpdus, decoded * answered)


@inlined
def _count_queue(queue: Record, event: Array) -> None:
    queue.queued, queue.received = event[3], event[4]
    queue.dropped_queue, queue.dropped_retry = event[5], event[6]
    queue.head = queue.delivered - queue.received + queue.dropped_retry


@kernel
def enter(memory: Array, events: Array) -> None:
    net = open_network(memory)
    for row in range(len(events)):
        event = events[row]
        kind, net.clock.now, index = event[0], event[1], event[2]
        if kind == DELIVERY:
            route = net.routes[index]
            route.delivered_bytes += event[4]
            _deliver(net, net.queues[route.queue], event[3], event[4])
            if event[5] != NOBODY:
                _deliver_video(net, net.queues[route.queue], net.flows[event[5]], event[6])
        elif kind == EXCHANGE:
            _count_exchange(net, net.queues[index], event)
        elif kind == CYCLE:
            net.learners[index].cycle_start = event[3]
            cycle.end(net, net.radios[net.learners[index].radio], event[4] > 0)
        elif kind == ADOPTION:
            learning.adopt_choice(net, net.learners[index])
        elif kind == POWER:
            sensing.catch_up(net, index, event[3]).power += event[4]
        elif kind == SIGNAL:
            learner = net.learners[index]
            net.bss_radios[learner.bss].signal = net.radios[learner.radio].signal = event[3]
        elif kind == VIDEO:
            _offer_video(net, net.queues[index], event)
        else:
            _count_queue(net.queues[index], event)


@inlined
def _start(net: Network) -> None:
    pass


@inlined
def _stay(net: Network, traces: Array, until: int) -> int:
    return NOBODY


@inlined
def _leave_to_ns3(net: Network, learner: Record) -> None:
    pass


_, _next_turn, _act = steps.steps_of(_start, _stay, _leave_to_ns3, _leave_to_ns3)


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
