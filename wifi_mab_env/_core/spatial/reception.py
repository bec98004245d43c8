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


@inlined
def _on_channels(net: Network, radio: Record, frame: Record, power: int) -> tuple[int, int, int]:
    """The signal, the noise, and all else with the noise, over the channels that the two share."""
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
    return power, net.powers[radio.index, radio.primary] - power + net.phy.noise


@inlined
def stands_out(net: Network, radio: Record, frame: Record, power: int) -> bool:
    """Whether a frame with this power on the primary can be locked onto."""
    signal, rest = preamble(net, radio, frame, power)
    return bool((signal >= radio.lock_level) & (signal >= net.phy.capture_ratio * rest))


@inlined
def _filters(net: Network, radio: Record, frame: Record) -> bool:
    """A data frame that is too wide or too new for the radio holds it, but cannot be decoded."""
    is_beyond = frame.width > radio.width or net.radios[frame.sender].is_eht > radio.is_eht
    return bool(frame.kind == DATA and (is_beyond or quirks.filters_by_colour(net, radio, frame)))


@inlined
def lock(net: Network, radio: Record, frame: Record, power: int) -> None:
    signal, noise, interference = _on_channels(net, radio, frame, power)
    radio.locked, radio.locked_power = frame.sender, power
    radio.judging, radio.filters = frame.channels & radio.channels, _filters(net, radio, frame)
    if quirks.are_on(net) and frame.kind == DATA:
        on_primary, rest = preamble(net, radio, frame, power)
        radio.filters |= quirks.loses_header(net, frame, on_primary, rest)
    rx, curve = net.receptions[radio.index], net.curves[frame.curve]
    rx.signal, rx.interference, rx.highest = signal, interference, interference
    rx.harmless = signal / curve.sure_sinr
    rx.fatal = signal / curve.hopeless_sinr if frame.mpdu_bytes else math.inf
    rx.judged_until = frame.payload_start
    rx.highest_in_mpdu = rx.judged_mpdus = rx.judged_bytes = rx.decoded = 0
    if radio.filters or (noise >= rx.fatal and radio.index != frame.receiver):
        radio.judging = 0


@inlined
def unlock(radio: Record) -> None:
    radio.locked, radio.judging = NOBODY, 0


@inlined
def _log_success(net: Network, frame: Record, rx: Record, interference: int, size: int) -> float:
    """The logarithm of the chance that one MPDU, or a control frame, is decoded."""
    on_top = net.phy.log_success if frame.kind == DATA else 0.0
    if interference <= rx.harmless:
        return float(on_top)
    if interference >= rx.fatal:
        return -math.inf
    curve = net.curves[frame.curve]
    log_odds = curve.steepness * math.log(curve.half_sinr * interference / rx.signal)
    log_chance = -math.log1p(math.exp(log_odds)) if log_odds < 40 else -log_odds
    if quirks.is_computed(net, frame):
        log_chance = quirks.log_success(log_odds)
    return float(on_top + log_chance * (size / curve.size_bytes if frame.kind == DATA else 1.0))


@inlined
def _judge_mpdus(net: Network, radio: Record, frame: Record, count: int, size: int) -> None:
    """The next `count` MPDUs, which have the same size and the same lowest SINR."""
    rx = net.receptions[radio.index]
    log_chance = _log_success(net, frame, rx, rx.highest_in_mpdu, size)
    certain = log_chance == 0 or log_chance == -math.inf
    chance = (1.0 if log_chance == 0 else 0.0) if certain else math.exp(log_chance)
    if frame.receiver != radio.index or frame.kind != DATA:
        if chance == 1 if certain else rng.uniform(radio) >= math.pow(1 - chance, count):
            rx.decoded = 1
    elif certain and count == frame.mpdus:  # With all or none decoded, nobody asks which.
        rx.decoded = count * (chance == 1)
    else:
        fates, decoded = net.fates[frame.route], 0
        for k in range(rx.judged_mpdus, rx.judged_mpdus + count):
            fates[k] = arrives = chance == 1 if certain else rng.uniform(radio) < chance
            decoded += arrives
        rx.decoded += decoded
    rx.judged_mpdus += count
    rx.judged_bytes += count * size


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
    frame, rx, now = net.frames[radio.locked], net.receptions[radio.index], net.clock.now
    if now <= rx.judged_until:
        return
    rx.judged_until, rx.highest_in_mpdu = now, max(rx.highest_in_mpdu, rx.interference)
    payload = frame.start + frame.length - frame.payload_start
    aired_bytes = frame.size_bytes * (now - frame.payload_start) / payload
    while rx.judged_mpdus < frame.mpdus:
        size = frame.mpdu_bytes or _mpdu_bytes(net, frame, rx.judged_mpdus)
        count = int((aired_bytes - rx.judged_bytes) / size)
        if count == 0:
            break
        alike = frame.mpdu_bytes > 0 and rx.highest_in_mpdu == rx.interference
        _judge_mpdus(net, radio, frame, count if alike else 1, size)
        rx.highest_in_mpdu = rx.interference if aired_bytes > rx.judged_bytes else 0
        if rx.decoded and frame.receiver != radio.index:
            radio.judging = 0
            break


@inlined
def interfere(net: Network, radio: Record, change: int) -> None:
    """Other frames' power on the channels that it judges changes by this much."""
    rx = net.receptions[radio.index]
    after = rx.interference + change
    if max(rx.interference, after) > rx.harmless and min(rx.interference, after) < rx.fatal:
        judge_until_now(net, radio)
    rx.interference, rx.highest = after, max(rx.highest, after)


@inlined
def finish(net: Network, radio: Record, frame: Record) -> int:
    """The frame has ended. Returns the MPDUs decoded; for others than its receiver, at least 1."""
    rx = net.receptions[radio.index]
    if radio.judging:
        untouched = rx.judged_until == frame.payload_start
        if untouched and rx.interference >= rx.fatal:
            rx.decoded = 0
        elif untouched and rx.interference <= rx.harmless and net.phy.log_success == 0:
            rx.decoded = frame.mpdus
        else:
            judge_until_now(net, radio)
    unlock(radio)
    return int(rx.decoded)
