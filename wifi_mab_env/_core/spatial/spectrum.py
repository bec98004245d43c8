"""Where a frame's power goes: in equal parts to its channels, and by leakage to those beside."""

from ..._numba import Array, Record, inlined, outlined
from .. import channels
from ..optional import optional
from ..state import Network
from .records import DATA, STRONGEST


@inlined
def channels_of(pattern: Record, primary: int) -> int:
    holes = pattern.holes << channels.first(primary, pattern.width)
    return int(channels.block(primary, pattern.width) & ~holes)


@inlined
def set_channels(frame: Record, primary: int, pattern: Record) -> None:
    frame.width, frame.n_channels = pattern.width, pattern.n_channels
    frame.channels = channels_of(pattern, primary)
    frame.first_channel = channels.first(primary, pattern.width)


@inlined
def copy_channels(frame: Record, other: Record) -> None:
    frame.width, frame.n_channels = other.width, other.n_channels
    frame.channels, frame.first_channel = other.channels, other.first_channel


@optional()
def _shape_holes(net: Network, frame: Record, mask: Array) -> None:
    """A punctured channel gets the leakage for its distance from the nearest that is used."""
    for channel in range(frame.first_channel, frame.first_channel + (1 << frame.width)):
        distance = 0
        while not frame.channels & (1 << channel + distance | (1 << channel) >> distance):
            distance += 1
        net.spectra[frame.sender, channel] = mask[distance - 1] if distance else 1.0


@inlined
def _shape(net: Network, frame: Record) -> None:
    """Fill the frame's row of `spectra`. It is 0 beyond the reach of its transmit mask."""
    first, end = frame.first_channel, frame.first_channel + (1 << frame.width)
    reach = 1 << frame.width if net.phy.leakage else 0
    shares, mask = net.spectra[frame.sender], net.masks[int(frame.kind != DATA), frame.width]
    frame.low, frame.high = max(0, first - reach), min(len(shares), end + reach)
    for channel in range(len(shares)):
        distance = max(first - channel, channel + 1 - end)
        shares[channel] = 0.0 if distance > reach else mask[distance - 1] if distance > 0 else 1.0
    if frame.n_channels < end - first:
        _shape_holes(net, frame, mask)


@outlined
def _spread_anew(net: Network, sender: Record, frame: Record) -> None:
    _shape(net, frame)
    channel_power, shares = frame.power / frame.n_channels, net.spectra[frame.sender]
    for index in range(sender.first_path, sender.end_path):
        path = net.paths[index]
        power = channel_power * path.gain
        path.power = int(power if power < STRONGEST else STRONGEST)
        path.lowest = int(path.power * shares[net.radios[path.radio].low])


@inlined
def spread(net: Network, sender: Record, frame: Record) -> None:
    """Give each path the frame's power. Often they still have it from the sender's last frame."""
    mask = 2 * frame.width + (net.phy.leakage & (frame.kind != DATA))  # Which of `masks` counts.
    now = frame.power, frame.channels, mask
    if now != (frame.spread_power, frame.spread_channels, frame.spread_mask):
        frame.spread_power, frame.spread_channels, frame.spread_mask = now
        _spread_anew(net, sender, frame)


@inlined
def covers(frame: Record, channel: int) -> bool:
    return bool((frame.channels >> channel) & 1)


@inlined
def add_to_channels(net: Network, radio: Record, frame: Record, power: int) -> int:
    """At a wide radio. Returns the part on the channels that it judges. Leakage is rounded towards
    zero, so that a frame's end undoes its start."""
    judged = 0
    for channel in range(max(frame.low, radio.low), min(frame.high, radio.high)):
        part = int(power * net.spectra[frame.sender, channel])
        net.powers[radio.index, channel] += part
        net.leaks[radio.index, channel] += 0 if covers(frame, channel) else part
        judged += part * ((radio.judging >> channel) & 1)
    radio.on_primary = net.powers[radio.index, radio.primary]
    return judged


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
