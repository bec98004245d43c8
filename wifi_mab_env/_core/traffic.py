"""Packet arrivals.

Arrivals are not events. A queue only grows between two departures, so `admit` catches it up
whenever someone looks. Each flow draws from its own stream: its packets are the same whatever the
APs do, and whenever it is caught up.
"""

import math

from . import queue, rng
from .jit import Array, Record, inlined, outlined
from .state import BURSTY, FULL, NEVER, POISSON, TRACE, TRACE_BYTES, TRACE_TIME, VR, Network

_LONGEST_GAP = NEVER // 2


@inlined
def _exponential_gap(flow: Record) -> int:
    gap = rng.exponential(flow) * flow.period + 0.5
    return int(gap) if gap < _LONGEST_GAP else _LONGEST_GAP


@inlined
def _begin_train(flow: Record, earliest: int) -> None:
    """Schedule the next burst or frame. One that would overlap the last follows it instead."""
    if flow.kind == BURSTY:
        flow.train_start += _exponential_gap(flow)
        flow.left_in_train = int(flow.train_packets)
    else:
        # A frame is seldom a whole number of packets; the remainder goes with a later frame.
        sent = math.floor(flow.frames * flow.train_packets)
        flow.frames = max(flow.frames + 1, math.ceil((sent + 1) / flow.train_packets))
        flow.left_in_train = math.floor(flow.frames * flow.train_packets) - sent
        flow.train_start = flow.start + int(min((flow.frames - 1) * flow.period, _LONGEST_GAP))
    flow.next_arrival = max(flow.train_start, earliest)


@inlined
def _admit_poisson(net: Network, station: Record, flow: Record, until: int) -> None:
    arrival, offered = flow.next_arrival, 0
    ring, tail, room = queue.free_slots(net, station)
    while arrival <= until:
        # Those that find the queue full all land in the ring's spare slot.
        ring[queue.slot(ring, tail + min(offered, room))] = arrival
        offered += 1
        arrival += _exponential_gap(flow)
    flow.next_arrival = arrival
    queue.accept(net, station, offered, net.rules.packet_bytes)


@inlined
def _admit_trains(net: Network, station: Record, flow: Record, until: int) -> None:
    while flow.next_arrival <= until:
        count = min(flow.left_in_train, (until - flow.next_arrival) // flow.spacing + 1)
        queue.enqueue(net, station, flow.next_arrival, flow.spacing, count, net.rules.packet_bytes)
        flow.next_arrival += count * flow.spacing
        flow.left_in_train -= count
        if flow.left_in_train == 0:
            _begin_train(flow, flow.next_arrival)


@inlined
def _admit_trace(net: Network, traces: Array, station: Record, flow: Record, until: int) -> None:
    while flow.next_arrival <= until:
        queue.enqueue(net, station, flow.next_arrival, 0, 1, traces[flow.trace_row, TRACE_BYTES])
        flow.trace_row += 1
        if flow.trace_row == flow.trace_end:
            flow.trace_row = flow.trace_first
            flow.start += int(min(flow.period, _LONGEST_GAP))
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


@outlined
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


@inlined
def admit(net: Network, traces: Array, ap: Record) -> int:
    """Queue every packet that has reached `ap` by now. Returns how many it holds."""
    queued = 0
    for index in range(ap.first_station, ap.first_station + ap.n_stations):
        station = net.stations[index]
        if station.next_arrival <= net.clock.now:
            _admit_due(net, traces, station)
        queued += station.queued
    return queued


@inlined
def next_arrival(net: Network, ap: Record) -> int:
    arrival = NEVER
    for index in range(ap.first_station, ap.first_station + ap.n_stations):
        arrival = min(arrival, net.stations[index].next_arrival)
    return arrival


@inlined
def start_flows(net: Network) -> None:
    """Schedule the first packet of every flow."""
    for index in range(len(net.flows)):
        flow = net.flows[index]
        flow.next_arrival = flow.train_start = flow.start
        if flow.kind == POISSON:
            flow.next_arrival += _exponential_gap(flow)
        elif flow.kind == VR:
            flow.start += int(rng.uniform(flow) * flow.period)  # Streams are not in step.
        if flow.kind in (BURSTY, VR):
            _begin_train(flow, flow.start)
    for index in range(len(net.stations)):
        _find_due_flow(net, net.stations[index])
