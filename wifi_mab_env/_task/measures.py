"""What a learner's BSS, and those that it hears, have done in its last step."""

from .._core.spatial import sensing
from .._core.state import TICKS_PER_MS, TICKS_PER_US, Network
from .._numba import Record, inlined, outlined

DELAY_SCALE_MS = 10.0


@inlined
def is_waiting(net: Network, link: Record) -> bool:
    return bool(link.queued > 0 or link.next_arrival <= net.clock.now)


@inlined
def _has_packets(net: Network, bss: Record) -> bool:
    waiting = 0
    for index in range(bss.first_link, bss.end_link):
        waiting += is_waiting(net, net.links[index])
    return waiting > 0


@inlined
def _mbps(size_bytes: int, duration: int) -> float:
    return size_bytes * 8 * TICKS_PER_US / duration if duration else 0.0


@outlined
def close(net: Network, learner: Record) -> None:
    """Fill in its row of `steps`, and start the next step."""
    bss, totals = net.aps[learner.ap], net.totals[learner.ap]
    step, seen = net.steps[learner.index], net.totals_at_step[learner.index]
    step.duration, step.end = net.clock.now - step.end, net.clock.now
    delivered = totals.delivered - seen.delivered
    step.goodput_mbps = _mbps(totals.delivered_bytes - seen.delivered_bytes, step.duration)
    step.delivered, step.active = delivered, delivered > 0 or _has_packets(net, bss)
    step.delay_ms = (totals.delay_sum - seen.delay_sum) / TICKS_PER_MS / max(1, delivered)
    step.failure_rate = (totals.failures - seen.failures) / max(
        1, totals.exchanges - seen.exchanges
    )
    step.loss_rate = (totals.lost - seen.lost) / max(1, totals.mpdus - seen.mpdus)
    net.totals_at_step[learner.index] = totals
    for index in range(learner.first_heard, learner.end_heard):
        heard = net.heard[index]
        size_bytes = net.totals[heard.bss].delivered_bytes - heard.delivered_bytes
        heard.delivered_bytes += size_bytes
        heard.goodput_mbps = _mbps(size_bytes, step.duration)
        heard.active = size_bytes > 0 or _has_packets(net, net.aps[heard.bss])
    for channel in range(net.sensors.shape[1]):
        sensor = sensing.catch_up(net, learner.index, channel)
        if channel == bss.primary:
            step.interference = sensor.energy / max(1, step.duration)
        sensor.energy = 0.0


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
