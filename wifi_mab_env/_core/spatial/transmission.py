"""What a TXOP's holder sends: to whom, how wide, how much, and whether after an RTS."""

from ..._numba import Array, Record, inlined, outlined
from .. import frames, queue, rates, traffic
from ..spatial_state import BLOCK_ACK_REQUEST, CF_END, DATA, FIRST_CONTROL_CURVE, RTS
from ..state import NEVER, Network
from . import carrier, propagation, quirks, rate_control, spectrum, txop


@inlined
def as_control(frame: Record, kind: int, curve: int, length: int) -> None:
    frame.kind, frame.curve, frame.length = kind, curve, length
    frame.mpdus = frame.size_bytes = frame.mpdu_bytes = 1


@inlined
def as_data(net: Network, frame: Record) -> None:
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
    sender, receiver = net.radios[route.sender], net.radios[route.receiver]
    there = propagation.mean_signal_dbm(net, sender, route.path)
    back = propagation.mean_signal_dbm(net, receiver, route.path_back)
    return bool(there >= receiver.cca_dbm and back >= sender.cca_dbm)


@inlined
def _find_link(net: Network, contender: Record) -> bool:
    for _ in range(contender.first_link, contender.end_link):
        if net.links[contender.link].queued and _in_range(net, net.routes[contender.link]):
            return True
        queue.next_link(contender)
    return False


@inlined
def _power(radio: Record) -> tuple[float, float]:
    """In dBm, and in the core's units."""
    return (radio.cap_dbm, radio.cap) if radio.capped else (radio.tx_power_dbm, radio.tx_power)


@inlined
def _is_heard_both_ways(net: Network, radio: Record, link: Record, width: int) -> bool:
    """With noise alone and no fading: the data is locked onto, and its answer is decoded."""
    route, (power_dbm, power) = net.routes[link.index], _power(radio)
    receiver, gain = net.radios[route.receiver], net.path_losses[route.path].mean_gain
    noise = net.phy.noise << width
    if power * gain < max(receiver.lock_level << width, net.phy.capture_ratio * noise):
        return False
    answer = rate_control.answer_curve(rate_control.mcs_for(net, link, power_dbm, width))
    needed = max(net.phy.capture_ratio, net.curves[answer].usable_sinr)
    return bool(receiver.tx_power * gain >= needed * noise)


@inlined
def _widest(net: Network, radio: Record, link: Record) -> int:
    signal_dbm = _power(radio)[0] - net.path_losses[net.routes[link.index].path].loss_db
    width = rates.widest(net, net.aps[link.bss], link, signal_dbm)
    if not net.phy.quirks:  # ns-3's answers are narrow, and a fixed MCS there takes every channel.
        while width > 0 and not _is_heard_both_ways(net, radio, link, width):
            width -= 1
    return width


@inlined
def _aggregate(net: Network, radio: Record, contender: Record, width: int, protects: bool) -> None:
    link, rules = net.links[contender.link], net.rules
    mcs = net.routes[link.index].mcs
    rate, most_bytes = net.rates[mcs, width], NEVER
    if contender.txop_limit:
        room = radio.txop_end - net.clock.now - rules.sifs - frames.handshake(rules, protects)
        # Under the paper's timing an answer grows with the MPDUs, so count those that could fit.
        mpdus, _ = queue.aggregate(net, radio, link, rate, frames.bytes_within(rules, room, rate))
        most_bytes = frames.bytes_within(rules, room - _answer_length(net, mcs, mpdus), rate)
    contender.tx_mpdus, contender.tx_bytes = queue.aggregate(net, radio, link, rate, most_bytes)
    contender.tx_data = frames.data_frame(rules, contender.tx_bytes, rate)


@outlined
def _open_exchange(net: Network, radio: Record, contender: Record, wins: bool) -> bool:
    """Make the first frame of an exchange, for a contender that `wins` the channel now or that
    holds it already. False if there is none to make."""
    if not _find_link(net, contender):
        return False
    rules, link, route = net.rules, net.links[contender.link], net.routes[contender.link]
    frame, wanted = net.frames[radio.index], _widest(net, radio, link)
    width = carrier.idle_width(net, radio, wanted) if wins else min(wanted, radio.txop_width)
    if width < wanted and not (rules.dynamic_bonding or (net.phy.quirks and not wins)):
        return False
    if wins:
        txop.begin(net, radio, contender, width)
    frame.receiver, frame.link = route.receiver, link.index
    frame.power_dbm, frame.power = _power(radio)
    spectrum.set_width(frame, radio.primary, width)
    if route.owes_request:
        curve = rate_control.answer_curve(route.mcs)
        as_control(frame, BLOCK_ACK_REQUEST, curve, net.curves[curve].block_ack_request)
        before_answer, mpdus = frame.length, max(2, link.retrying)
        if net.phy.quirks:
            quirks.narrow(radio, frame)
    else:
        route.mcs = rate_control.mcs_for(net, link, frame.power_dbm, width)
        has_answered = route.answered_at > radio.txop_start
        threshold = NEVER if has_answered else radio.rts_threshold_bytes
        _aggregate(net, radio, contender, width, threshold != NEVER)
        with_rts = contender.tx_bytes > threshold
        if with_rts:
            as_control(frame, RTS, FIRST_CONTROL_CURVE, rules.rts)
        else:
            as_data(net, frame)
        before_answer = frames.handshake(rules, with_rts) + contender.tx_data
        mpdus = contender.tx_mpdus
    answer = _answer_length(net, route.mcs, mpdus)
    frame.exchange_end = net.clock.now + before_answer + rules.sifs + answer
    if not wins and frame.exchange_end > radio.txop_end:
        return False
    frame.nav_end = max(frame.exchange_end, radio.txop_end)
    link.attempts += 1
    return True


@inlined
def open_txop(net: Network, radio: Record, contender: Record) -> bool:
    """The contender's backoff has ended. False if it must defer."""
    return _open_exchange(net, radio, contender, True)


@outlined
def go_on(net: Network, traces: Array, radio: Record) -> bool:
    """A SIFS after a success: another exchange, or a CF-End. False if it sends neither."""
    frame = net.frames[radio.index]
    contender = net.contenders[net.routes[frame.link].contender]
    radio.goes_on = False
    traffic.admit(net, traces, contender)
    if radio.txop_end <= net.clock.now:  # It has changed its channels meanwhile.
        txop.release(net, radio, contender)
        return False
    if not _open_exchange(net, radio, contender, False):
        as_control(frame, CF_END, FIRST_CONTROL_CURVE, net.rules.rts)
        spectrum.set_width(frame, radio.primary, radio.txop_width)
    return True
