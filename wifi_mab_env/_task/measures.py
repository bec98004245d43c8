"""What a learner's party, and the others that it watches, have done in its last step."""

from .._core.optional import optional
from .._core.spatial import hearing, multi_link, sensing
from .._core.state import NOBODY, TICKS_PER_MS, TICKS_PER_US, Network
from .._numba import Record, inlined, outlined

DELAY_SCALE_MS = 10.0


@inlined
def is_waiting(net: Network, queue: Record) -> bool:
    return bool(queue.queued > 0 or queue.next_arrival <= net.clock.now)


@inlined
def _has_packets(net: Network, party: int) -> bool:
    waiting = 0
    if party < len(net.bsss):
        for index in range(net.bsss[party].first_queue, net.bsss[party].end_queue):
            waiting += is_waiting(net, net.queues[index])
    else:
        for k in range(net.station_queues.shape[1]):
            index = net.station_queues[party - len(net.bsss), k]
            waiting += index != NOBODY and is_waiting(net, net.queues[index])
    return waiting > 0


@inlined
def mbps(size_bytes: int, duration: int) -> float:
    return size_bytes * 8 * TICKS_PER_US / duration if duration else 0.0


@inlined
def _start_pool(net: Network, learner: Record) -> None:
    net.held_steps[learner.index] = net.steps[learner.index]
    for index in range(learner.first_heard, learner.end_heard):
        heard = net.heard[index]
        heard.held_active, heard.held_mbps = heard.active, heard.goodput_mbps


@inlined
def _mean(first: float, first_weight: int, second: float, second_weight: int) -> float:
    return (first * first_weight + second * second_weight) / max(1, first_weight + second_weight)


@inlined
def _add_to_pool(net: Network, learner: Record) -> None:
    held, step = net.held_steps[learner.index], net.steps[learner.index]
    for index in range(learner.first_heard, learner.end_heard):
        heard = net.heard[index]
        heard.held_active |= heard.active
        heard.held_mbps = _mean(heard.held_mbps, held.duration, heard.goodput_mbps, step.duration)
    held.goodput_mbps = _mean(held.goodput_mbps, held.duration, step.goodput_mbps, step.duration)
    held.interference = _mean(held.interference, held.duration, step.interference, step.duration)
    held.delay_ms = _mean(held.delay_ms, held.delivered, step.delay_ms, step.delivered)
    held.failure_rate = _mean(held.failure_rate, held.exchanges, step.failure_rate, step.exchanges)
    held.loss_rate = _mean(held.loss_rate, held.mpdus, step.loss_rate, step.mpdus)
    held.end, held.active = step.end, held.active | step.active
    held.duration += step.duration
    held.delivered += step.delivered
    held.exchanges += step.exchanges
    held.mpdus += step.mpdus


@inlined
def whole_step(net: Network, learner: Record) -> Record:
    """What features describe: the last step, with those before it in which the action was held."""
    return net.held_steps[learner.index] if learner.pooled else net.steps[learner.index]


@inlined
def heard_in_whole_step(learner: Record, heard: Record) -> tuple[bool, float]:
    """Whether that party had packets, and its goodput."""
    if learner.pooled:
        return heard.held_active, heard.held_mbps
    return heard.active, heard.goodput_mbps


@optional()
def _close_bands(net: Network, learner: Record) -> None:
    for band in range(net.band_steps.shape[1]):
        own, size_bytes = net.band_steps[learner.index, band], 0
        for index in range(net.bsss[learner.bss].first_queue, net.bsss[learner.bss].end_queue):
            if learner.party in (learner.bss, net.queues[index].party):
                size_bytes += multi_link.bytes_in(net, index, band)
        own.step_bytes = size_bytes - own.total_bytes + (own.step_bytes if learner.repeating else 0)
        own.total_bytes = size_bytes


@outlined
def close(net: Network, learner: Record) -> None:
    """Fill in its row of `steps`, and start the next step."""
    if learner.repeating and not learner.pooled:
        _start_pool(net, learner)
    bss, totals = net.bsss[learner.bss], net.totals[learner.party]
    step, seen = net.steps[learner.index], net.totals_at_step[learner.index]
    step.duration, step.end = net.clock.now - step.end, net.clock.now
    delivered = totals.delivered - seen.delivered
    step.goodput_mbps = mbps(totals.delivered_bytes - seen.delivered_bytes, step.duration)
    step.delivered, step.active = delivered, delivered > 0 or _has_packets(net, learner.party)
    step.delay_ms = (totals.delay_sum - seen.delay_sum) / TICKS_PER_MS / max(1, delivered)
    step.exchanges, step.mpdus = totals.exchanges - seen.exchanges, totals.mpdus - seen.mpdus
    step.failure_rate = (totals.failures - seen.failures) / max(1, step.exchanges)
    step.loss_rate = (totals.lost - seen.lost) / max(1, step.mpdus)
    net.totals_at_step[learner.index] = totals
    for index in range(learner.first_heard, learner.end_heard):
        heard = net.heard[index]
        size_bytes = net.totals[heard.party].delivered_bytes - heard.delivered_bytes
        heard.delivered_bytes += size_bytes
        heard.goodput_mbps = mbps(size_bytes, step.duration)
        heard.active = size_bytes > 0 or _has_packets(net, heard.party)
    for channel in range(net.sensors.shape[1]):
        sensor = sensing.catch_up(net, learner.index, channel)
        if channel == bss.primary:
            step.interference = sensor.energy / max(1, step.duration)
        sensor.energy = 0.0
    if len(net.listeners):
        hearing.close_step(net, learner.index, learner.repeating)
    _close_bands(net, learner)
    learner.pooled, learner.repeating = learner.repeating, False
    if learner.pooled:
        _add_to_pool(net, learner)


@inlined
def share(learner: Record, goodput_mbps: float) -> float:
    """Of the fastest rate at which the learner could send."""
    return float(min(1.0, goodput_mbps / learner.full_mbps))


@inlined
def lateness(step: Record) -> float:
    """d / (d + 10 ms) for the mean delay d. It is 1 if packets wait and none was delivered."""
    if step.delivered == 0:
        return 1.0 if step.active else 0.0
    return float(step.delay_ms / (step.delay_ms + DELAY_SCALE_MS))
