"""The channels: who has reserved them, and who has had a frame on the air."""

from . import frames
from .jit import Record, inlined
from .state import NOBODY, Network


@inlined
def first_channel(primary: int, width: int) -> int:
    return primary & -(1 << width)


@inlined
def allocation(primary: int, width: int) -> int:
    """The aligned block of channels of this width that holds `primary`."""
    return ((1 << (1 << width)) - 1) << first_channel(primary, width)


@inlined
def idle_for_pifs(net: Network, primary: int, width: int) -> bool:
    """Whether every secondary channel of the allocation is usable."""
    first = first_channel(primary, width)
    for channel in range(first, first + (1 << width)):
        if channel != primary and net.clock.now - net.channels[channel].busy_until < net.rules.pifs:
            return False
    return True


@inlined
def _logged(net: Network, channel: int, position: int) -> Record:
    """The ring's size is a power of two."""
    return net.air[channel, position & (net.air.shape[1] - 1)]


@inlined
def _end(rules: Record, entry: Record) -> int:
    reply = rules.sifs + entry.block_ack if entry.block_ack else 0
    return int(entry.start + frames.handshake(rules, entry.with_rts) + entry.data + reply)


@inlined
def _airtime(rules: Record, entry: Record) -> int:
    return int(entry.data + entry.block_ack + (rules.rts + rules.cts if entry.with_rts else 0))


@inlined
def _airtime_before(rules: Record, entry: Record, time: int) -> int:
    """Ticks before `time` in which a frame of this exchange was on the air; a SIFS is silence."""
    elapsed, airtime = time - entry.start, 0
    if entry.with_rts:
        airtime += min(max(elapsed, 0), rules.rts)
        airtime += min(max(elapsed - rules.rts - rules.sifs, 0), rules.cts)
        elapsed -= frames.handshake(rules, True)
    airtime += min(max(elapsed, 0), entry.data)
    airtime += min(max(elapsed - entry.data - rules.sifs, 0), entry.block_ack)
    return airtime


@inlined
def _count_airtime(net: Network, channel: int, entry: Record, sign: int) -> None:
    airtime = sign * _airtime(net.rules, entry)
    net.channels[channel].airtime += airtime
    if entry.ap != NOBODY and net.aps[entry.ap].learner != NOBODY:
        net.own_airtime[net.aps[entry.ap].learner, channel] += airtime


@inlined
def _forget_old(net: Network, channel: int) -> None:
    log = net.channels[channel]
    window_start = net.clock.now - net.rules.occupancy_window
    while log.oldest < log.logged:
        entry = _logged(net, channel, log.oldest)
        if _end(net.rules, entry) > window_start:
            break
        _count_airtime(net, channel, entry, -1)
        log.oldest += 1


@inlined
def log_air(
    net: Network, channel: int, ap: int, start: int, with_rts: bool, data: int, block_ack: int
) -> None:
    """Note an exchange for the occupancy window. `ap` is NOBODY while several send at once."""
    if len(net.learners):
        # `occupancy` also forgets, so here it is needed only if the ring has filled up.
        if net.channels[channel].logged - net.channels[channel].oldest == net.air.shape[1]:
            _forget_old(net, channel)
        entry = _logged(net, channel, net.channels[channel].logged)
        entry.ap, entry.start, entry.with_rts = ap, start, with_rts
        entry.data, entry.block_ack = data, block_ack
        net.channels[channel].logged += 1
        _count_airtime(net, channel, entry, 1)


@inlined
def occupancy(net: Network, channel: int, ap: Record) -> float:
    """The share of the window in which a BSS other than the learner `ap` had a frame on the air."""
    rules, now, log = net.rules, net.clock.now, net.channels[channel]
    _forget_old(net, channel)
    if log.oldest == log.logged:
        return 0.0
    airtime = log.airtime - net.own_airtime[ap.learner, channel]
    # The oldest exchange may have begun before the window, and the newest two may end after now.
    entry = _logged(net, channel, log.oldest)
    if entry.ap != ap.index:
        airtime -= _airtime_before(rules, entry, now - rules.occupancy_window)
    for position in range(max(log.oldest, log.logged - 2), log.logged):
        entry = _logged(net, channel, position)
        if entry.ap != ap.index:
            airtime -= _airtime(rules, entry) - _airtime_before(rules, entry, now)
    return float(airtime / min(now, rules.occupancy_window))
