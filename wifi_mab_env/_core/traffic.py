"""Packet arrivals.

Arrivals are not events. A queue only grows between two departures, so `admit` catches it up
whenever someone looks. Each flow draws from its own stream: its packets are the same whatever the
APs do, and whenever it is caught up.
"""

import math

from .._numba import Array, Record, inlined, lanes, outlined, standalone
from . import on_off, queueing, rng, video
from .state import BURSTY, FULL, NEVER, NOBODY, POISSON, TRACE, TRACE_BYTES, TRACE_TIME, VR, Network


@outlined
def _draw_upcoming(net: Network, flow: Record, arrival: int) -> None:
    """Draw the batch of Poisson arrivals that follows `arrival`."""
    upcoming = net.upcoming[flow.upcoming_row]
    rng.fill_with_gaps(flow, upcoming, flow.period, 0.5)
    for k in range(rng.BATCH):
        arrival += upcoming[k]
        upcoming[k] = arrival


@inlined
def _take_upcoming(net: Network, flow: Record, taken: int) -> int:
    """Move on to just after the first `taken` of the batch, and return the arrival there."""
    upcoming = net.upcoming[flow.upcoming_row]
    if taken == rng.BATCH:
        _draw_upcoming(net, flow, upcoming[rng.BATCH - 1])
    flow.upcoming_taken = taken & (rng.BATCH - 1)
    return int(upcoming[flow.upcoming_taken])


@inlined
def _begin_train(net: Network, flow: Record, earliest: int) -> None:
    """Schedule the next burst or frame. One that would overlap the last follows it instead."""
    if flow.kind == BURSTY:
        start = _take_upcoming(net, flow, flow.upcoming_taken + 1)
        flow.left_in_train = int(flow.train_packets)
    else:
        # A frame is seldom a whole number of packets; the remainder goes with a later frame.
        sent = math.floor(flow.frames * flow.train_packets)
        flow.frames = max(flow.frames + 1, math.ceil((sent + 1) / flow.train_packets))
        flow.left_in_train = math.floor(flow.frames * flow.train_packets) - sent
        start = flow.start + int(min((flow.frames - 1) * flow.period, rng.LONGEST_GAP))
    flow.next_arrival = flow.train_start = max(start, earliest)


@inlined
def _admit_poisson(net: Network, queue: Record, flow: Record, until: int) -> None:
    upcoming = net.upcoming[flow.upcoming_row]
    while flow.next_arrival <= until:
        arrived, taken = 0, flow.upcoming_taken
        for k in range(0, rng.BATCH, lanes.WIDTH):
            arrived += lanes.count(lanes.load(upcoming, k) <= until)
        queueing.enqueue_listed(net, queue, upcoming, taken, arrived - taken)
        flow.next_arrival = _take_upcoming(net, flow, arrived)


@inlined
def _admit_trains(net: Network, queue: Record, flow: Record, until: int) -> None:
    while flow.next_arrival <= until:
        count, elapsed = flow.left_in_train, until - flow.next_arrival
        if count * flow.spacing > elapsed:
            count = elapsed // flow.spacing + 1
        queued = queue.queued
        queueing.enqueue(net, queue, flow.next_arrival, flow.spacing, count, net.rules.packet_bytes)
        if flow.video != NOBODY:
            video.note_arrivals(net, queue, flow, count, queue.queued - queued)
        flow.next_arrival += count * flow.spacing
        flow.left_in_train -= count
        if flow.left_in_train == 0:
            _begin_train(net, flow, flow.next_arrival)


@inlined
def _admit_trace(net: Network, traces: Array, queue: Record, flow: Record, until: int) -> None:
    while flow.next_arrival <= until:
        queueing.enqueue(net, queue, flow.next_arrival, 0, 1, traces[flow.trace_row, TRACE_BYTES])
        flow.trace_row += 1
        if flow.trace_row == flow.trace_end:
            flow.trace_row = flow.trace_first
            flow.start += int(min(flow.period, rng.LONGEST_GAP))
        flow.next_arrival = flow.start + traces[flow.trace_row, TRACE_TIME]


@inlined
def _comes_before(arrival: int, flow: int, other: Record) -> bool:
    return bool(arrival < other.arrival or (arrival == other.arrival and flow < other.flow))


