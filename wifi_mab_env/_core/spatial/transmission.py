"""What a TXOP's holder sends: to whom, how wide, how much, and whether after an RTS."""

from ..._numba import Array, Record, inlined, outlined
from .. import frames, queueing, rates, traffic
from ..state import NEVER, NOBODY, Network
from . import (
    carrier,
    emlsr,
    multi_link,
    propagation,
    puncturing,
    quirks,
    rate_control,
    spectrum,
    txop,
    window,
)
from .records import BLOCK_ACK_REQUEST, CF_END, DATA, FIRST_CONTROL_CURVE, RTS


@inlined
def as_control(frame: Record, kind: int, curve: int, length: int) -> None:
    frame.kind, frame.curve, frame.length, frame.preamble = kind, curve, length, 0
    frame.mpdus = frame.size_bytes = frame.mpdu_bytes = 1


@inlined
def as_data(net: Network, frame: Record) -> None:
    route = net.routes[frame.route]
    contender = net.contenders[route.contender]
    frame.kind, frame.curve, frame.length = DATA, route.mcs, contender.tx_data
    frame.mpdus, frame.size_bytes = contender.tx_mpdus, contender.tx_bytes
    frame.mpdu_bytes = 0 if net.queues[frame.queue].has_trace else net.rules.mpdu_bytes
    frame.preamble = contender.tx_preamble


@inlined
def as_payload(net: Network, frame: Record) -> None:
    """What an exchange is for: a Block Ack Request that is owed, or else data."""
    route = net.routes[frame.route]
    if route.owes_request:
        curve = rate_control.answer_curve(route.mcs)
        as_control(frame, BLOCK_ACK_REQUEST, curve, net.curves[curve].block_ack_request)
        if quirks.are_on(net):
            quirks.narrow(net, net.radios[frame.sender], frame)
    else:
        as_data(net, frame)


@inlined
def power_of(radio: Record) -> tuple[float, float]:
    """In dBm, and in the core's units."""
    return (radio.cap_dbm, radio.cap) if radio.capped else (radio.tx_power_dbm, radio.tx_power)


@inlined
def address(net: Network, radio: Record, route: Record, pattern: int) -> None:
    frame = net.frames[radio.index]
    frame.receiver, frame.queue, frame.route = route.receiver, route.queue, route.index
    frame.power_dbm, frame.power = power_of(radio)
    frame.is_shared = False
    spectrum.set_channels(frame, radio.primary, net.patterns[pattern])


@inlined
def answer_length(net: Network, radio: Record, mcs: int, mpdus: int) -> int:
    curve = net.curves[rate_control.answer_curve(mcs)]
    block_ack = curve.eht_block_ack if radio.is_eht else curve.block_ack
    return frames.answer_frame(net.rules, mpdus, curve.ack, block_ack)


@inlined
def is_ready(net: Network, index: int) -> bool:
    """Whether a route has something to send. Two radios that could not lock onto each other's
    frames are not associated."""
    route = net.routes[index]
    if not multi_link.can_send(net, route):
        return False
    sender, receiver = net.radios[route.sender], net.radios[route.receiver]
    there = propagation.mean_signal_dbm(net, sender, route.path)
    back = propagation.mean_signal_dbm(net, receiver, route.path_back)
    return bool(there >= receiver.cca_dbm and back >= sender.cca_dbm)


@inlined
def next_route(net: Network, contender: Record) -> int:
    """The next in turn that is ready, or NOBODY."""
    for _ in range(contender.first_queue, contender.end_queue):
        index = multi_link.route_from(net, contender.radio, contender.queue)
        if index != NOBODY and is_ready(net, index):
            return index
        queueing.next_queue(contender)
    return NOBODY


@inlined
def _is_heard_both_ways(net: Network, radio: Record, route: Record, width: int) -> bool:
    """With noise alone and no fading: the data is locked onto, and its answer is decoded."""
    receiver, gain = net.radios[route.receiver], net.path_losses[route.path].mean_gain
    noise, (power_dbm, power) = net.phy.noise << width, power_of(radio)
    if power * gain < max(receiver.lock_level << width, net.phy.capture_ratio * noise):
        return False
    answer = rate_control.answer_curve(rate_control.mcs_for(net, route, power_dbm, width))
    needed = max(net.phy.capture_ratio, net.curves[answer].usable_sinr)
    return bool(receiver.tx_power * net.path_losses[route.path_back].mean_gain >= needed * noise)


@inlined
def _widest(net: Network, radio: Record, route: Record) -> int:
    width = int(radio.width)
    if rate_control.fixed_mcs(net, route) == NOBODY:
        signal_dbm = power_of(radio)[0] - net.path_losses[route.path].loss_db
        width = rates.narrowed(net, width, signal_dbm)
    # ns-3's answers are narrow, and a fixed MCS there takes every channel.
    if not quirks.are_on(net):
        while width > 0 and not _is_heard_both_ways(net, radio, route, width):
            width -= 1
    return width


