"""Locking onto a frame, and which of its MPDUs survive the interference.

A frame is judged piece by piece, each time that the interference changes. Its receiver judges every
MPDU. Other radios only need to know whether they decode any, and stop at the first.
"""

import math

from ..._numba import Record, inlined, outlined
from .. import queue, rng
from ..spatial_state import DATA, TRANSMITTING
from ..state import NOBODY, Network

CURVE_BYTES = 1300  # The size of MPDU for which the data curves hold.


@inlined
def can_lock(net: Network, radio: Record, power: int) -> bool:
    """Onto a frame that starts with this power on the primary. It must stand out from all else."""
    if power < net.phy.lock_level:
        return False
    free = (radio.locked == NOBODY) & (radio.activity != TRANSMITTING)
    rest = net.powers[radio.index, radio.primary] - power + net.phy.noise
    return bool(free & (power >= net.phy.capture_ratio * rest))


@inlined
def lock(net: Network, radio: Record, frame: Record, power: int) -> None:
    channels, signal, interference, noise = frame.channels & radio.channels, 0, 0, 0
    for channel in range(frame.first_channel, frame.first_channel + (1 << frame.width)):
        if (channels >> channel) & 1:
            signal, noise = signal + power, noise + net.phy.noise
            interference += net.powers[radio.index, channel] - power + net.phy.noise
    radio.locked, radio.judging = frame.sender, channels
    rx, curve = net.receptions[radio.index], net.curves[frame.curve]
    rx.signal, rx.interference, rx.highest = signal, interference, interference
    rx.harmless = signal / curve.sure_sinr
    rx.fatal = signal / curve.hopeless_sinr if frame.mpdu_bytes else math.inf
    rx.judged_until = frame.payload_start
    rx.highest_in_mpdu = rx.judged_mpdus = rx.judged_bytes = rx.decoded = 0
    if noise >= rx.fatal and radio.index != frame.receiver:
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
    return float(on_top + log_chance * (size / CURVE_BYTES if frame.kind == DATA else 1.0))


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
        fates, decoded = net.fates[frame.link], 0
        for k in range(rx.judged_mpdus, rx.judged_mpdus + count):
            fates[k] = arrives = chance == 1 if certain else rng.uniform(radio) < chance
            decoded += arrives
        rx.decoded += decoded
    rx.judged_mpdus += count
    rx.judged_bytes += count * size


@outlined
def _judge_until_now(net: Network, radio: Record) -> None:
    """The interference has been as it is since the last call. MPDUs share the time by size."""
    frame, rx, now = net.frames[radio.locked], net.receptions[radio.index], net.clock.now
    if now <= rx.judged_until:
        return
    rx.judged_until, rx.highest_in_mpdu = now, max(rx.highest_in_mpdu, rx.interference)
    payload = frame.start + frame.length - frame.payload_start
    aired_bytes = frame.size_bytes * (now - frame.payload_start) / payload
    while rx.judged_mpdus < frame.mpdus:
        size = frame.mpdu_bytes or queue.mpdu_bytes(net, net.links[frame.link], rx.judged_mpdus)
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
def interfere(net: Network, radio: Record, other: Record, change: int) -> None:
    """The power of the frame `other` on each of its channels changes by this much."""
    rx, after = net.receptions[radio.index], 0
    for channel in range(other.first_channel, other.first_channel + (1 << other.width)):
        after += ((radio.judging >> channel) & 1) * change
    after += rx.interference
    if max(rx.interference, after) > rx.harmless and min(rx.interference, after) < rx.fatal:
        _judge_until_now(net, radio)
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
            _judge_until_now(net, radio)
    unlock(radio)
    return int(rx.decoded)
