"""Carrier sense: when the primary is busy, the NAV, EIFS, and which secondaries are usable."""

from ..._numba import Record, inlined
from ..state import NOBODY, Network
from . import puncturing, quirks, spectrum
from .records import LISTENING, RTS


@inlined
def _senses(net: Network, radio: Record, is_active: bool) -> bool:
    """An active or locked radio is busy at any power. So one comparison does, where several would
    mostly be mispredicted."""
    if quirks.are_on(net):
        return is_active or quirks.senses_others(radio)
    level = min(radio.sense_level + radio.ignored, radio.energy_level)
    return bool(radio.on_primary >= level * (not (is_active | (radio.locked != NOBODY))))


@inlined
def senses_others(net: Network, radio: Record) -> bool:
    return _senses(net, radio, False)


@inlined
def senses_busy(net: Network, radio: Record) -> bool:
    """But for the NAV, whose end is known and needs no event; see `idle_from`."""
    return _senses(net, radio, radio.activity != LISTENING)


@inlined
def idle_from(net: Network, radio: Record) -> int:
    """When the AIFS begins of a radio that has just stopped sensing the primary busy."""
    return int(max(net.clock.now, radio.nav_until, radio.eifs_until))


@inlined
def set_nav(net: Network, radio: Record, frame: Record) -> None:
    """An RTS sets it only for as long as the next frame may take to come."""
    if frame.bss == radio.bss:
        radio.txop_holder, radio.txop_holder_until = net.routes[frame.route].sender, frame.nav_end
    if frame.nav_end > radio.nav_until:
        radio.nav_until = frame.nav_end
        if frame.kind == RTS:
            radio.nav_until = min(frame.nav_end, net.clock.now + net.phy.rts_nav_timeout)
            radio.nav_promised = frame.nav_end


@inlined
def clear_nav(radio: Record) -> None:
    radio.nav_until = radio.nav_promised = radio.txop_holder_until = 0


@inlined
def may_clear_to_send(net: Network, radio: Record, rts: Record) -> bool:
    """The NAV does not keep a radio from answering the holder of its own BSS's TXOP."""
    from_holder = rts.sender == radio.txop_holder and net.clock.now < radio.txop_holder_until
    return bool(radio.nav_until <= net.clock.now or from_holder)


@inlined
def confirm_nav(net: Network, radio: Record) -> None:
    """It has locked onto a frame."""
    noted_at = quirks.frame_is_noted_at(net, radio) if quirks.are_on(net) else net.clock.now
    if noted_at <= radio.nav_until:
        radio.nav_until = max(radio.nav_until, radio.nav_promised)
    radio.nav_promised = 0


@inlined
def _secondary_is_busy(net: Network, radio: Record, width: int) -> bool:
    """Leaked power has no preamble, so it counts only towards the energy level."""
    if quirks.are_on(net):
        return quirks.secondary_is_busy(net, radio, width)
    power, leaked = spectrum.on_secondary(net, radio, width)
    by_frames = power - leaked >= spectrum.secondary_level(net, radio, width)
    return bool(by_frames or power >= radio.energy_level << width)


@inlined
def note_secondaries(net: Network, radio: Record) -> None:
    """Called before the power falls, so that it is known until when each was busy."""
    for width in range(radio.width):
        if _secondary_is_busy(net, radio, width):
            net.secondaries_busy_at[radio.index, width] = net.clock.now
    if radio.punctures:
        puncturing.note_channels(net, radio)


@inlined
def idle_width(net: Network, radio: Record, wanted: int) -> int:
    """The widest transmission, up to `wanted`, whose secondaries have all been idle for PIFS."""
    for width in range(wanted):
        idle_time = net.clock.now - net.secondaries_busy_at[radio.index, width]
        if idle_time < radio.pifs or _secondary_is_busy(net, radio, width):
            return width
    return wanted
