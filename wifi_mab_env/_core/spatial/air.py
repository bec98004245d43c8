"""A frame's start and its end, at every radio that it reaches."""

import math

from ..._numba import Array, Record, inlined, outlined
from ..optional import has_extras
from ..state import NOBODY, Network
from . import (
    carrier,
    contention,
    exchange,
    hearing,
    npca,
    propagation,
    quirks,
    reception,
    reuse,
    sensing,
    spectrum,
    timers,
)
from .records import (
    AWAITING,
    CORRUPTED,
    DATA,
    DECODED,
    DROWNED,
    LISTENING,
    PARTLY_DECODED,
    RECEIVER_BUSY,
    TOO_WEAK,
    TRANSMITTING,
)


@inlined
def _change_power(net: Network, radio: Record, frame: Record, path: Record, sign: int) -> None:
    """The frame's power comes or goes."""
    if radio.is_wide:
        if sign < 0 and radio.watches_secondaries:
            carrier.note_secondaries(net, radio)
        judged = spectrum.add_to_channels(net, radio, frame, sign * path.power)
        if judged:
            reception.interfere(net, radio, judged)
    else:
        radio.on_primary += sign * path.lowest
        if radio.judging:
            reception.interfere(net, radio, sign * path.lowest)
    if sensing.is_measured(net, radio, frame):
        sensing.note(net, radio.sensors, frame, sign * path.power)


@inlined
def _put_on_air(net: Network, sender: Record) -> None:
    frame, now = net.frames[sender.index], net.clock.now
    frame.start, frame.may_be_ignored, sender.eifs_until = now, False, 0
    frame.payload_start = now + frame.preamble
    if quirks.are_on(net) and not frame.is_shared:
        quirks.cap_one_frame(net, sender, frame)
    if has_extras(net) and frame.n_channels < 1 << frame.width:
        sender.punctured_frames += frame.kind == DATA
    if not sender.busy:
        contention.freeze(net, sender, 0)
    propagation.catch_up(net, sender)
    spectrum.spread(net, sender, frame)
    hearing.follow(net, sender)


@outlined
def _reconsider_lock(net: Network, radio: Record, rival: Record, rival_power: int) -> None:
    """Another frame has begun while the radio was still detecting the preamble of its own."""
    first = net.frames[radio.locked]
    beaten = rival_power > radio.locked_power and reception.stands_out(
        net, radio, rival, rival_power
    )
    if not beaten and reception.stands_out(net, radio, first, radio.locked_power):
        return
    reception.unlock(radio)
    if first.receiver == radio.index:
        first.fate = DROWNED
    if radio.activity == AWAITING:
        exchange.start_timeout(net, radio)
    contention.resume_if_idle(net, radio)


@inlined
def _detect(net: Network, radio: Record, frame: Record, power: int) -> None:
    """A frame starts on the radio's primary."""
    if frame.start < radio.detecting_until and radio.locked != NOBODY:
        _reconsider_lock(net, radio, frame, power)
    if power << frame.width < radio.lock_level:  # Even with its copies on other channels.
        return
    is_free = radio.locked == NOBODY and radio.activity != TRANSMITTING
    is_deaf = has_extras(net) and frame.start < radio.deaf_until
    if is_free and not is_deaf and reception.stands_out(net, radio, frame, power):
        reception.lock(net, radio, frame, power)
        carrier.confirm_nav(net, radio)
        if reuse.would_dismiss(net, radio, frame, power) or (
            radio.has_npca and npca.would_leave(net, radio, frame)
        ):
            frame.may_be_ignored = True
        if radio.activity == AWAITING:
            timers.stop(net, radio.index)


@inlined
def _be_heard(net: Network, radio: Record, frame: Record, path: Record) -> None:
    """A radio locks onto the frame, or at least senses it."""
    if radio.ignored and spectrum.is_noticeable(net, radio, frame, path.power):
        radio.ignored = 0  # It assesses the channel anew, and a dismissed frame counts again.
    on_primary = spectrum.covers(frame, radio.primary)
    if on_primary and not quirks.is_only_energy(net, radio, frame):
        _detect(net, radio, frame, path.power)
    if quirks.are_on(net) and quirks.look_at_start(net, radio, frame, path.power):
        contention.restart_aifs(net, radio)
    # A preamble takes time to detect. Leakage has none.
    contention.freeze_if_busy(net, radio, net.phy.cca_time if on_primary else 0)


@outlined
def _note_fate(net: Network, frame: Record) -> None:
    """For the log: whether its receiver has locked onto it, and if not, why."""
    sender, receiver, power = net.radios[frame.sender], net.radios[frame.receiver], 0
    for path in net.paths[sender.first_path : sender.end_path]:
        if path.radio == frame.receiver:
            power = path.power
    is_locked = receiver.locked != NOBODY and receiver.detecting_until <= frame.start
    if receiver.locked == frame.sender:
        frame.fate = DECODED
    elif not spectrum.covers(frame, receiver.primary):
        frame.fate = RECEIVER_BUSY
    elif reception.preamble(net, receiver, frame, power)[0] < receiver.lock_level:
        frame.fate = TOO_WEAK
    else:
        is_deaf = receiver.activity == TRANSMITTING or frame.start < receiver.deaf_until
        frame.fate = RECEIVER_BUSY if is_locked or is_deaf else DROWNED


