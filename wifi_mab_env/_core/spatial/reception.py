"""Locking onto a frame, and which of its MPDUs survive the interference.

A frame is judged piece by piece, each time that the interference changes. Its receiver judges every
MPDU. Other radios only need to know whether they decode any, and stop at the first.
"""

import math

from ..._numba import Record, inlined, outlined
from .. import queueing, rng
from ..state import NOBODY, Network
from . import quirks
from .records import DATA

_BEYOND_ALL = 2.0**61  # No sum of powers reaches it.


@inlined
def _on_channels(net: Network, radio: Record, frame: Record, power: int) -> tuple[int, int, int]:
    """The signal, the noise, and all else with the noise, over the channels that the two share."""
    if min(frame.width, radio.width) == 0:
        return power, net.phy.noise, radio.on_primary - power + net.phy.noise
    signal, noise, rest = 0, 0, 0
    for channel in range(frame.first_channel, frame.first_channel + (1 << frame.width)):
        if ((frame.channels & radio.channels) >> channel) & 1:
            signal, noise = signal + power, noise + net.phy.noise
            rest += net.powers[radio.index, channel] - power + net.phy.noise
    return signal, noise, rest


@inlined
def preamble(net: Network, radio: Record, frame: Record, power: int) -> tuple[int, int]:
    """Its signal and all else, on the primary. A wide control frame is a copy on each channel, and
    a radio adds those up."""
    if frame.kind != DATA and frame.width:
        signal, _, rest = _on_channels(net, radio, frame, power)
        return signal, rest
    return power, radio.on_primary - power + net.phy.noise


@inlined
def stands_out(net: Network, radio: Record, frame: Record, power: int) -> bool:
    """Whether a frame with this power on the primary can be locked onto."""
    signal, rest = preamble(net, radio, frame, power)
    return bool((signal >= radio.lock_level) & (signal >= net.phy.capture_ratio * rest))


@inlined
def _filters(net: Network, radio: Record, frame: Record) -> bool:
    """A data frame that is too wide or too new for the radio holds it, but cannot be decoded."""
    if frame.kind != DATA:
        return False
    is_beyond = frame.width > radio.width or net.radios[frame.sender].is_eht > radio.is_eht
    return bool(is_beyond or quirks.filters_by_colour(net, radio, frame))


@inlined
def _as_level(power: float) -> int:
    return int(power if power < _BEYOND_ALL else _BEYOND_ALL)


@inlined
def lock(net: Network, radio: Record, frame: Record, power: int) -> None:
    signal, noise, interference = _on_channels(net, radio, frame, power)
    radio.locked, radio.locked_power = frame.sender, power
    radio.detecting_until = frame.start + net.phy.cca_time
    radio.judging, radio.filters = frame.channels & radio.channels, _filters(net, radio, frame)
    if quirks.are_on(net) and frame.kind == DATA:
        on_primary, rest = preamble(net, radio, frame, power)
        radio.filters |= quirks.loses_header(net, frame, on_primary, rest)
    curve = net.curves[frame.curve]
    radio.locked_signal, radio.interference, radio.highest = signal, interference, interference
    radio.harmless = _as_level(signal * curve.harmless_share)
    radio.fatal = 1 + _as_level(signal * curve.fatal_share if frame.mpdu_bytes else math.inf)
    radio.judged_until = frame.payload_start
    radio.highest_in_mpdu = radio.judged_mpdus = radio.judged_bytes = radio.decoded = 0
    if radio.filters or (noise >= radio.fatal and radio.index != frame.receiver):
        radio.judging = 0


@inlined
def unlock(radio: Record) -> None:
    radio.locked, radio.judging = NOBODY, 0