@inlined
def _sift_down(net: Network, queue: Record, place: int, index: int) -> None:
    """Put the flow `index` in the queue's heap, at `place` or below it."""
    heap, first, flow = net.due_flows, queue.first_flow, net.flows[index]
    arrival = flow.next_arrival if flow.next_arrival < flow.stop else NEVER
    while 2 * place + 1 < queue.n_flows:
        child = 2 * place + 1
        if child + 1 < queue.n_flows:
            right = heap[first + child + 1]
            child += _comes_before(right.arrival, right.flow, heap[first + child])
        if _comes_before(arrival, index, heap[first + child]):
            break
        heap[first + place] = heap[first + child]
        place = child
    heap[first + place].arrival, heap[first + place].flow = arrival, index


@inlined
def _find_due_flow(net: Network, queue: Record) -> None:
    queue.next_arrival = queue.rival_arrival = NEVER
    if queue.n_flows:
        top = net.due_flows[queue.first_flow]
        queue.next_arrival, queue.due_flow = top.arrival, top.flow
    for child in range(queue.first_flow + 1, queue.first_flow + min(3, queue.n_flows)):
        queue.rival_arrival = min(queue.rival_arrival, net.due_flows[child].arrival)


@inlined
def _admit_due(net: Network, traces: Array, queue: Record) -> None:
    while queue.next_arrival <= net.clock.now:
        flow = net.flows[queue.due_flow]
        # Flows merge in time order: this one runs until another is due.
        until = min(net.clock.now, queue.rival_arrival, flow.stop - 1)
        if flow.kind == FULL:
            queueing.fill(net, queue, flow.next_arrival)
            queue.full_until = max(queue.full_until, flow.stop)
            flow.next_arrival = flow.stop
        elif flow.kind == POISSON:
            _admit_poisson(net, queue, flow, until)
        elif flow.kind == TRACE:
            _admit_trace(net, traces, queue, flow, until)
        else:
            _admit_trains(net, queue, flow, until)
        if flow.next_arrival < min(queue.rival_arrival, flow.stop):
            queue.next_arrival = flow.next_arrival
        else:
            if flow.on_off != NOBODY and flow.next_arrival >= flow.stop:
                on_off.skip_pauses(net, flow)
            _sift_down(net, queue, 0, queue.due_flow)
            _find_due_flow(net, queue)


@standalone
def _admit_at_queues(
    net: Network, traces: Array, first_queue: int, end_queue: int
) -> tuple[int, int]:
    queued, next_arrival = 0, NEVER
    for index in range(first_queue, end_queue):
        queue = net.queues[index]
        _admit_due(net, traces, queue)
        queued, next_arrival = queued + queue.queued, min(next_arrival, queue.next_arrival)
    return queued, next_arrival


@inlined
def admit(net: Network, traces: Array, sender: Record) -> None:
    """Queue every packet that has reached an AP of the shared medium, or a contender, by now."""
    if sender.next_arrival <= net.clock.now:
        sender.queued, sender.next_arrival = _admit_at_queues(
            net, traces, sender.first_queue, sender.end_queue
        )


@inlined
def start_flows(net: Network) -> None:
    """Schedule the first packet of every flow."""
    for index in range(len(net.flows)):
        flow = net.flows[index]
        flow.next_arrival += flow.start  # A trace has the time of its first packet there.
        if flow.on_off != NOBODY:
            on_off.begin(net, flow)
        if flow.kind in (POISSON, BURSTY):
            _draw_upcoming(net, flow, flow.start)
            flow.next_arrival = flow.train_start = net.upcoming[flow.upcoming_row, 0]
            flow.left_in_train = int(flow.train_packets)
        elif flow.kind == VR:
            flow.start += int(rng.uniform(flow) * flow.period)  # Streams are not in step.
            _begin_train(net, flow, flow.start)
        if flow.on_off != NOBODY:
            on_off.skip_pauses(net, flow)
    for index in range(len(net.queues)):
        queue = net.queues[index]
        for place in range(queue.n_flows - 1, -1, -1):
            _sift_down(net, queue, place, queue.first_flow + place)
        _find_due_flow(net, queue)
