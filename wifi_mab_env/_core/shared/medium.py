"""The channels: who has reserved them, and who has had a frame on the air."""

from ..._numba import Record, inlined, outlined
from .. import channels
from ..state import NOBODY, Network


@inlined
def idle_for_pifs(net: Network, primary: int, width: int) -> bool:
    """Whether every secondary channel of the allocation is usable."""
    first = channels.first(primary, width)
    for channel in range(first, first + (1 << width)):
        if channel != primary and net.clock.now - net.channels[channel].busy_until < net.rules.pifs:
            return False
    return True


@inlined
def _logged(net: Network, channel: int, position: int) -> Record:
    """The ring's size is a power of two."""
    return net.air[channel, position & (net.channels[channel].ring_size - 1)]


@inlined
def _airtime_after(rules: Record, entry: Record, time: int) -> int:
    """Ticks after `time` in which a frame of this exchange is on the air; a SIFS is silence."""
    left, sifs = entry.end - time, rules.sifs
    # Counted back from the end, a SIFS comes before the Block Ack, the A-MPDU and the CTS.
    before_block_ack = left - entry.last_frame
    before_data = before_block_ack - sifs - entry.data
    before_cts = before_data - sifs - rules.cts
    for before_frame in before_block_ack, before_data, before_cts:
        left -= min(max(before_frame, 0), sifs)
    return int(min(max(left, 0), entry.airtime))


@inlined
def _count_airtime(net: Network, channel: int, learner: int, airtime: int) -> None:
    net.channels[channel].airtime += airtime
    net.own_airtime[1 + learner, channel] += airtime


@inlined
def _forget_old(net: Network, channel: int) -> None:
    log = net.channels[channel]
    window_start = net.clock.now - net.rules.occupancy_window
    while log.oldest < log.logged:
        entry = _logged(net, channel, log.oldest)
        if entry.end > window_start:
            break
        _count_airtime(net, channel, entry.learner, -entry.airtime)
        log.oldest += 1


@outlined
def _make_room(net: Network, channel: int) -> None:
    """A ring starts small and doubles, so that it stays in the CPU's cache."""
    _forget_old(net, channel)
    log, ring = net.channels[channel], net.air[channel]
    if log.ring_size < min(len(ring), 2 * (log.logged - log.oldest)):
        for slot in range(log.ring_size):
            ring[log.ring_size + slot] = ring[slot]
        log.ring_size *= 2


@inlined
def log_air(
    net: Network, channel: int, ap: int, end: int, airtime: int, data: int, last_frame: int
) -> None:
    """Note an exchange for the occupancy window, unless nobody observes it."""
    if net.air.shape[1]:
        log, learner = net.channels[channel], NOBODY if ap == NOBODY else net.aps[ap].learner
        # `occupancy` also forgets, so here it is needed only if the ring has filled up.
        if log.logged - log.oldest == log.ring_size:
            _make_room(net, channel)
        entry = _logged(net, channel, log.logged)
        entry.end, entry.airtime, entry.data, entry.last_frame = end, airtime, data, last_frame
        entry.ap, entry.learner = ap, learner
        log.logged += 1
        _count_airtime(net, channel, learner, airtime)


@inlined
def occupancy(net: Network, channel: int, ap: Record) -> float:
    """The share of the window in which a BSS other than the learner `ap` had a frame on the air."""
    rules, now, log = net.rules, net.clock.now, net.channels[channel]
    _forget_old(net, channel)
    if log.oldest == log.logged:
        return 0.0
    airtime = log.airtime - net.own_airtime[1 + ap.learner, channel]
    # The oldest exchange may have begun before the window, and the newest may end after now.
    entry = _logged(net, channel, log.oldest)
    too_old = entry.airtime - _airtime_after(rules, entry, now - rules.occupancy_window)
    airtime -= (entry.ap != ap.index) * too_old
    entry = _logged(net, channel, log.logged - 1)
    airtime -= (entry.ap != ap.index) * _airtime_after(rules, entry, now)
    if log.oldest < log.logged - 1:  # Frames of unequal length collide in two entries.
        airtime -= max(0, _logged(net, channel, log.logged - 2).end - now)
    return float(airtime / min(now, rules.occupancy_window))
