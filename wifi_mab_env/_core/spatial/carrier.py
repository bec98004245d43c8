"""Carrier sense: when the primary is busy, the NAV, EIFS, and which secondaries are usable."""

from ..._numba import Record, inlined
from .. import channels
from ..spatial_state import LISTENING, RTS
from ..state import NOBODY, Network


@inlined
def senses_busy(net: Network, radio: Record) -> bool:
    """But for the NAV, whose end is known and needs no event; see `idle_from`."""
    power = net.powers[radio.index, radio.primary]
    occupied = (radio.locked != NOBODY) | (radio.activity != LISTENING)
    sensed = (power - radio.ignored >= net.phy.sense_level) | (power >= net.phy.energy_level)
    return bool(occupied | sensed)  # Without branches, which would mostly be mispredicted.


@inlined
def idle_from(net: Network, radio: Record) -> int:
    """When the AIFS begins of a radio that has just stopped sensing the primary busy."""
    return int(max(net.clock.now, radio.nav_until, radio.eifs_until))


@inlined
def set_nav(net: Network, radio: Record, frame: Record) -> None:
    """An RTS sets it only for as long as the next frame may take to come."""
    if frame.exchange_end > radio.nav_until:
        radio.nav_until = frame.exchange_end
        if frame.kind == RTS:
            radio.nav_until = min(frame.exchange_end, net.clock.now + net.phy.rts_nav_timeout)
            radio.nav_promised = frame.exchange_end


@inlined
def confirm_nav(net: Network, radio: Record) -> None:
    """It has locked onto a frame."""
    if net.clock.now <= radio.nav_until:
        radio.nav_until = max(radio.nav_until, radio.nav_promised)
    radio.nav_promised = 0


@inlined
def _secondary_is_busy(net: Network, radio: Record, width: int) -> bool:
    """The secondary 20 MHz has width 0, the secondary 40 MHz width 1, and so on."""
    first, power = channels.first(radio.primary, width) ^ (1 << width), 0
    for channel in range(first, first + (1 << width)):
        power += net.powers[radio.index, channel]
    return bool(power >= net.secondary_levels[width])


@inlined
def note_secondaries(net: Network, radio: Record) -> None:
    """Called before the power falls, so that it is known until when each was busy."""
    for width in range(net.aps[radio.bss].width):
        if _secondary_is_busy(net, radio, width):
            net.secondaries_busy_at[radio.index, width] = net.clock.now


@inlined
def idle_width(net: Network, radio: Record, wanted: int) -> int:
    """The widest transmission, up to `wanted`, whose secondaries have all been idle for PIFS."""
    for width in range(wanted):
        idle_time = net.clock.now - net.secondaries_busy_at[radio.index, width]
        if idle_time < net.rules.pifs or _secondary_is_busy(net, radio, width):
            return width
    return wanted
