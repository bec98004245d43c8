"""Packet arrivals.

Arrivals are not events. A queue only grows between two departures, so `admit` catches it up
whenever someone looks. Each flow draws from its own stream: its packets are the same whatever the
APs do, and whenever it is caught up.
"""

import math

from .._numba import Array, Record, inlined, lanes, outlined
from . import queue, rng
from .state import BURSTY, FULL, NEVER, POISSON, TRACE, TRACE_BYTES, TRACE_TIME, VR, Network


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
    flow.next_arrival = max(start, earliest)


@inlined
def _admit_poisson(net: Network, station: Record, flow: Record, until: int) -> None:
    upcoming = net.upcoming[flow.upcoming_row]
    while flow.next_arrival <= until:
        arrived, taken = 0, flow.upcoming_taken
        for k in range(0, rng.BATCH, lanes.WIDTH):
            arrived += lanes.count(lanes.load(upcoming, k) <= until)
        queue.enqueue_listed(net, station, upcoming, taken, arrived - taken)
        flow.next_arrival = _take_upcoming(net, flow, arrived)


@inlined
def _admit_trains(net: Network, station: Record, flow: Record, until: int) -> None:
    while flow.next_arrival <= until:
        count, elapsed = flow.left_in_train, until - flow.next_arrival
        if count * flow.spacing > elapsed:
            count = elapsed // flow.spacing + 1
        queue.enqueue(net, station, flow.next_arrival, flow.spacing, count, net.rules.packet_bytes)
        flow.next_arrival += count * flow.spacing
        flow.left_in_train -= count
        if flow.left_in_train == 0:
            _begin_train(net, flow, flow.next_arrival)


@inlined
def _admit_trace(net: Network, traces: Array, station: Record, flow: Record, until: int) -> None:
    while flow.next_arrival <= until:
        queue.enqueue(net, station, flow.next_arrival, 0, 1, traces[flow.trace_row, TRACE_BYTES])
        flow.trace_row += 1
        if flow.trace_row == flow.trace_end:
            flow.trace_row = flow.trace_first
            flow.start += int(min(flow.period, rng.LONGEST_GAP))
        flow.next_arrival = flow.start + traces[flow.trace_row, TRACE_TIME]


@inlined
def _find_due_flow(net: Network, station: Record) -> None:
    station.next_arrival = station.rival_arrival = NEVER
    for index in range(station.first_flow, station.first_flow + station.n_flows):
        flow = net.flows[index]
        arrival = flow.next_arrival if flow.next_arrival < flow.stop else NEVER
        if arrival < station.next_arrival:
            station.rival_arrival = station.next_arrival
            station.next_arrival, station.due_flow = arrival, index
        else:
            station.rival_arrival = min(station.rival_arrival, arrival)


@inlined
def _admit_due(net: Network, traces: Array, station: Record) -> None:
    while station.next_arrival <= net.clock.now:
        flow = net.flows[station.due_flow]
        # Flows merge in time order: this one runs until another is due.
        until = min(net.clock.now, station.rival_arrival, flow.stop - 1)
        if flow.kind == FULL:
            queue.fill(net, station, flow.next_arrival)
            station.full_until = max(station.full_until, flow.stop)
            flow.next_arrival = NEVER
        elif flow.kind == POISSON:
            _admit_poisson(net, station, flow, until)
        elif flow.kind == TRACE:
            _admit_trace(net, traces, station, flow, until)
        else:
            _admit_trains(net, station, flow, until)
        if flow.next_arrival < min(station.rival_arrival, flow.stop):
            station.next_arrival = flow.next_arrival
        else:
            _find_due_flow(net, station)


@outlined
def _admit_at_stations(net: Network, traces: Array, ap: Record) -> None:
    queued, next_arrival = 0, NEVER
    for index in range(ap.first_station, ap.first_station + ap.n_stations):
        station = net.stations[index]
        _admit_due(net, traces, station)
        queued, next_arrival = queued + station.queued, min(next_arrival, station.next_arrival)
    ap.queued, ap.next_arrival = queued, next_arrival


@inlined
def admit(net: Network, traces: Array, ap: Record) -> None:
    """Queue every packet that has reached `ap` by now."""
    if ap.next_arrival <= net.clock.now:
        _admit_at_stations(net, traces, ap)


@inlined
def start_flows(net: Network) -> None:
    """Schedule the first packet of every flow."""
    for index in range(len(net.flows)):
        flow = net.flows[index]
        flow.next_arrival = flow.start
        if flow.kind in (POISSON, BURSTY):
            _draw_upcoming(net, flow, flow.start)
            flow.next_arrival = net.upcoming[flow.upcoming_row, 0]
            flow.left_in_train = int(flow.train_packets)
        elif flow.kind == VR:
            flow.start += int(rng.uniform(flow) * flow.period)  # Streams are not in step.
            _begin_train(net, flow, flow.start)
    for index in range(len(net.stations)):
        _find_due_flow(net, net.stations[index])
