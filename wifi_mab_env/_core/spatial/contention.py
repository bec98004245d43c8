"""EDCA: AIFS, the backoff of each category, and its contention window.

A backoff also runs while the queue is empty. The contender's timer then waits for a packet.
"""

from ..._numba import Record, inlined
from .. import rng
from ..optional import optional
from ..state import NEVER, Network
from . import carrier, multi_link, timers

MOST_FAILURES_IN_ROW = 8


@inlined
def has_packets(net: Network, contender: Record) -> bool:
    if contender.multi_link:
        return bool(multi_link.ready_at(net, contender) == net.clock.now)
    return bool(contender.queued > 0)


@inlined
def schedule(net: Network, radio: Record, contender: Record) -> None:
    if not contender.has_work and contender.multi_link:
        time = min(multi_link.ready_at(net, contender), contender.next_arrival)
    elif not contender.has_work:
        # An observation in this instant may have queued the packet that it waits for.
        time = net.clock.now if contender.queued else contender.next_arrival
    elif radio.busy:
        time = contender.unaware_until if contender.unaware_until >= net.clock.now else NEVER
    else:
        time = contender.countdown_from + max(1, contender.backoff_slots) * net.rules.slot
    timers.set_to(net, contender.timer, time)


@inlined
def draw_backoff(net: Network, radio: Record, contender: Record) -> None:
    """A window that a learner has chosen takes the place of the contender's own."""
    chosen = contender.drawn_for = contender.chosen_cw
    contender.backoff_slots = 1 + rng.quickly_below(contender, chosen or contender.cw)
    contender.countdown_from = carrier.idle_from(net, radio) + contender.aifs
    contender.has_work, contender.unaware_until = has_packets(net, contender), -1
    schedule(net, radio, contender)


@inlined
def update_cw(contender: Record, failed: bool) -> None:
    contender.failures_in_row = (contender.failures_in_row + 1) % MOST_FAILURES_IN_ROW * failed
    doubled = min(2 * contender.cw, contender.cw_max)
    contender.cw = doubled if contender.failures_in_row else contender.cw_min


@inlined
def freeze(net: Network, radio: Record, delay: int) -> None:
    """The primary has turned busy, which the radio senses `delay` later. The whole slots that have
    passed by then stay counted, and a backoff that has ended by then sends."""
    radio.busy, slot = True, net.rules.slot
    for index in range(radio.first_contender, radio.end_contender):
        contender = net.contenders[index]
        counted = net.clock.now + delay - contender.countdown_from
        left = max(1, contender.backoff_slots) * slot
        if delay and contender.has_work and left <= counted:
            contender.unaware_until = contender.countdown_from + left
        elif contender.has_work:
            timers.stop(net, contender.timer)
        if counted > 0:
            contender.backoff_slots = max(0, contender.backoff_slots - counted // slot)


@inlined
def freeze_if_busy(net: Network, radio: Record, delay: int) -> None:
    if not radio.busy and carrier.senses_busy(net, radio):
        freeze(net, radio, delay)


@inlined
def resume_if_idle(net: Network, radio: Record) -> None:
    if radio.contends and radio.busy and not carrier.senses_busy(net, radio):
        radio.busy = False
        for index in range(radio.first_contender, radio.end_contender):
            contender = net.contenders[index]
            contender.countdown_from = carrier.idle_from(net, radio) + contender.aifs
            schedule(net, radio, contender)


@optional()
def prompt(net: Network, radio: Record) -> None:
    """Packets may have become free for any radio of its device."""
    first = radio.index
    while True:
        for index in range(radio.first_contender, radio.end_contender):
            if not net.contenders[index].has_work:
                schedule(net, radio, net.contenders[index])
        radio = net.radios[radio.affiliate]
        if radio.index == first:
            return


@inlined
def defer(net: Network, radio: Record, contender: Record) -> None:
    """Its backoff has ended, but it cannot send. If another link has taken the packets, the
    backoff stays at zero."""
    if contender.multi_link and not has_packets(net, contender):
        contender.has_work, contender.backoff_slots, contender.unaware_until = False, 0, -1
        schedule(net, radio, contender)
    else:
        draw_backoff(net, radio, contender)


@inlined
def send_at_next_slot(net: Network, radio: Record, contender: Record) -> None:
    """With no backoff. Slots count from the end of AIFS."""
    idle_time = 0 if radio.busy else net.clock.now - contender.countdown_from
    contender.backoff_slots = max(1, (idle_time + net.rules.slot - 1) // net.rules.slot)
    contender.has_work = True
    schedule(net, radio, contender)


@optional()
def restart_aifs(net: Network, radio: Record) -> None:
    """As if the primary had been busy until now."""
    if not radio.busy:
        freeze(net, radio, 0)
    resume_if_idle(net, radio)


@inlined
def take_up_work(net: Network, radio: Record, contender: Record) -> None:
    """A packet has come to an empty queue."""
    now, slot = net.clock.now, net.rules.slot
    counted = 0 if radio.busy else max(0, now - contender.countdown_from) // slot
    if contender.backoff_slots <= counted:  # The backoff has run out.
        is_busy = radio.busy or radio.nav_until > now
        if is_busy and not (contender.multi_link and multi_link.had_packets(net, contender)):
            draw_backoff(net, radio, contender)
            return
        if contender.multi_link:  # The link whose slot comes first takes the packet.
            send_at_next_slot(net, radio, contender)
            return
        # It goes as soon as the primary has been idle for AIFS, which may be at once.
        contender.backoff_slots = 1
        contender.countdown_from = max(contender.countdown_from, now - slot)
    contender.has_work = True
    schedule(net, radio, contender)
