"""Frame exchanges: who answers, and how an exchange ends."""

from ..._numba import Array, Record, inlined, outlined
from .. import queueing, statistics, traffic
from ..optional import optional
from ..state import NOBODY, Network
from . import (
    carrier,
    chances,
    contention,
    coordination,
    quirks,
    rate_control,
    reuse,
    scoreboard,
    spectrum,
    timers,
    transmission,
    txop,
    window,
)
from .records import (
    ACK,
    AWAITING,
    BLOCK_ACK,
    CF_END,
    CTS,
    DATA,
    FIRST_CONTROL_CURVE,
    INVITATION,
    LISTENING,
    RTS,
    SEND,
)


@inlined
def _answer(net: Network, radio: Record, asked: Record) -> None:
    """On every channel of the exchange, and with the radio's full power."""
    frame = net.frames[radio.index]
    frame.receiver, frame.queue, frame.route = asked.sender, asked.queue, asked.route
    frame.exchange_end, frame.nav_end = asked.exchange_end, asked.nav_end
    frame.power_dbm, frame.power, frame.is_shared = radio.tx_power_dbm, radio.tx_power, False
    spectrum.copy_channels(frame, asked)
    if quirks.are_on(net):
        quirks.narrow(net, radio, frame)
    if asked.kind == RTS:
        transmission.as_control(frame, CTS, FIRST_CONTROL_CURVE, net.rules.cts)
    else:
        kind = ACK if asked.kind == DATA and asked.mpdus == 1 else BLOCK_ACK
        curve = rate_control.answer_curve(net.routes[asked.route].mcs)
        length = asked.exchange_end - net.clock.now - net.rules.sifs
        transmission.as_control(frame, kind, curve, length)
    txop.owe(net, radio, SEND, net.clock.now + net.rules.sifs)


@optional()
def _settle_multi_link(
    net: Network, radio: Record, route: Record, mpdus: int, answered: bool
) -> None:
    if mpdus or answered:
        route.owes_request = not answered and mpdus > 1 and net.phy.block_ack_request
    keeps = quirks.are_on(net) and quirks.ties_mpdus(route)
    window.settle(net, route, mpdus, net.frames[route.receiver].start if answered else 0, keeps)
    contention.prompt(net, radio)


@outlined
def close_exchange(net: Network, traces: Array, radio: Record, answered: bool) -> None:
    """The last answer has come, or the sender knows that one will not."""
    sent = net.frames[radio.index]
    queue, route = net.queues[sent.queue], net.routes[sent.route]
    contender = net.contenders[route.contender]
    traffic.admit(net, traces, contender)  # Before any packet makes room.
    mpdus = sent.mpdus if sent.kind == DATA else 0
    if queue.multi_link:
        _settle_multi_link(net, radio, route, mpdus, answered)
    elif mpdus or answered:
        contender.queued -= queue.queued
        scoreboard.settle(net, queue, mpdus, answered)
        contender.queued += queue.queued
        missed_block_ack = not answered and mpdus > 1 and queue.retrying > 0
        route.owes_request = missed_block_ack and net.phy.block_ack_request
    if mpdus and not sent.is_shared:
        rate_control.learn(net, route, answered)
    radio.txop_had_data |= mpdus > 0 and not radio.is_guest
    queue.collisions += not answered
    statistics.count_mpdus(queue, mpdus, route.mcs)
    acknowledged = route.last_decoded * answered
    statistics.count_exchange(net.totals[queue.bss], answered, mpdus, acknowledged)
    if queue.party:
        statistics.count_exchange(net.totals[queue.party], answered, mpdus, acknowledged)
    route.answered_at = net.clock.now if answered else 0
    if not radio.is_guest:
        contention.update_cw(contender, not (answered or quirks.spares_cw(net, radio)))
    if contender.failures_in_row == 0 and not quirks.insists_on_request(net, route):
        queueing.next_queue(contender)
    txop.after_exchange(net, radio, contender, answered)


@inlined
def start_timeout(net: Network, radio: Record) -> None:
    """It runs from the end of the radio's own frame."""
    own = net.frames[radio.index]
    end = own.start + own.length + net.phy.answer_timeout
    timers.set_to(net, radio.index, max(net.clock.now, end))


@inlined
def await_answer(net: Network, traces: Array, radio: Record) -> None:
    """The radio's own frame has ended."""
    frame = net.frames[radio.index]
    if frame.kind in (CTS, ACK, BLOCK_ACK):
        txop.listen(net, radio)
    elif frame.kind >= INVITATION:
        coordination.after_own(net, radio)
    elif frame.kind == CF_END:
        contender = net.contenders[net.routes[frame.route].contender]
        traffic.admit(net, traces, contender)
        txop.release(net, radio, contender)
    else:
        radio.activity = AWAITING
        start_timeout(net, radio)
        if frame.kind == DATA and radio.member != NOBODY:
            coordination.count_data(net, radio)


@inlined
def _handle_own(net: Network, traces: Array, radio: Record, frame: Record, decoded: int) -> None:
    """A frame that was meant for this radio, and that it has decoded."""
    own = net.frames[radio.index]
    if radio.index == net.bss_radios[radio.bss].ap:
        net.bss_radios[radio.bss].signal = radio.locked_signal
    else:
        radio.signal = radio.locked_signal
    net.radios[net.radios[frame.sender].device].heard_at = net.clock.now
    is_answer = frame.kind in (CTS, ACK, BLOCK_ACK)
    if radio.activity == AWAITING:
        expected = (
            is_answer and frame.queue == own.queue and (frame.kind == CTS) == (own.kind == RTS)
        )
        if expected and frame.kind == CTS:
            transmission.as_payload(net, own)
            txop.owe(net, radio, SEND, net.clock.now + net.rules.sifs)
        else:
            if not is_answer:  # It gives up its TXOP to answer.
                radio.txop_end = 0
            close_exchange(net, traces, radio, expected)
    if frame.kind == DATA:
        route = net.routes[frame.route]
        route.last_decoded, route.reported_sinr = decoded, radio.locked_signal / radio.highest
        before = net.queues[frame.queue].delivered_bytes
        scoreboard.receive(net, frame, decoded)
        if net.radios[frame.sender].member != NOBODY:
            coordination.count_delivery(
                net, frame, net.queues[frame.queue].delivered_bytes - before
            )
    keeps_off = frame.kind == RTS and not carrier.may_clear_to_send(net, radio, frame)
    if not (is_answer or keeps_off) and radio.activity == LISTENING:
        _answer(net, radio, frame)


@inlined
def handle_frame(net: Network, traces: Array, radio: Record, frame: Record, decoded: int) -> None:
    """The frame that the radio was locked onto has ended."""
    if not radio.filters:
        radio.eifs_until = 0 if decoded else net.clock.now + radio.eifs
    if decoded:
        if chances.decides(net, radio):
            chances.overhear(net, radio, frame)
        if frame.kind == CF_END:
            carrier.clear_nav(radio)
        elif frame.kind >= INVITATION:
            coordination.handle(net, radio, frame)
        elif frame.receiver == radio.index:
            _handle_own(net, traces, radio, frame, decoded)
            return
        elif not reuse.dismisses_handshake(net, radio, frame):
            carrier.set_nav(net, radio, frame)
    if radio.activity == AWAITING:
        close_exchange(net, traces, radio, False)
