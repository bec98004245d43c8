"""The event loop. Each AP has one pending event, in `net.wake`."""

from ..._numba import Array, Record, inlined
from .. import cycle, pauses, queueing, statistics, traffic
from ..state import NEVER, NOBODY, Network
from . import contention, exchange, learning, losses
from .records import CONTENDING, DATA_COLLISION, IDLE, RTS_COLLISION, SENDING, SUCCESS


@inlined
def start(net: Network) -> None:
    for index in range(len(net.aps)):
        learning.adopt(net, net.aps[index])
        losses.draw_errors(net, net.aps[index])
        net.errors[index].mpdus_before_next = net.error_gaps[index, 0] - 1


@inlined
def _look_for_work(net: Network, ap: Record, in_cycle: bool) -> None:
    """Contend, ask for an action, or sleep until a packet comes."""
    now = net.clock.now
    has_work_at = now if ap.queued else ap.next_arrival
    if ap.learner == NOBODY or in_cycle:  # With nothing to decide, an arrival needs no event.
        contention.draw_backoff(net, ap, has_work_at)
    elif ap.queued or now >= net.rules.duration:
        net.wake[ap.index] = NEVER
        cycle.ask_for_action(net, net.learners[ap.learner])
        if now >= net.rules.duration:
            ap.activity = IDLE
    else:
        net.wake[ap.index] = min(has_work_at, net.rules.duration)


@inlined
def _finish_exchange(net: Network, ap: Record) -> None:
    """The Block Ack has ended, or a timeout."""
    queue, outcome, delivered, dropped = net.queues[ap.queue], ap.tx_outcome, 0, 0
    if outcome != RTS_COLLISION and outcome != DATA_COLLISION:
        delivered, dropped = losses.settle(net, ap, queue)
    mpdus = 0 if outcome == RTS_COLLISION else ap.tx_mpdus
    statistics.count_mpdus(queue, mpdus, ap.tx_mcs)
    done = (outcome == SUCCESS) | (dropped > 0)  # Giving a packet up also resets CW.
    contention.update_cw(net.rules, ap, not done)
    if done:
        queueing.next_queue(ap)
    ap.activity = IDLE
    if ap.learner != NOBODY:
        statistics.count_exchange(net.totals[ap.index], outcome == SUCCESS, mpdus, delivered)
        if outcome != RTS_COLLISION:
            cycle.end(net, ap, False)


@inlined
def _wake_up(net: Network, traces: Array, ap: Record) -> bool:
    """Handle the event of `ap`. True if it starts to transmit now."""
    queue = net.queues[ap.queue]
    # Arrivals can wait while nothing leaves the queue and the next A-MPDU is full without them.
    is_short = queue.queued < net.bsss[ap.index].ampdu_mpdus
    if ap.activity != CONTENDING or is_short or queue.has_trace:
        traffic.admit(net, traces, ap)
    contends_again = False
    if ap.activity == SENDING:
        _finish_exchange(net, ap)
        contends_again = ap.tx_outcome == RTS_COLLISION
    elif ap.activity == CONTENDING:
        if contention.backoff_end(net, ap) > net.clock.now:  # Its deadline has woken it.
            cycle.end(net, ap, True)
        elif exchange.prepare(net, ap):
            return True
        else:
            contends_again = True
    _look_for_work(net, ap, contends_again)
    return False


@inlined
def _next_instant(net: Network) -> tuple[int, int, int]:
    """The earliest time at which an AP wakes, and the first and the last AP that do."""
    earliest, first, last = NEVER, 0, 0
    for index in range(len(net.wake)):
        time = net.wake[index]
        first = index if time < earliest else first
        last = index if time <= earliest else last
        earliest = min(earliest, time)
    return earliest, first, last


@inlined
def advance(net: Network, traces: Array, until: int) -> int:
    """Run until a learner has its turn, and return it.

    Returns NOBODY at `until`, or when every learner has had its last turn, and PAUSED at a pause.
    Stopping and going on changes nothing.
    """
    clock, wake = net.clock, net.wake
    while clock.learners_choosing == 0:
        if cycle.all_retired(net):
            return NOBODY
        now, first, last = _next_instant(net)
        if now > until:
            clock.now = max(clock.now, until)
            return NOBODY
        if pauses.is_due(net):
            return pauses.PAUSED
        clock.now = now
        n_senders = 0
        for index in range(first, last + 1):
            if wake[index] == now and _wake_up(net, traces, net.aps[index]):
                net.senders[n_senders] = index
                n_senders += 1
        if n_senders:
            exchange.transmit(net, n_senders)
    return cycle.take_turn(net)
