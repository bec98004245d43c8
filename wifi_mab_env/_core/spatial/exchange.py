"""Frame exchanges: who sends what, who answers, and how an exchange ends."""

from ..._numba import Array, Record, inlined, outlined
from .. import channels, frames, queue, rates, statistics, traffic
from ..spatial_state import (
    ACK,
    AWAITING,
    BLOCK_ACK,
    BLOCK_ACK_REQUEST,
    CTS,
    DATA,
    FIRST_CONTROL_CURVE,
    LISTENING,
    OWING,
    RTS,
)
from ..state import NEVER, NOBODY, Network
from . import carrier, contention, learning, propagation, rate_control, scoreboard, timers


@inlined
def _as_control(frame: Record, kind: int, curve: int, length: int) -> None:
    frame.kind, frame.curve, frame.length = kind, curve, length
    frame.mpdus = frame.size_bytes = frame.mpdu_bytes = 1


@inlined
def _as_data(net: Network, frame: Record) -> None:
    route = net.routes[frame.link]
    contender = net.contenders[route.contender]
    frame.kind, frame.curve, frame.length = DATA, route.mcs, contender.tx_data
    frame.mpdus, frame.size_bytes = contender.tx_mpdus, contender.tx_bytes
    frame.mpdu_bytes = 0 if net.links[frame.link].has_trace else net.rules.mpdu_bytes


@inlined
def _answer_length(net: Network, mcs: int, mpdus: int) -> int:
    curve = net.curves[rate_control.answer_curve(mcs)]
    return frames.answer_frame(net.rules, mpdus, curve.ack, curve.block_ack)


@inlined
def _in_range(net: Network, route: Record) -> bool:
    """Two radios that could not lock onto each other's frames are not associated."""
    there = propagation.mean_signal_dbm(net, net.radios[route.sender], route.path)
    back = propagation.mean_signal_dbm(net, net.radios[route.receiver], route.path_back)
    return bool(min(there, back) >= net.phy.lock_dbm)


@inlined
def _find_link(net: Network, contender: Record) -> bool:
    for _ in range(contender.first_link, contender.end_link):
        if net.links[contender.link].queued and _in_range(net, net.routes[contender.link]):
            return True
        queue.next_link(contender)
    return False


@inlined
def _aggregate(net: Network, contender: Record, link: Record, width: int) -> None:
    bss, mcs = net.aps[link.bss], net.routes[link.index].mcs
    rate, most_bytes = net.rates[mcs, width], NEVER
    if contender.txop_limit:
        rules = net.rules
        room = contender.txop_limit - rules.sifs
        room -= frames.handshake(rules, bss.rts_threshold_bytes != NEVER)
        # Under the paper's timing an answer grows with the MPDUs, so count those that could fit.
        mpdus, _ = queue.aggregate(net, bss, link, rate, frames.bytes_within(rules, room, rate))
        most_bytes = frames.bytes_within(rules, room - _answer_length(net, mcs, mpdus), rate)
    contender.tx_mpdus, contender.tx_bytes = queue.aggregate(net, bss, link, rate, most_bytes)
    contender.tx_data = frames.data_frame(net.rules, contender.tx_bytes, rate)


@inlined
def open_exchange(net: Network, radio: Record, contender: Record) -> bool:
    """Make the first frame of the contender whose backoff has ended. False if it must defer."""
    if not _find_link(net, contender):
        return False
    rules, link, route = net.rules, net.links[contender.link], net.routes[contender.link]
    bss, power_dbm = net.aps[link.bss], radio.cap_dbm if radio.capped else radio.tx_power_dbm
    wanted = rates.widest(net, bss, link, power_dbm - net.path_losses[route.path].loss_db)
    width = carrier.idle_width(net, radio, wanted)
    if width < wanted and not rules.dynamic_bonding:
        return False
    frame = net.frames[radio.index]
    frame.receiver, frame.link, frame.width = route.receiver, link.index, width
    frame.first_channel = channels.first(radio.primary, width)
    frame.channels = channels.block(radio.primary, width)
    frame.power_dbm, frame.power = power_dbm, radio.cap if radio.capped else radio.tx_power
    if route.owes_request:
        curve = rate_control.answer_curve(route.mcs)
        _as_control(frame, BLOCK_ACK_REQUEST, curve, net.curves[curve].block_ack_request)
        before_answer = frame.length
    else:
        route.mcs = rate_control.mcs_for(net, link, power_dbm, width)
        _aggregate(net, contender, link, width)
        with_rts = contender.tx_bytes > bss.rts_threshold_bytes
        if with_rts:
            _as_control(frame, RTS, FIRST_CONTROL_CURVE, rules.rts)
        else:
            _as_data(net, frame)
        before_answer = frames.handshake(rules, with_rts) + contender.tx_data
    mpdus = max(2, link.retrying) if route.owes_request else contender.tx_mpdus
    answer = _answer_length(net, route.mcs, mpdus)
    frame.exchange_end = net.clock.now + before_answer + rules.sifs + answer
    link.attempts += 1
    return True


