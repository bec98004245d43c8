"""The defects of ns-3.44, which `ns3_quirks` copies. docs/validation.md says which cost most.

Nothing here runs unless that key is set. The rule that each replaces is named in its docstring.
"""

import math

from ..._numba import Record, inlined
from .. import channels
from ..optional import has_extras, optional
from ..state import NEVER, NOBODY, TICKS_PER_US, Network
from . import spectrum
from .records import DATA, POWER_UNIT_MW

RETRY_LIMIT = 255
"""In place of `retry_limit`. ns-3 counts no tries under a Block Ack agreement."""
_FIRST_COMPUTED_MCS = 10
_USUAL_SYMBOL_US = 13.6
# ln(-ln(success)) as a parabola through its computed curves at 10%, 50% and 90% loss. Those lie at
# -1, 0 and 0.75, in units of the distance from 50% to 10%.
_CURVE_SLOPE, _CURVE_BEND = 1.722, 0.162
_MIMO_BONUS_DB = 4.0
_HIGHEST_SIG_MCS = 5
_SHORT_FRAME_GAIN_DB = 1.9  # Between its tables for 32 B and for 1,458 B.
_CONTROL_PREAMBLE = 20 * TICKS_PER_US
_BITMAP_LEVEL = int(10 ** (-62 / 10) / POWER_UNIT_MW)
_WIDEST_IN_BITMAP = 2  # 80 MHz.


def loss_curve(mcs: int, streams: int, symbol_us: float) -> tuple[float, int]:
    """The dB that a data curve asks for on top, and how many times too small it takes an MPDU.

    ns-3 has no table for the highest MCSs. Its formula charges each stream with the rate of all.
    """
    computed = mcs >= _FIRST_COMPUTED_MCS
    return (10 * math.log10(streams * _USUAL_SYMBOL_US / symbol_us) if computed else 0.0), streams


@inlined
def is_computed(net: Network, frame: Record) -> bool:
    return bool(are_on(net) and frame.kind == DATA and frame.curve >= _FIRST_COMPUTED_MCS)


@inlined
def log_success(log_odds: float) -> float:
    """In place of the logistic curve with these odds of loss. The two part where most MPDUs are
    lost, and that is where an MPDU that is taken too small has its chance."""
    x = min(log_odds / math.log(9), _CURVE_SLOPE / _CURVE_BEND / 2)
    return -math.log(2) * math.exp(x * (_CURVE_SLOPE - _CURVE_BEND * x))


def overhead_bytes(packet_bytes: int, usual_bytes: int) -> int:
    """ns-3 pads each MPDU to a multiple of 4 B, in place of a mean overhead. That is no defect, but
    one symbol more or less at the end of a TXOP can decide who wins the next."""
    return usual_bytes + -(packet_bytes + usual_bytes) % 4


def header_curve(mcs: int, streams: int) -> tuple[int, float]:
    """The MCS of an EHT-SIG, and the dB that it asks for on top of data at that MCS."""
    return min(mcs, _HIGHEST_SIG_MCS), -_SHORT_FRAME_GAIN_DB - 10 * math.log10(streams)


@inlined
def loses_header(net: Network, frame: Record, signal: int, rest: int) -> bool:
    """An 802.11be preamble ends in a field at the data's MCS, up to 5, in place of a robust one. A
    frame that begins in interference is then lost whole, however soon that interference ends."""
    is_eht = net.radios[frame.sender].is_eht
    return bool(is_eht and signal < net.curves[frame.curve].header_sinr * rest)


@inlined
def are_on(net: Network) -> bool:
    return bool(has_extras(net) and net.phy.quirks)


@inlined
def is_only_energy(net: Network, radio: Record, frame: Record) -> bool:
    """An 802.11ax radio finds no preamble in 802.11be data, in place of deferring to its length."""
    is_newer = are_on(net) and net.radios[frame.sender].is_eht > radio.is_eht
    return bool(is_newer and frame.kind == DATA and spectrum.covers(frame, radio.primary))


@inlined
def filters_by_colour(net: Network, radio: Record, frame: Record) -> bool:
    """Once BSSs have colours, another BSS's data frame sets neither NAV nor EIFS."""
    return bool(has_extras(net) and net.phy.colour_filter and frame.bss != radio.bss)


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


@inlined
def frame_is_noted_at(net: Network, radio: Record) -> int:
    """An RTS's NAV stands only if the next frame's whole preamble comes in time, in place of its
    start. Data is too late for that, unless its colour cuts it short; if too wide, it never counts.
    """
    frame = net.frames[radio.locked]
    if frame.kind != DATA:
        return int(frame.start + _CONTROL_PREAMBLE)
    if frame.width > radio.width:
        return NEVER
    return int(frame.start + net.phy.colour_time if radio.filters else frame.payload_start)


@inlined
def heeds_nav_in_txop(net: Network) -> bool:
    """A holder that goes on a PIFS after a failure asks only its PHY whether it may."""
    return not are_on(net)