@inlined
def aggregate(net: Network, radio: Record, route: Record, column: int, room: int) -> None:
    """The contender's next A-MPDU, which lasts at most `room` ticks unless it is a single MPDU."""
    queue, contender = net.queues[route.queue], net.contenders[route.contender]
    rate = net.rates[radio.first_rate + route.mcs, column]
    most_bytes = frames.bytes_within(net.rules, room, rate) if room < NEVER // 2 else NEVER
    if queue.multi_link:
        most_bytes = min(most_bytes, rate.max_bytes, radio.ampdu_bytes)
        contender.tx_mpdus, contender.tx_bytes = window.aggregate(net, route, most_bytes)
    else:
        contender.tx_mpdus, contender.tx_bytes = queueing.aggregate(
            net, radio, queue, rate, most_bytes
        )
    contender.tx_data = frames.data_frame(net.rules, contender.tx_bytes, rate)
    contender.tx_preamble = rate.preamble


@inlined
def _fill_exchange(net: Network, radio: Record, route: Record, column: int, room: int) -> None:
    """With data and its answer, which may grow with the MPDUs: count those that could fit."""
    aggregate(net, radio, route, column, room)
    if room < NEVER // 2:
        answer = answer_length(net, radio, route.mcs, net.contenders[route.contender].tx_mpdus)
        aggregate(net, radio, route, column, room - answer)


@inlined
def _handshake(net: Network, opening: int) -> int:
    """From the start of an opening frame of that length until the frame after its CTS."""
    return int(opening + net.rules.cts + 2 * net.rules.sifs) if opening else 0


@inlined
def commit(net: Network, radio: Record, route: Record) -> None:
    """The exchange that has been made does take place."""
    queue = net.queues[route.queue]
    queue.attempts += 1
    if queue.multi_link and not route.owes_request:
        window.put_in_flight(net, route, net.contenders[route.contender].tx_mpdus)
    if route.emlsr != NOBODY:
        emlsr.engage(net, radio, route)


@inlined
def open_exchange(net: Network, radio: Record, route: Record, is_first: bool) -> bool:
    """Make the first frame of the TXOP's first exchange, or of a later one. False if none fits."""
    rules, contender, frame = net.rules, net.contenders[route.contender], net.frames[radio.index]
    pattern = int(radio.txop_pattern)
    if not is_first:
        wanted = _widest(net, radio, route)
        pattern = puncturing.within(net, radio, pattern, wanted)
        if net.patterns[pattern].width < wanted and not (
            rules.dynamic_bonding or quirks.are_on(net)
        ):
            return False
    address(net, radio, route, pattern)
    opening, threshold, mpdus = 0, NEVER, 2
    if route.answered_at <= radio.txop_start:  # Only a station's first exchange has a handshake.
        opening = emlsr.opening(net, radio, route)
        opening = max(opening, net.phy.trigger if radio.away_until else 0)
        threshold = radio.rts_threshold_bytes
    deadline = txop.deadline(radio, contender)
    if route.owes_request:
        mpdus = max(2, net.queues[route.queue].retrying)
    else:
        column = net.patterns[pattern].column
        route.mcs = rate_control.mcs_for(net, route, frame.power_dbm, column)
        handshake = _handshake(net, opening or (rules.rts if threshold != NEVER else 0))
        _fill_exchange(net, radio, route, column, deadline - net.clock.now - handshake - rules.sifs)
        if contender.tx_bytes > threshold:
            opening = opening or rules.rts
        mpdus = contender.tx_mpdus
    as_payload(net, frame)
    answer = rules.sifs + answer_length(net, radio, route.mcs, mpdus)
    frame.exchange_end = net.clock.now + _handshake(net, opening) + frame.length + answer
    if frame.exchange_end > (radio.away_until or NEVER if is_first else deadline):
        return False
    if opening:
        as_control(frame, RTS, FIRST_CONTROL_CURVE, opening)
    frame.nav_end = max(frame.exchange_end, radio.txop_end)
    commit(net, radio, route)
    return True


@inlined
def win(net: Network, radio: Record, contender: Record, route: Record) -> bool:
    """The contender's backoff has ended, and it begins a TXOP. False if it must defer."""
    wanted = _widest(net, radio, route)
    if radio.punctures:
        pattern = puncturing.best_pattern(net, radio, wanted)
    else:
        pattern = carrier.idle_width(net, radio, wanted)
    if net.patterns[pattern].width < wanted and not net.rules.dynamic_bonding:
        return False
    txop.begin(net, radio, contender, pattern)
    return True


@inlined
def _recover(net: Network, radio: Record) -> bool:
    width = carrier.idle_width(net, radio, net.patterns[radio.txop_pattern].width)
    radio.txop_pattern = puncturing.within(net, radio, radio.txop_pattern, width)
    return txop.is_clear(net, radio)


@outlined
def go_on(net: Network, traces: Array, radio: Record, is_first: bool) -> bool:
    """The holder's next exchange, or else a CF-End. False if it sends neither.

    After a failure it keeps to the channels that are still idle, and sends no CF-End.
    """
    frame = net.frames[radio.index]
    contender = net.contenders[net.routes[frame.route].contender]
    traffic.admit(net, traces, contender)
    has_moved = radio.txop_end == 0  # To other channels.
    recovers, radio.recovers = radio.recovers, False
    may_send = not has_moved and (not recovers or _recover(net, radio))
    index = next_route(net, contender) if may_send else NOBODY
    if index != NOBODY and open_exchange(net, radio, net.routes[index], is_first):
        return True
    if has_moved or is_first or recovers:
        txop.release(net, radio, contender)
        return False
    as_control(frame, CF_END, FIRST_CONTROL_CURVE, net.rules.rts)
    spectrum.set_channels(frame, radio.primary, net.patterns[radio.txop_pattern])
    return True
