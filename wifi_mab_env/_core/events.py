"""The event loop. Each AP has one pending event, in `net.wake`."""

from . import contention, cycle, exchange, queue, traffic
from .jit import Array, Record, inlined
from .state import (
    CONTENDING,
    IDLE,
    NEVER,
    NOBODY,
    RTS_COLLISION,
    SENDING,
    SUCCESS,
    Network,
)


@inlined
def _look_for_work(net: Network, ap: Record, has_packet: bool) -> None:
    """Between cycles: contend, ask for an action, or sleep until a packet comes."""
    learning = ap.learner != NOBODY
    if learning and (has_packet or net.clock.now >= net.rules.duration):
        net.wake[ap.index] = NEVER
        cycle.ask_for_action(net, ap)
    elif has_packet:
        contention.draw_backoff(net, ap)
    else:
        ap.activity = IDLE
        net.wake[ap.index] = min(
            traffic.next_arrival(net, ap), net.rules.duration if learning else NEVER
        )


@inlined
def _finish_exchange(net: Network, ap: Record) -> int:
    """The Block Ack has ended, or a timeout. Returns how many packets left the queue."""
    collided = ap.tx_outcome != SUCCESS
    station = net.stations[ap.station]
    queued_before, delivered, delivered_bytes = station.queued, 0, 0
    contention.update_cw(net.rules, ap, collided)
    if not collided:
        delivered, delivered_bytes = queue.acknowledge(net, ap, station)
        exchange.next_station(net, ap)
    if ap.learner != NOBODY:
        net.learners[ap.learner].collisions += collided
        if ap.tx_outcome != RTS_COLLISION:
            cycle.end(net, ap, delivered, delivered_bytes, False)
    return int(queued_before - station.queued)


@inlined
def _wake_up(net: Network, traces: Array, ap: Record) -> bool:
    """Handle the event of `ap`. True if it starts to transmit now."""
    station = net.stations[ap.station]
    queued = station.queued
    # Arrivals can wait while nothing leaves the queue and the next A-MPDU is full without them.
    if ap.activity != CONTENDING or queued < station.most_mpdus:
        queued = traffic.admit(net, traces, ap)
    if ap.activity == CONTENDING:
        if contention.backoff_end(net, ap) == net.clock.now:
            if exchange.prepare(net, ap):
                return True
            contention.draw_backoff(net, ap)
            return False
        cycle.end(net, ap, 0, 0, True)  # It woke before its backoff ended: the deadline.
    elif ap.activity == SENDING:
        queued -= _finish_exchange(net, ap)
        if ap.tx_outcome == RTS_COLLISION:
            contention.draw_backoff(net, ap)
            return False
    _look_for_work(net, ap, queued > 0)
    return False


@inlined
def advance(net: Network, traces: Array, until: int) -> int:
    """Run until a learner has its turn, and return it.

    Returns NOBODY at `until`, or when every learner has had its last turn. Stopping and going on
    changes nothing.
    """
    clock, wake = net.clock, net.wake
    while clock.learners_choosing == 0:
        if 0 < clock.learners_retired == len(net.learners):
            return NOBODY
        now = NEVER
        for index in range(len(wake)):
            now = min(now, wake[index])
        if now > until:
            clock.now = max(clock.now, until)
            return NOBODY
        clock.now = now
        n_senders = 0
        for index in range(len(wake)):
            if wake[index] == now and _wake_up(net, traces, net.aps[index]):
                net.senders[n_senders] = index
                n_senders += 1
        if n_senders:
            exchange.transmit(net, n_senders)
    return cycle.take_turn(net)
