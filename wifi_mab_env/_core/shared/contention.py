"""DCF: DIFS, the backoff counter and the choice of width when it reaches zero."""

from ..._numba import Record, inlined
from .. import rng
from ..state import Network
from . import medium
from .records import CONTENDING

DEFER = -1


@inlined
def backoff_end(net: Network, ap: Record) -> int:
    return int(ap.countdown_from + ap.backoff_slots * net.rules.slot)


@inlined
def wait_for_difs(net: Network, ap: Record, earliest: int) -> None:
    # A reservation's end is known at its start, so the medium turning idle needs no event.
    ap.countdown_from = max(earliest, net.channels[ap.primary].busy_until + net.rules.difs)
    net.wake[ap.index] = max(net.clock.now, min(backoff_end(net, ap), ap.deadline))


@inlined
def draw_backoff(net: Network, ap: Record, start: int) -> None:
    """Contend from `start` on, which may lie ahead."""
    ap.activity = CONTENDING
    ap.backoff_slots = 1 + rng.quickly_below(ap, net.bsss[ap.index].chosen_cw or ap.cw)
    wait_for_difs(net, ap, start + net.rules.difs)


@inlined
def freeze_backoffs(net: Network, busy_channels: int) -> None:
    """APs whose primary has turned busy keep the whole slots that passed."""
    for index in range(len(net.aps)):
        ap = net.aps[index]
        if (busy_channels >> ap.primary) & 1 and ap.activity == CONTENDING:
            ap.backoff_slots -= max(0, net.clock.now - ap.countdown_from) // net.rules.slot
            wait_for_difs(net, ap, ap.countdown_from)


@inlined
def usable_width(net: Network, ap: Record, width: int) -> int:
    """The part of `width` to send on now, or DEFER when static bonding finds a secondary busy."""
    while not medium.idle_for_pifs(net, ap.primary, width):
        if not net.rules.dynamic_bonding:
            return DEFER
        width -= 1
    return int(width)


@inlined
def update_cw(rules: Record, ap: Record, failed: bool) -> None:
    """Binary exponential backoff. A learner that chooses its CW does not use this one."""
    ap.cw = min(2 * ap.cw, rules.cw_max) if failed else rules.cw_min
