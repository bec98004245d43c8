"""The event loop. Each radio, contender and learner has one timer, and NPCA adds one."""

from ..._numba import Array, Record, inlined, outlined
from .. import cycle, pauses, traffic
from ..state import NOBODY, Network
from . import (
    air,
    chances,
    contention,
    coordination,
    exchange,
    learning,
    npca,
    reception,
    timers,
    transmission,
)
from .records import AWAITING, LISTENING, OWING, SEND, SEND_TRIGGER, TRANSMITTING


@inlined
def start(net: Network) -> None:
    for index in range(len(net.bsss)):
        learning.adopt(net, net.bsss[index])
    for index in range(len(net.learners) if len(net.station_queues) else 0):
        learning.adopt_choice(net, net.learners[index])
    for index in range(len(net.contenders)):
        contender = net.contenders[index]
        contention.draw_backoff(net, net.radios[contender.radio], contender)
    for index in range(len(net.learners)):
        learning.look_for_work(net, net.radios[net.learners[index].radio])


@inlined
def _go_on(net: Network, traces: Array, holder: Record) -> bool:
    """True if a TXOP's holder has made its next frame."""
    has_invited = holder.next_step == SEND_TRIGGER
    if has_invited and coordination.send_trigger(net, holder):
        return True
    return transmission.go_on(net, traces, holder, has_invited)


@inlined
def _open_txop(net: Network, traces: Array, radio: Record, contender: Record) -> bool:
    """The contender's backoff has ended. False if it must defer."""
    coordinates = radio.member != NOBODY
    if coordinates:
        coordination.prefer_station(net, radio, contender)
    index = transmission.next_route(net, contender)
    if index == NOBODY or not transmission.win(net, radio, contender, net.routes[index]):
        return False
    if coordinates and coordination.invite(net, traces, radio, contender):
        return True
    return transmission.open_exchange(net, radio, net.routes[index], True)


@inlined
def _wake_radio(net: Network, traces: Array, radio: Record) -> bool:
    """True if it starts to transmit now."""
    if radio.activity == OWING:
        timers.stop(net, radio.index)
        if radio.next_step == SEND or _go_on(net, traces, radio):
            return True
        contention.resume_if_idle(net, radio)
    elif radio.activity == AWAITING:
        exchange.close_exchange(net, traces, radio, False)
        contention.resume_if_idle(net, radio)
    elif net.frames[radio.index].may_be_ignored:
        air.let_go(net, traces, radio)
    else:
        air.end_frame(net, traces, radio)
    return False


@inlined
def _wake_contender(net: Network, traces: Array, contender: Record) -> bool:
    """A packet has come, or the backoff has ended. True if its radio starts to transmit now."""
    radio = net.radios[contender.radio]
    learns, decides = radio.learner != NOBODY, chances.decides(net, radio)
    timers.stop(net, contender.timer)
    traffic.admit(net, traces, contender)
    if not contender.has_work:
        has_packets = contention.has_packets(net, contender)
        if has_packets and decides:
            contention.send_at_next_slot(net, radio, contender)
        elif has_packets:
            contention.take_up_work(net, radio, contender)
            if learns:
                learning.look_for_work(net, radio)
        else:
            contention.schedule(net, radio, contender)
    elif (decides and chances.must_ask(net, radio, contender)) or (
        learns and net.learners[radio.learner].choosing
    ):
        pass  # It goes on when the learner has chosen, in this same instant.
    elif radio.activity != LISTENING:  # A higher category of its radio has just won.
        contention.update_cw(contender, True)
        contention.draw_backoff(net, radio, contender)
    elif _open_txop(net, traces, radio, contender):
        return True
    else:
        contention.defer(net, radio, contender)
    return False


@inlined
def _fire(net: Network, traces: Array, timer: int) -> int:
    """Returns the radio that starts to transmit now, or NOBODY."""
    phy = net.phy
    if timer < phy.first_contender_timer:
        return timer if _wake_radio(net, traces, net.radios[timer]) else NOBODY
    if timer < phy.first_learner_timer:
        contender = net.contenders[timer - phy.first_contender_timer]
        return int(contender.radio) if _wake_contender(net, traces, contender) else NOBODY
    if timer < phy.first_npca_timer:
        learning.wake_up(net, net.learners[timer - phy.first_learner_timer])
    else:
        npca.wake_up(net, net.radios[timer - phy.first_npca_timer])
    return NOBODY


@outlined
def advance(net: Network, traces: Array, until: int) -> int:
    """Run until a learner has its turn, and return it.

    Returns NOBODY at `until`, or when every learner has had its last turn, and PAUSED at a pause.
    Stopping and going on changes nothing.
    """
    clock = net.clock
    n_senders, net.phy.senders_waiting = net.phy.senders_waiting, 0
    while True:
        time, timer = timers.earliest(net)
        if time > clock.now:  # All that ends in this instant has ended, so frames may start.
            if n_senders and not (clock.learners_choosing and net.task.by_chance):
                air.start_frames(net, n_senders)
                n_senders = 0
                continue
            if clock.learners_choosing:
                net.phy.senders_waiting = n_senders
                return cycle.take_turn(net)
            if cycle.all_retired(net):
                return NOBODY
            if time > until:
                clock.now = max(clock.now, until)
                return NOBODY
            if pauses.is_due(net):
                return pauses.PAUSED
            clock.now = time
        sender = _fire(net, traces, timer)
        if sender != NOBODY:
            net.radios[sender].activity = TRANSMITTING
            reception.unlock(net.radios[sender])
            net.senders[n_senders] = sender
            n_senders += 1