@inlined
def _log_success(net: Network, radio: Record, frame: Record, interference: int, size: int) -> float:
    """The logarithm of the chance that one MPDU, or a control frame, is decoded."""
    on_top = net.phy.log_success if frame.kind == DATA else 0.0
    if interference <= radio.harmless:
        return float(on_top)
    if interference >= radio.fatal:
        return -math.inf
    curve = net.curves[frame.curve]
    log_odds = curve.steepness * math.log(curve.half_sinr * interference / radio.locked_signal)
    log_chance = -math.log1p(math.exp(log_odds)) if log_odds < 40 else -log_odds
    if quirks.is_computed(net, frame):
        log_chance = quirks.log_success(log_odds)
    return float(on_top + log_chance * (size / curve.size_bytes if frame.kind == DATA else 1.0))


@inlined
def _judge_mpdus(net: Network, radio: Record, frame: Record, count: int, size: int) -> None:
    """The next `count` MPDUs, which have the same size and the same lowest SINR."""
    log_chance = _log_success(net, radio, frame, radio.highest_in_mpdu, size)
    certain = log_chance == 0 or log_chance == -math.inf
    chance = (1.0 if log_chance == 0 else 0.0) if certain else math.exp(log_chance)
    if frame.receiver != radio.index or frame.kind != DATA:
        if chance == 1 if certain else rng.uniform(radio) >= math.pow(1 - chance, count):
            radio.decoded = 1
    elif certain and count == frame.mpdus:  # With all or none decoded, nobody asks which.
        radio.decoded = count * (chance == 1)
    else:
        fates, decoded = net.fates[frame.route], 0
        for k in range(radio.judged_mpdus, radio.judged_mpdus + count):
            fates[k] = arrives = chance == 1 if certain else rng.uniform(radio) < chance
            decoded += arrives
        radio.decoded += decoded
    radio.judged_mpdus += count
    radio.judged_bytes += count * size


@inlined
def _mpdu_bytes(net: Network, frame: Record, k: int) -> int:
    queue = net.queues[frame.queue]
    return (
        int(net.aggregates[frame.route, k].size_bytes)
        if queue.multi_link
        else queueing.mpdu_bytes(net, queue, k)
    )


@outlined
def judge_until_now(net: Network, radio: Record) -> None:
    """The interference has been as it is since the last call. MPDUs share the time by size."""
    frame, now = net.frames[radio.locked], net.clock.now
    if now <= radio.judged_until:
        return
    radio.judged_until, radio.highest_in_mpdu = now, max(radio.highest_in_mpdu, radio.interference)
    payload = frame.start + frame.length - frame.payload_start
    aired_bytes = frame.size_bytes * (now - frame.payload_start) / payload
    while radio.judged_mpdus < frame.mpdus:
        size = frame.mpdu_bytes or _mpdu_bytes(net, frame, radio.judged_mpdus)
        count = int((aired_bytes - radio.judged_bytes) / size)
        if count == 0:
            break
        alike = frame.mpdu_bytes > 0 and radio.highest_in_mpdu == radio.interference
        _judge_mpdus(net, radio, frame, count if alike else 1, size)
        radio.highest_in_mpdu = radio.interference if aired_bytes > radio.judged_bytes else 0
        if radio.decoded and frame.receiver != radio.index:
            radio.judging = 0
            break


@inlined
def interfere(net: Network, radio: Record, change: int) -> None:
    """Other frames' power on the channels that it judges changes by this much."""
    before, after = radio.interference, radio.interference + change
    low, high = min(before, after), max(before, after)
    if min(high - low, high - radio.harmless, radio.fatal - low) > 0:  # Three tests, in one branch.
        judge_until_now(net, radio)
    radio.interference, radio.highest = after, max(radio.highest, after)


@inlined
def finish(net: Network, radio: Record, frame: Record) -> int:
    """The frame has ended. Returns the MPDUs decoded; for others than its receiver, at least 1."""
    if radio.judging:
        untouched = radio.judged_until == frame.payload_start
        if untouched and radio.interference >= radio.fatal:
            radio.decoded = 0
        elif untouched and radio.interference <= radio.harmless and net.phy.log_success == 0:
            radio.decoded = frame.mpdus
        else:
            judge_until_now(net, radio)
    unlock(radio)
    return int(radio.decoded)
