"""DCF: DIFS, the backoff counter and the choice of width when it reaches zero."""

from ..._numba import Record, inlined
from .. import rng
from ..state import CONTENDING, NOBODY, Network
from . import medium

DEFER = -1


@inlined
def backoff_end(net: Network, ap: Record) -> int:
    return int(ap.countdown_from + ap.backoff_slots * net.rules.slot)


@inlined
def _wait_for_difs(net: Network, ap: Record, earliest: int) -> None:
    # A reservation's end is known at its start, so the medium turning idle needs no event.
    ap.countdown_from = max(earliest, net.channels[ap.primary].busy_until + net.rules.difs)
    net.wake[ap.index] = max(net.clock.now, min(backoff_end(net, ap), ap.deadline))


@inlined
def draw_backoff(net: Network, ap: Record, start: int) -> None:
    """Contend from `start` on, which may lie ahead."""
    ap.activity = CONTENDING
    ap.backoff_slots = 1 + rng.below_power_of_two(ap, ap.cw)
    _wait_for_difs(net, ap, start + net.rules.difs)


@inlined
def freeze_backoffs(net: Network, busy_channels: int) -> None:
    """APs whose primary has turned busy keep the whole slots that passed."""
    for index in range(len(net.aps)):
        ap = net.aps[index]
        if (busy_channels >> ap.primary) & 1 and ap.activity == CONTENDING:
            ap.backoff_slots -= max(0, net.clock.now - ap.countdown_from) // net.rules.slot
            _wait_for_difs(net, ap, ap.countdown_from)


@inlined
def usable_width(net: Network, ap: Record, station: Record) -> int:
    """The width to send on now, or DEFER when static bonding finds a secondary busy."""
    width = min(ap.width, station.widest)
    while not medium.idle_for_pifs(net, ap.primary, width):
        if not net.rules.dynamic_bonding:
            return DEFER
        width -= 1
    return int(width)


@inlined
def update_cw(rules: Record, ap: Record, collided: bool) -> None:
    """Binary exponential backoff. A learner keeps the CW that it chose."""
    if ap.learner == NOBODY:
        ap.cw = min(2 * ap.cw, rules.cw_max) if collided else rules.cw_min
