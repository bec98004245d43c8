"""The defects of ns-3.44, which `ns3_quirks` copies. docs/validation.md says what each costs.

Nothing here runs unless that key is set. The rule that each replaces is named in its docstring.
"""

import math

from ..._numba import Record, inlined, outlined
from .. import channels
from ..spatial_state import DATA
from ..state import NOBODY, Network
from . import spectrum

_FIRST_COMPUTED_MCS = 10
_USUAL_SYMBOL_US = 13.6
_MIMO_BONUS_DB = 4.0


def loss_curve(mcs: int, streams: int, symbol_us: float) -> tuple[float, int]:
    """The dB that a data curve asks for on top, and how many times too small it takes an MPDU.

    ns-3 has no table for the highest MCSs. Its formula charges each stream with the rate of all.
    """
    computed = mcs >= _FIRST_COMPUTED_MCS
    return (10 * math.log10(streams * _USUAL_SYMBOL_US / symbol_us) if computed else 0.0), streams


@inlined
def filters_by_colour(net: Network, radio: Record, frame: Record) -> bool:
    """Once BSSs have colours, another BSS's data frame sets neither NAV nor EIFS."""
    return bool(net.phy.colour_filter and frame.bss != radio.bss)


@inlined
def narrow(net: Network, radio: Record, frame: Record) -> None:
    """An answer or a Block Ack Request has all its power on the primary, in place of the
    exchange's width. The rest of the requester's TXOP stays at 20 MHz."""
    spectrum.set_channels(frame, radio.primary, net.patterns[0])
    radio.txop_pattern = 0


@inlined
def holder_waits_until(net: Network) -> int:
    """Without a CF-End, a TXOP's holder does not wait for the end of the NAV that it has set."""
    return int(net.clock.now)


@inlined
def ties_mpdus(route: Record) -> bool:
    """After a missed Block Ack, a multi-link queue's MPDUs wait for the request on that link, in
    place of being free for all. A link that is jammed then stops the others."""
    return bool(route.owes_request)


@outlined
def cap_one_frame(net: Network, radio: Record, frame: Record) -> None:
    """OBSS/PD limits the power of the radio's next frame, be it an RTS or an answer, in place of
    its next TXOP's. Data on several streams may have 4 dB more."""
    cap_dbm = radio.reuse_limit_dbm if radio.capped else math.inf
    if frame.kind == DATA and net.phy.several_streams:
        cap_dbm += _MIMO_BONUS_DB
    frame.power_dbm, frame.power = radio.tx_power_dbm, radio.tx_power
    if cap_dbm < frame.power_dbm:
        frame.power *= math.pow(10.0, (cap_dbm - frame.power_dbm) / 10)
        frame.power_dbm = cap_dbm
    radio.capped = False


@inlined
def lift_cap_if_idle(net: Network, radio: Record) -> None:
    """A dismissed frame has ended. A radio with nothing to send is no longer limited."""
    waits = False
    for index in range(radio.first_contender, radio.end_contender):
        waits |= net.contenders[index].has_work
    radio.capped &= waits


@inlined
def _holds(net: Network, radio: Record, width: int, level: int) -> bool:
    """Whether this secondary has the level. If so, it is busy until its power falls under it."""
    if spectrum.on_secondary(net, radio, width)[0] < level:
        return False
    held = net.secondaries_held[radio.index]
    held[width] = min(held[width], level) if held[width] else level
    return True


@outlined
def look(net: Network, radio: Record, frame: Record, noticed: bool) -> None:
    """Secondaries are not watched all the time. They turn busy only at a look: when a frame
    starts, or the radio's own frame or reception ends. A look stops at the first busy channel, so
    a frame that began while the primary was busy is missed.

    `noticed` is true for the start of a noticeable frame, and for the end of a reception.
    """
    if radio.locked != NOBODY and not radio.filters:
        return
    on_primary, n_secondaries = net.powers[radio.index, radio.primary], radio.width
    if noticed and on_primary >= radio.sense_level:
        return
    if noticed and not spectrum.covers(frame, radio.primary):
        for width in range(n_secondaries):
            if frame.channels & channels.block(radio.primary, width + 1):
                if _holds(net, radio, width, spectrum.secondary_level(net, radio, frame.width)):
                    return
                break
    if on_primary >= radio.energy_level:
        return
    for width in range(n_secondaries):
        if _holds(net, radio, width, radio.energy_level << width):
            return


@outlined
def release_secondaries(net: Network, radio: Record) -> None:
    """A frame has ended."""
    for width in range(radio.width):
        if spectrum.on_secondary(net, radio, width)[0] < net.secondaries_held[radio.index, width]:
            net.secondaries_held[radio.index, width] = 0


@inlined
def secondary_is_busy(net: Network, radio: Record, width: int) -> bool:
    return bool(net.secondaries_held[radio.index, width] > 0)


@inlined
def forget_secondaries(net: Network, radio: Record) -> None:
    """The radio has changed its channels."""
    for width in range(net.secondaries_held.shape[1]):
        net.secondaries_held[radio.index, width] = 0
