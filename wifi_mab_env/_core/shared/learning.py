"""A learner in this medium: its AP taking on what it has chosen, and starting a cycle."""

from ..._numba import Record, inlined
from .. import cycle
from ..state import Network
from . import contention
from .records import CONTENDING, IDLE


@inlined
def adopt(net: Network, ap: Record) -> None:
    settings = net.settings[ap.index]
    net.channels[ap.primary].primary_of -= 1
    net.channels[settings.primary].primary_of += 1
    if settings.primary != ap.primary:  # Its backoff was counted on the other channel.
        ap.primary, ap.activity = settings.primary, IDLE
    cycle.adopt(net.bsss[ap.index], settings)


@inlined
def adopt_choice(net: Network, learner: Record) -> None:
    adopt(net, net.aps[learner.bss])


@inlined
def begin_cycle(net: Network, learner: Record) -> None:
    """After a cut-off the backoff goes on, unless the learner chooses its own windows."""
    ap = net.aps[learner.bss]
    if net.settings[ap.index].changed:
        adopt(net, ap)
    cycle.begin(net, ap)
    if net.bsss[ap.index].chosen_cw or ap.activity != CONTENDING:
        contention.draw_backoff(net, ap, net.clock.now)
    else:
        contention.wait_for_difs(net, ap, ap.countdown_from)
