"""Non-primary channel access, after the draft 802.11bn.

While another BSS's long frame holds its primary, a radio contends in the other half of its
channels. Each radio decides alone, and is back when that frame ends.
"""

from ..._numba import Record, inlined
from .. import channels
from ..optional import optional
from ..state import NOBODY, Network
from . import contention, switching, timers
from .eht_records import OPPOSITE
from .records import DATA, LISTENING

NARROWEST = 2  # 80 MHz.


@inlined
def _timer(net: Network, radio: Record) -> int:
    return int(net.phy.first_npca_timer + radio.index)


@optional()
def set_up(net: Network, radio: Record, settings: Record, primary: int, width: int) -> None:
    """NPCA is off unless its primary lies in the secondary half of 80 MHz or more."""
    plan, radio.has_npca = net.npca[radio.index], False
    plan.home_primary, plan.home_width = primary, width
    if width >= NARROWEST and settings.npca_primary != NOBODY:
        opposite = primary ^ (1 << width - 1)
        plan.primary = opposite if settings.npca_primary == OPPOSITE else settings.npca_primary
        plan.min_duration = settings.npca_min_duration
        radio.has_npca = (channels.block(opposite, width - 1) >> plan.primary) & 1


@optional(False)
def would_leave(net: Network, radio: Record, frame: Record) -> bool:
    """For the frame that it is locked onto, once it has read the BSS colour."""
    plan = net.npca[radio.index]
    if radio.away_until or frame.kind != DATA or frame.bss == radio.bss:
        return False
    is_covered = (channels.block(frame.first_channel, frame.width) >> plan.primary) & 1
    in_own_txop = radio.txop_holder_until > frame.start + net.phy.colour_time
    stay = frame.length - net.phy.colour_time - plan.switch - plan.switch_back
    return bool(stay > plan.min_duration and not (is_covered or in_own_txop))


@optional()
def leave(net: Network, radio: Record, frame: Record) -> None:
    plan = net.npca[radio.index]
    plan.switches += 1
    plan.home_nav = max(radio.nav_until, frame.nav_end)  # The preamble tells of the TXOP.
    switching.move(net, radio, plan.primary, radio.width - 1)
    radio.nav_until = radio.deaf_until = net.clock.now + plan.switch
    radio.away_until = frame.start + frame.length - plan.switch_back
    timers.set_to(net, _timer(net, radio), radio.away_until)
    for index in range(radio.first_contender, radio.end_contender):
        contender, stored = net.contenders[index], net.stored_backoffs[index]
        stored.slots, stored.cw = contender.backoff_slots, contender.cw
        stored.cw_min, stored.failures_in_row = contender.cw_min, contender.failures_in_row
        contender.cw = contender.cw_min = min(stored.cw_min << plan.backoff_stage, contender.cw_max)
        contender.failures_in_row = 0
        contention.draw_backoff(net, radio, contender)


@optional()
def come_back(net: Network, radio: Record) -> None:
    """It takes up its NAV and its backoffs where it left them."""
    plan = net.npca[radio.index]
    timers.stop(net, _timer(net, radio))
    switching.move(net, radio, plan.home_primary, plan.home_width)
    radio.away_until, radio.deaf_until = 0, net.clock.now + plan.switch_back
    radio.nav_until = max(plan.home_nav, radio.deaf_until)
    for index in range(radio.first_contender, radio.end_contender):
        contender, stored = net.contenders[index], net.stored_backoffs[index]
        contender.backoff_slots, contender.cw = stored.slots, stored.cw
        contender.cw_min, contender.failures_in_row = stored.cw_min, stored.failures_in_row
        contender.unaware_until = -1
        contention.schedule(net, radio, contender)
    contention.resume_if_idle(net, radio)


@optional()
def wake_up(net: Network, radio: Record) -> None:
    """Exchanges are cut to end in time. A timeout, or an answer to a radio that has left for a
    longer frame, may still be under way."""
    if radio.activity == LISTENING:
        come_back(net, radio)
    else:
        timers.set_to(net, _timer(net, radio), net.clock.now + net.rules.slot)