@inlined
def spares_cw(net: Network, radio: Record) -> bool:
    """After a failure later in a TXOP, the backoff is drawn before CW is doubled."""
    return bool(are_on(net) and radio.txop_had_answer)


@inlined
def insists_on_request(net: Network, route: Record) -> bool:
    """A Block Ack Request has no retry limit, so the radio's other links wait until it succeeds."""
    return bool(are_on(net) and route.owes_request)


@optional()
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


@inlined
def _has_bitmap(net: Network, radio: Record, frame: Record, with_frame: bool) -> bool:
    """Whether a bonded radio would mark any of its 20 MHz channels as busy."""
    width = radio.width
    first, shared, marks = channels.first(radio.primary, width), 0, False
    for channel in range(first, first + (1 << width)):
        shared += net.powers[radio.index, channel] * spectrum.covers(frame, channel)
        marks |= net.powers[radio.index, channel] >= _BITMAP_LEVEL
    if with_frame and frame.width <= min(width, _WIDEST_IN_BITMAP):
        marks |= shared >= spectrum.secondary_level(net, radio, frame.width)
    return bool(width > 0 and marks)


@inlined
def _finds_frame(net: Network, radio: Record, frame: Record) -> bool:
    if radio.on_primary >= radio.sense_level:
        radio.primary_held = radio.sense_level
        return True
    if not spectrum.covers(frame, radio.primary):
        for width in range(radio.width):
            if frame.channels & channels.block(radio.primary, width + 1):
                return _holds(net, radio, width, spectrum.secondary_level(net, radio, frame.width))
    return False


@inlined
def _finds_energy(net: Network, radio: Record) -> bool:
    if radio.on_primary >= radio.energy_level:
        radio.primary_held = radio.energy_level
        return True
    for width in range(radio.width):
        if _holds(net, radio, width, radio.energy_level << width):
            return True
    return False


@optional(False)
def look(net: Network, radio: Record, frame: Record, noticed: bool) -> bool:
    """Channels are not watched all the time. They turn busy only at a look: when a frame starts,
    or the radio's own frame or reception ends. A look stops at the first busy channel, so a frame
    that began on a secondary while the primary was busy is missed.

    `noticed` is true for the start of a noticeable frame, and for the end of a reception. Any other
    look sees only energy. If it finds none, a bonded radio clears its bitmap of busy channels, and
    forgets with it that the primary is busy. Then its AIFS starts again, and the result is true.
    """
    locked = radio.locked != NOBODY
    if not radio.contends or (locked and not radio.filters):
        return False
    by_frame = noticed and _finds_frame(net, radio, frame)
    found = by_frame or _finds_energy(net, radio)
    if locked and net.clock.now < net.frames[radio.locked].start + net.phy.colour_time:
        return False  # The next field of the preamble undoes the rest.
    had_bitmap, radio.had_bitmap = radio.had_bitmap, _has_bitmap(net, radio, frame, by_frame)
    if found or not (had_bitmap or radio.had_bitmap):
        return False
    forget_primary(radio)
    return True


@optional(False)
def look_at_start(net: Network, radio: Record, frame: Record, power: int) -> bool:
    if radio.locked != frame.sender:
        noticed = spectrum.is_noticeable(net, radio, frame, power)
        return look(net, radio, frame, noticed and not is_only_energy(net, radio, frame))
    radio.primary_held = min(power, radio.sense_level) if radio.filters else 0
    radio.had_bitmap = _has_bitmap(net, radio, frame, True)
    return False


@optional()
def look_at_end(net: Network, radio: Record, frame: Record, was_locked: bool) -> None:
    if was_locked or radio.on_primary < radio.primary_held:
        forget_primary(radio)
    for width in range(radio.width):
        if spectrum.on_secondary(net, radio, width)[0] < net.secondaries_held[radio.index, width]:
            net.secondaries_held[radio.index, width] = 0
    if was_locked:
        look(net, radio, frame, True)


@inlined
def forget_primary(radio: Record) -> None:
    """Until the next look. A dismissal by OBSS/PD does this too, whatever else is on the air."""
    radio.primary_held = 0


@inlined
def assess_primary(net: Network, radio: Record) -> None:
    """The radio has new settings."""
    is_busy = radio.on_primary >= radio.sense_level
    radio.primary_held = radio.sense_level if is_busy else 0


@inlined
def senses_others(radio: Record) -> bool:
    """In place of the power on the primary now, what the last look has found."""
    return bool(radio.primary_held > 0 or (radio.locked != NOBODY and not radio.filters))


@inlined
def secondary_is_busy(net: Network, radio: Record, width: int) -> bool:
    return bool(net.secondaries_held[radio.index, width] > 0)


@inlined
def forget_secondaries(net: Network, radio: Record) -> None:
    """The radio has changed its channels."""
    for width in range(net.secondaries_held.shape[1]):
        net.secondaries_held[radio.index, width] = 0
