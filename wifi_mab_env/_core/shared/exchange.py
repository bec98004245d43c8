"""A frame exchange: RTS, CTS, A-MPDU and Block Ack, or a collision and its timeout."""

from ..._numba import Record, inlined, outlined
from .. import channels, frames, queueing, rates
from ..state import NEVER, NOBODY, Network
from . import contention, losses, medium
from .records import DATA_COLLISION, RTS_COLLISION, SENDING, SUCCESS, UNANSWERED


@inlined
def prepare(net: Network, ap: Record) -> bool:
    """Pick the station, the channels and the A-MPDU. False if the AP must defer."""
    while net.queues[ap.queue].queued == 0:
        queueing.next_queue(ap)
    bss, queue = net.bsss[ap.index], net.queues[ap.queue]
    ap.signal_dbm = signal_dbm = bss.tx_power_dbm - queue.loss_db
    width = contention.usable_width(net, ap, rates.widest(net, bss, queue, signal_dbm))
    if width == contention.DEFER:
        return False
    mcs = rates.fixed_mcs(bss, queue)
    if mcs == NOBODY:
        mcs = rates.mcs_by_signal(net, signal_dbm, width, rates.HIGHEST_MCS)
    ap.tx_mcs = mcs
    ap.tx_width, ap.tx_channels = width, channels.block(ap.primary, width)
    ap.tx_mpdus, ap.tx_bytes = queueing.aggregate(net, bss, queue, net.rates[mcs, width], NEVER)
    ap.tx_data = frames.data_frame(net.rules, ap.tx_bytes, net.rates[mcs, width])
    ap.tx_with_rts = ap.tx_bytes > bss.rts_threshold_bytes
    ap.activity, ap.tx_outcome = SENDING, SUCCESS  # Unless another starts at the same instant.
    queue.attempts += 1
    return True


@inlined
def _first_frame(rules: Record, ap: Record) -> int:
    return int(rules.rts if ap.tx_with_rts else ap.tx_data)


@inlined
def _send_alone(net: Network, ap: Record) -> int:
    """Returns how many other APs have their primary among its channels."""
    rules, now = net.rules, net.clock.now
    block_ack = frames.answer_frame(rules, ap.tx_mpdus, rules.ack, rules.block_ack)
    ap.tx_data_end = now + frames.handshake(rules, ap.tx_with_rts) + ap.tx_data
    end = free_at = ap.tx_data_end + rules.sifs + block_ack
    if rules.standard_timing and losses.loses_all(net, ap):
        ap.tx_outcome, block_ack, end = UNANSWERED, 0, ap.tx_data_end + rules.sifs
        free_at = max(end, ap.tx_data_end + rules.block_ack_timeout)
    net.wake[ap.index] = free_at
    airtime = ap.tx_with_rts * (rules.rts + rules.cts) + ap.tx_data + block_ack
    first, listeners = channels.first(ap.primary, ap.tx_width), -1
    for channel in range(first, first + (1 << ap.tx_width)):
        net.channels[channel].busy_until = free_at
        medium.log_air(net, channel, ap.index, end, airtime, ap.tx_data, block_ack)
        listeners += net.channels[channel].primary_of
    return listeners


@inlined
def _collide(net: Network, ap: Record) -> None:
    rules = net.rules
    net.queues[ap.queue].collisions += 1
    ap.tx_outcome = RTS_COLLISION if ap.tx_with_rts else DATA_COLLISION
    timeout = rules.cts_timeout if ap.tx_with_rts else rules.block_ack_timeout
    net.wake[ap.index] = net.clock.now + _first_frame(rules, ap) + timeout


@inlined
def _jam(net: Network, channel: int, n_senders: int) -> None:
    """Reserve a channel that carries a collided frame until the last timeout on it."""
    longest, overlap, last_on_air = 0, 0, NOBODY
    for sender in range(n_senders):
        ap = net.aps[net.senders[sender]]
        if (ap.tx_channels >> channel) & 1:
            state = net.channels[channel]
            state.busy_until = max(state.busy_until, net.wake[ap.index])
            frame = _first_frame(net.rules, ap)
            overlap = max(overlap, min(frame, longest))
            if frame > longest:
                longest, last_on_air = frame, ap.index
    for ap_index, begin, end in ((NOBODY, 0, overlap), (last_on_air, overlap, longest)):
        if end > begin:
            medium.log_air(net, channel, ap_index, net.clock.now + end, end - begin, 0, end - begin)


@outlined
def _resolve_collisions(net: Network, n_senders: int) -> None:
    busy, contested, jammed = 0, 0, 0
    for sender in range(n_senders):
        own = net.aps[net.senders[sender]].tx_channels
        contested |= busy & own
        busy |= own
    for sender in range(n_senders):
        ap = net.aps[net.senders[sender]]
        if ap.tx_channels & contested:
            _collide(net, ap)
            jammed |= ap.tx_channels
    for channel in range(len(net.channels)):
        if (jammed >> channel) & 1:
            _jam(net, channel, n_senders)


@inlined
def transmit(net: Network, n_senders: int) -> None:
    """Start all the exchanges of this instant together, so that their order cannot matter."""
    if n_senders > 1:
        _resolve_collisions(net, n_senders)
    heard = 0
    for sender in range(n_senders):
        ap = net.aps[net.senders[sender]]
        if ap.tx_outcome != SUCCESS or _send_alone(net, ap):
            heard |= ap.tx_channels
    if heard:
        contention.freeze_backoffs(net, heard)
