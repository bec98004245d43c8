"""A learner in this medium: its AP taking on what it has chosen, and starting a cycle."""

from ..._numba import Record, inlined
from .. import cycle
from ..state import CONTENDING, IDLE, Network
from . import contention


@inlined
def adopt(net: Network, ap: Record) -> None:
    settings = net.settings[ap.index]
    net.channels[ap.primary].primary_of -= 1
    net.channels[settings.primary].primary_of += 1
    if settings.primary != ap.primary:  # Its backoff was counted on the other channel.
        ap.activity = IDLE
    cycle.adopt(ap, settings)


@inlined
def adopt_choice(net: Network, learner: Record) -> None:
    adopt(net, net.aps[learner.ap])


@inlined
def begin_cycle(net: Network, learner: Record) -> None:
    """After a cut-off the backoff goes on, unless the learner chooses its own windows."""
    ap = net.aps[learner.ap]
    if net.settings[ap.index].changed:
        adopt(net, ap)
    cycle.begin(net, ap)
    if ap.chosen_cw or ap.activity != CONTENDING:
        contention.draw_backoff(net, ap, net.clock.now)
    else:
        contention.wait_for_difs(net, ap, ap.countdown_from)