@inlined
def _owe(net: Network, radio: Record) -> None:
    radio.activity = OWING
    timers.set_to(net, radio.index, net.clock.now + net.rules.sifs)


@inlined
def _answer(net: Network, radio: Record, asked: Record) -> None:
    """On every channel of the exchange, and with the radio's full power."""
    frame = net.frames[radio.index]
    frame.receiver, frame.link, frame.exchange_end = asked.sender, asked.link, asked.exchange_end
    frame.width, frame.channels = asked.width, asked.channels
    frame.first_channel = asked.first_channel
    frame.power_dbm, frame.power = radio.tx_power_dbm, radio.tx_power
    if asked.kind == RTS:
        _as_control(frame, CTS, FIRST_CONTROL_CURVE, net.rules.cts)
    else:
        kind = ACK if asked.kind == DATA and asked.mpdus == 1 else BLOCK_ACK
        length = asked.exchange_end - net.clock.now - net.rules.sifs
        _as_control(frame, kind, rate_control.answer_curve(net.routes[asked.link].mcs), length)
    _owe(net, radio)


@outlined
def close_exchange(net: Network, traces: Array, radio: Record, answered: bool) -> None:
    """The last answer has come, or the sender knows that one will not."""
    sent = net.frames[radio.index]
    link, route = net.links[sent.link], net.routes[sent.link]
    contender = net.contenders[route.contender]
    radio.activity, radio.capped = LISTENING, False
    timers.stop(net, radio.index)
    traffic.admit(net, traces, contender)  # Before any packet makes room.
    mpdus = sent.mpdus if sent.kind == DATA else 0
    if mpdus or answered:
        contender.queued -= link.queued
        scoreboard.settle(net, link, mpdus, answered)
        contender.queued += link.queued
        missed_block_ack = not answered and mpdus > 1 and link.retrying > 0
        route.owes_request = missed_block_ack and net.phy.block_ack_request
    if mpdus:
        rate_control.learn(net, route, answered)
    link.collisions += not answered
    statistics.count_mpdus(link, mpdus, route.mcs)
    statistics.count_exchange(net.totals[link.bss], answered, mpdus, route.last_decoded * answered)
    contention.update_cw(contender, not answered)
    if contender.failures_in_row == 0:
        queue.next_link(contender)
    contention.draw_backoff(net, radio, contender)
    if contender.at_ap and net.aps[radio.bss].learner != NOBODY:
        learning.after_exchange(net, net.aps[radio.bss], mpdus > 0)


@inlined
def await_answer(net: Network, radio: Record) -> None:
    """The radio's own frame has ended."""
    kind = net.frames[radio.index].kind
    if kind in (CTS, ACK, BLOCK_ACK):
        radio.activity = LISTENING
        timers.stop(net, radio.index)
    else:
        radio.activity = AWAITING
        timers.set_to(net, radio.index, net.clock.now + net.phy.answer_timeout)


@outlined
def _handle_own(net: Network, traces: Array, radio: Record, frame: Record, decoded: int) -> None:
    """A frame that was meant for this radio, and that it has decoded."""
    rx, own = net.receptions[radio.index], net.frames[radio.index]
    if radio.index == net.aps[radio.bss].radio:
        net.aps[radio.bss].signal = rx.signal
    is_answer = frame.kind in (CTS, ACK, BLOCK_ACK)
    if radio.activity == AWAITING:
        expected = is_answer and frame.link == own.link and (frame.kind == CTS) == (own.kind == RTS)
        if expected and frame.kind == CTS:
            _as_data(net, own)
            _owe(net, radio)
        else:
            close_exchange(net, traces, radio, expected)
    if frame.kind == DATA:
        route = net.routes[frame.link]
        route.last_decoded, route.reported_sinr = decoded, rx.signal / rx.highest
        scoreboard.receive(net, frame, decoded)
    keeps_off = frame.kind == RTS and radio.nav_until > net.clock.now
    if not (is_answer or keeps_off) and radio.activity == LISTENING:
        _answer(net, radio, frame)


@inlined
def handle_frame(net: Network, traces: Array, radio: Record, frame: Record, decoded: int) -> None:
    """The frame that the radio was locked onto has ended."""
    radio.eifs_until = 0 if decoded else net.clock.now + net.phy.eifs
    if decoded and frame.receiver == radio.index:
        _handle_own(net, traces, radio, frame, decoded)
        return
    if decoded:
        carrier.set_nav(net, radio, frame)
    if radio.activity == AWAITING:
        close_exchange(net, traces, radio, False)
