"""A TXOP: what winning the channel buys. Without a limit, it is a single exchange."""

from ..._numba import Record, inlined, outlined
from ..spatial_state import LISTENING, OWING
from ..state import NOBODY, Network
from . import contention, learning, quirks, timers


@inlined
def begin(net: Network, radio: Record, contender: Record, width: int) -> None:
    radio.txop_start, radio.txop_end = net.clock.now, net.clock.now + contender.txop_limit
    radio.txop_width, radio.txop_had_data = width, False


@outlined
def release(net: Network, radio: Record, contender: Record) -> None:
    """The holder contends again."""
    radio.activity = LISTENING
    if not net.phy.quirks:
        radio.capped = False
    timers.stop(net, radio.index)
    contention.draw_backoff(net, radio, contender)
    if radio.learner != NOBODY:
        learning.after_txop(net, radio)


@inlined
def after_exchange(net: Network, radio: Record, contender: Record, answered: bool) -> None:
    """A success keeps the channel for a SIFS if a CF-End, at least, would fit."""
    now, cf_end = net.clock.now, net.rules.rts
    if answered and now + net.rules.sifs + cf_end < radio.txop_end:
        radio.activity, radio.goes_on = OWING, True
        timers.set_to(net, radio.index, now + net.rules.sifs)
        return
    if answered and now < radio.txop_end:  # The others' NAV runs to the limit.
        until = quirks.holder_waits_until(net) if net.phy.quirks else radio.txop_end
        radio.nav_until = max(radio.nav_until, until)
    release(net, radio, contender)
