"""A TXOP: what winning the channel buys. Without a limit, it is a single exchange."""

from ..._numba import Record, inlined
from ..optional import optional
from ..state import NEVER, NOBODY, Network
from . import carrier, contention, emlsr, learning, multi_link, quirks, timers
from .records import GO_ON, LISTENING, OWING


@inlined
def begin(net: Network, radio: Record, contender: Record, pattern: int) -> None:
    radio.txop_start, radio.txop_end = net.clock.now, net.clock.now + contender.txop_limit
    radio.txop_pattern, radio.txop_had_data, radio.is_guest = pattern, False, False
    radio.txop_had_answer = False
    if radio.away_until:
        radio.txop_end = min(radio.txop_end, radio.away_until)


@inlined
def join(net: Network, radio: Record, pattern: int) -> None:
    """For one exchange, as a guest in another AP's TXOP."""
    radio.txop_start = radio.txop_end = net.clock.now
    radio.txop_pattern, radio.txop_had_data, radio.is_guest = pattern, False, True
    radio.txop_had_answer = False


@inlined
def deadline(radio: Record, contender: Record) -> int:
    """By when its exchanges must end."""
    return int(radio.txop_end if contender.txop_limit else radio.away_until or NEVER)


@inlined
def owe(net: Network, radio: Record, step: int, time: int) -> None:
    radio.activity, radio.next_step = OWING, step
    timers.set_to(net, radio.index, time)


@inlined
def listen(net: Network, radio: Record) -> None:
    radio.activity = LISTENING
    timers.stop(net, radio.index)


@optional()
def _let_emlsr_stations_go(net: Network, radio: Record, contender: Record) -> None:
    for queue in range(contender.first_queue, contender.end_queue):
        index = multi_link.route_from(net, radio.index, queue)
        if index != NOBODY and emlsr.disengage(net, radio, net.routes[index]):
            contention.prompt(net, radio)
            contention.prompt(net, net.radios[net.routes[index].receiver])


@inlined
def release(net: Network, radio: Record, contender: Record) -> None:
    """The holder contends again. A guest takes up the backoff that it had."""
    listen(net, radio)
    if len(net.emlsr):
        _let_emlsr_stations_go(net, radio, contender)
    if radio.is_guest:
        contender.has_work &= contention.has_packets(net, contender)
        contention.schedule(net, radio, contender)
    else:
        if not quirks.are_on(net):
            radio.capped = False
        contention.draw_backoff(net, radio, contender)
    if radio.learner != NOBODY:
        learning.after_txop(net, radio)


@inlined
def is_clear(net: Network, radio: Record) -> bool:
    """For a holder to go on after a failure."""
    has_nav = radio.nav_until > net.clock.now and quirks.heeds_nav_in_txop(net)
    return not (has_nav or carrier.senses_others(net, radio))


@inlined
def after_exchange(net: Network, radio: Record, contender: Record, answered: bool) -> None:
    """A success keeps the channel for a SIFS if a CF-End, at least, would fit. A failure ends the
    TXOP, unless there has been a success in it and the primary now stays idle for a PIFS."""
    now, cf_end = net.clock.now, net.rules.rts
    radio.txop_had_answer |= answered
    if answered and now + net.rules.sifs + cf_end < radio.txop_end:
        owe(net, radio, GO_ON, now + net.rules.sifs)
        return
    if not answered and radio.txop_had_answer and now < radio.txop_end and is_clear(net, radio):
        radio.recovers = True
        owe(net, radio, GO_ON, now + radio.pifs)
        return
    if answered and now < radio.txop_end:  # The others' NAV runs to the limit.
        until = quirks.holder_waits_until(net) if quirks.are_on(net) else radio.txop_end
        radio.nav_until = max(radio.nav_until, until)
    release(net, radio, contender)
