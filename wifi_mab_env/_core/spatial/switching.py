"""A radio changes its channels."""

from ..._numba import Record, outlined
from .. import channels
from ..state import NOBODY, Network
from . import carrier, contention, hearing, quirks, reception, timers
from .records import AWAITING


@outlined
def move(net: Network, radio: Record, primary: int, width: int) -> None:
    """A TXOP ends with its exchange. On a new primary the radio loses its lock and its NAV, and
    its backoffs are frozen until the caller resumes them."""
    radio.width, radio.channels, radio.txop_end = width, channels.block(primary, width), 0
    radio.watches_secondaries = width > 0 and radio.contends
    quirks.forget_secondaries(net, radio)
    hearing.follow(net, radio)
    if radio.primary == primary:
        return
    if radio.activity == AWAITING:
        timers.set_to(net, radio.index, net.clock.now)
    reception.unlock(radio)
    carrier.clear_nav(radio)
    radio.primary, radio.dismissed, radio.ignored, radio.eifs_until = primary, NOBODY, 0, 0
    radio.on_primary = net.powers[radio.index, primary]
    quirks.assess_primary(net, radio)
    if not radio.busy:
        contention.freeze(net, radio, 0)