@inlined
def start_frames(net: Network, n_senders: int) -> None:
    """All of this instant are on the air before any is heard, so their order cannot matter."""
    alone = n_senders == 1  # Then one pass over the radios does for both.
    for k in range(n_senders):
        sender = net.radios[net.senders[k]]
        _put_on_air(net, sender)
        if not alone:
            for path in net.paths[sender.first_path : sender.end_path]:
                _change_power(net, net.radios[path.radio], net.frames[sender.index], path, 1)
    for k in range(n_senders):
        sender, frame = net.radios[net.senders[k]], net.frames[net.senders[k]]
        index, end = sender.first_path, sender.end_path
        while index < end:  # `for` would take nine more instructions for each radio.
            path, index = net.paths[index], index + 1
            radio = net.radios[path.radio]
            if alone:
                _change_power(net, radio, frame, path, 1)
            _be_heard(net, radio, frame, path)
        frame.may_be_ignored &= net.phy.colour_time < frame.length
        wait = net.phy.colour_time if frame.may_be_ignored else frame.length
        timers.set_to(net, sender.index, frame.start + wait)
        if len(net.frame_log):
            _note_fate(net, frame)


@outlined
def let_go(net: Network, traces: Array, sender: Record) -> None:
    """Radios have read another BSS's colour. By OBSS/PD they dismiss a weak frame, and by NPCA they
    leave the primary to a long one."""
    frame = net.frames[sender.index]
    for path in net.paths[sender.first_path : sender.end_path]:
        radio = net.radios[path.radio]
        if radio.locked != sender.index:
            continue
        dismisses = reuse.would_dismiss(net, radio, frame, path.power)
        is_free = radio.activity in (LISTENING, AWAITING)
        if dismisses or (radio.has_npca and is_free and npca.would_leave(net, radio, frame)):
            reception.unlock(radio)
            if radio.activity == AWAITING:
                exchange.close_exchange(net, traces, radio, False)
            hearing.identify(net, radio, frame, 1)
            if dismisses:
                reuse.dismiss(radio, frame, path.power)
                quirks.forget_primary(radio)
            else:
                npca.leave(net, radio, frame)
            contention.resume_if_idle(net, radio)
    frame.may_be_ignored = False
    timers.set_to(net, sender.index, frame.start + frame.length)


@outlined
def _log(net: Network, frame: Record) -> None:
    entry, rx = net.frame_log[net.phy.frames_logged], net.radios[frame.receiver]
    net.phy.frames_logged += 1
    entry.start, entry.end, entry.kind, entry.queue = (
        frame.start,
        net.clock.now,
        frame.kind,
        frame.queue,
    )
    entry.sender, entry.receiver, entry.channels = frame.sender, frame.receiver, frame.channels
    entry.power_dbm, entry.curve, entry.mpdus = frame.power_dbm, frame.curve, frame.mpdus
    entry.fate, entry.decoded, entry.lowest_sinr = frame.fate, 0, math.nan
    if frame.fate == DECODED:
        entry.decoded, entry.lowest_sinr = rx.decoded, rx.locked_signal / rx.highest
        if rx.decoded < frame.mpdus:
            entry.fate = PARTLY_DECODED if rx.decoded else CORRUPTED


@inlined
def end_frame(net: Network, traces: Array, sender: Record) -> None:
    frame = net.frames[sender.index]
    if frame.fate == DECODED and net.radios[frame.receiver].locked != sender.index:
        frame.fate = RECEIVER_BUSY  # It has let go, to send or to change its primary.
    own, index, end = sender.index, sender.first_path, sender.end_path
    while index < end:
        path, index = net.paths[index], index + 1
        radio = net.radios[path.radio]
        was_locked = radio.locked == own
        decoded = reception.finish(net, radio, frame) if was_locked else 0
        _change_power(net, radio, frame, path, -1)
        if quirks.are_on(net):
            quirks.look_at_end(net, radio, frame, was_locked)
        if radio.dismissed == own:
            radio.dismissed, radio.ignored = NOBODY, 0
            if quirks.are_on(net):
                quirks.lift_cap_if_idle(net, radio)
        if was_locked:
            hearing.identify(net, radio, frame, decoded)
            exchange.handle_frame(net, traces, radio, frame, decoded)
        contention.resume_if_idle(net, radio)
    if quirks.are_on(net):
        quirks.look(net, sender, frame, False)
    if len(net.frame_log):
        _log(net, frame)
    exchange.await_answer(net, traces, sender)
    hearing.follow(net, sender)
    contention.resume_if_idle(net, sender)
