"""MPDUs that are lost at random, and the Block Ack that tells of them."""

from ..._numba import Record, inlined, outlined
from .. import queueing, rng, statistics, video
from ..state import Network


@inlined
def draw_errors(net: Network, ap: Record) -> None:
    """Independent errors leave geometric runs of successes: one draw a loss, not one an MPDU."""
    errors, mean = net.errors[ap.index], net.rules.mean_mpdus_between_losses
    errors.batch_rng = errors.rng
    rng.fill_with_gaps(errors, net.error_gaps[ap.index], mean, 1.0)


@outlined
def _next_are_lost_too(net: Network, ap: Record, count: int) -> bool:
    """Only a look ahead: if it has to draw further batches, it draws the current one again."""
    errors, gaps = net.errors[ap.index], net.error_gaps[ap.index]
    batch_rng, all_lost = errors.batch_rng, True
    for drawn in range(errors.drawn + 1, errors.drawn + 1 + count):
        if drawn & (rng.BATCH - 1) == 0:
            draw_errors(net, ap)
        if gaps[drawn & (rng.BATCH - 1)] > 1:
            all_lost = False
            break
    if errors.batch_rng != batch_rng:
        errors.rng = batch_rng
        draw_errors(net, ap)
    return all_lost


@inlined
def loses_all(net: Network, ap: Record) -> bool:
    """Whether no MPDU of the A-MPDU about to be sent will arrive."""
    first_is_lost = net.errors[ap.index].mpdus_before_next == 0
    return bool(first_is_lost and _next_are_lost_too(net, ap, ap.tx_mpdus - 1))


@inlined
def _keep_lost(net: Network, ap: Record, queue: Record, details: bool) -> tuple[int, int, int, int]:
    """Pack the lost MPDUs against the rest of the queue, and take back their delays.

    Returns how many were lost, their bytes, their delays' sum, and the queue's new head.
    """
    arrivals, losses = net.arrivals[queue.index], net.losses[queue.index]
    errors, gaps = net.errors[ap.index], net.error_gaps[ap.index]
    noted, counts = net.noted_delays[queue.index], net.delay_counts[queue.index]
    head, first_try, drawn = queue.head, queue.head + queue.retrying, errors.drawn
    to_noted, new_head, lost_bytes, arrival_sum = (
        queue.noted_delays - head,
        head + ap.tx_mpdus,
        0,
        0,
    )
    position = new_head - 1 - errors.mpdus_before_next
    while position >= head:  # Backwards, so that they keep their order.
        slot, free = queueing.slot_of(net, position), queueing.slot_of(net, new_head - 1)
        arrival, times_lost = arrivals[slot], 1 + (position < first_try) * losses[slot]
        arrivals[free], losses[free] = arrival, times_lost
        if details:
            lost_bytes += queueing.move_details(net, queue, position, new_head - 1)
            if queue.has_video:
                is_dropped = times_lost >= net.rules.retry_limit
                video.note_failure(net, queue, position, new_head - 1, is_dropped)
        new_head -= times_lost < net.rules.retry_limit
        counts[noted[position + to_noted]] -= 1
        arrival_sum += arrival
        drawn += 1
        if drawn & (rng.BATCH - 1) == 0:
            draw_errors(net, ap)
        position -= gaps[drawn & (rng.BATCH - 1)]
    lost = drawn - errors.drawn
    errors.drawn, errors.mpdus_before_next = drawn, head - 1 - position
    return lost, lost_bytes, lost * ap.tx_data_end - arrival_sum, new_head


@inlined
def settle(net: Network, ap: Record, queue: Record) -> tuple[int, int]:
    """Take the A-MPDU just sent out of the queue. Returns the packets delivered and dropped."""
    rules, queued = net.rules, queue.queued
    # Count every MPDU as delivered, with no branch to mispredict; then take back the lost.
    delay_sum = queueing.note_delays(net, queue, ap.tx_mpdus, ap.tx_data_end)
    # Each value gets a loop of its own.
    details = queue.has_trace | queue.has_video | rules.standard_timing
    lost, lost_bytes, lost_delay, new_head = (
        _keep_lost(net, ap, queue, True) if details else _keep_lost(net, ap, queue, False)
    )
    delivered, departed = ap.tx_mpdus - lost, new_head - queue.head
    size_bytes = delivered * rules.packet_bytes
    if queue.has_trace:
        size_bytes = ap.tx_bytes - ap.tx_mpdus * rules.mpdu_overhead_bytes - lost_bytes
    if queue.has_video:
        video.note_delivery(net, queue, queue.head, new_head, ap.tx_data_end)
    queue.dropped_retry += departed - delivered
    statistics.count_delivery(
        net, queue, ap.tx_mpdus, delivered, size_bytes, delay_sum - lost_delay
    )
    queueing.depart(net, queue, ap.tx_mpdus, departed)
    ap.queued += queue.queued - queued
    return delivered, departed - delivered
