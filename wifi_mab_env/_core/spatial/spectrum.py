"""Where a frame's power goes: in equal parts to its channels, and by leakage to those beside."""

from ..._numba import Record, inlined
from .. import channels
from ..spatial_state import DATA
from ..state import Network


@inlined
def set_width(frame: Record, primary: int, width: int) -> None:
    frame.width, frame.channels = width, channels.block(primary, width)
    frame.first_channel = channels.first(primary, width)


@inlined
def shape(net: Network, frame: Record) -> None:
    """Fill the frame's row of `spectra`, as far as its transmit mask reaches."""
    first, end = frame.first_channel, frame.first_channel + (1 << frame.width)
    reach = 1 << frame.width if net.phy.leakage else 0
    shares, mask = net.spectra[frame.sender], net.masks[int(frame.kind != DATA), frame.width]
    frame.low, frame.high = max(0, first - reach), min(len(shares), end + reach)
    for channel in range(frame.low, frame.high):
        distance = max(first - channel, channel + 1 - end)
        shares[channel] = mask[distance - 1] if distance > 0 else 1.0


@inlined
def covers(frame: Record, channel: int) -> bool:
    return bool((frame.channels >> channel) & 1)


@inlined
def is_noticeable(net: Network, radio: Record, frame: Record, power: int) -> bool:
    """Whether enough of it falls into the radio's channels to make it assess them anew."""
    shares = 0.0
    for channel in range(frame.low, frame.high):
        shares += net.spectra[frame.sender, channel] * ((radio.channels >> channel) & 1)
    return bool(power * shares >= net.phy.noticeable_level << frame.width)


@inlined
def on_secondary(net: Network, radio: Record, width: int) -> tuple[int, int]:
    """The power on the secondary 20 MHz for width 0, on the secondary 40 MHz for width 1, and so
    on. Returns all of it, and the part that has leaked there."""
    first, power, leaked = channels.first(radio.primary, width) ^ (1 << width), 0, 0
    for channel in range(first, first + (1 << width)):
        power += net.powers[radio.index, channel]
        leaked += net.leaks[radio.index, channel]
    return power, leaked


@inlined
def secondary_level(net: Network, radio: Record, width: int) -> int:
    """A raised OBSS/PD level or CCA threshold raises it too, with 3 dB for each doubling."""
    return int(max(net.secondary_levels[width], radio.secondary_floor << width))
