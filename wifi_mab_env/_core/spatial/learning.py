"""A learner in this medium: its cycles, and its BSS taking on what it has chosen."""

from ..._numba import Record, inlined, outlined
from .. import cycle
from ..spatial_state import LISTENING
from ..state import NEVER, Network
from . import contention, timers, tuning


@outlined
def adopt(net: Network, bss: Record) -> None:
    """Stations follow their AP at once."""
    wanted = net.settings[bss.index]
    cycle.adopt(bss, wanted)
    for index in range(bss.radio, bss.end_radio):
        tuning.tune(net, net.radios[index], wanted)


@inlined
def _has_work(net: Network, radio: Record) -> bool:
    queued = 0
    for index in range(radio.first_contender, radio.end_contender):
        queued += net.contenders[index].has_work
    return queued > 0


@inlined
def _timer(net: Network, bss: Record) -> int:
    return int(net.phy.first_learner_timer + bss.learner)


@outlined
def look_for_work(net: Network, bss: Record) -> None:
    """Between cycles: ask for an action, or sleep until a packet comes or the episode ends."""
    learner = net.learners[bss.learner]
    if learner.in_cycle or learner.choosing or learner.finished:
        return
    if _has_work(net, net.radios[bss.radio]) or net.clock.now >= net.rules.duration:
        timers.stop(net, _timer(net, bss))
        cycle.ask_for_action(net, learner)
    else:
        timers.set_to(net, _timer(net, bss), net.rules.duration)


@outlined
def begin_cycle(net: Network, bss: Record) -> None:
    """With a window of the learner's choice it draws anew. Otherwise the backoff goes on."""
    radio = net.radios[bss.radio]
    cycle.begin(net, bss)
    timers.set_to(net, _timer(net, bss), bss.deadline)
    for index in range(radio.first_contender, radio.end_contender):
        if bss.chosen_cw:
            contention.draw_backoff(net, radio, net.contenders[index])
        else:
            contention.schedule(net, radio, net.contenders[index])


@inlined
def after_txop(net: Network, bss: Record, carried_data: bool) -> None:
    """One of the AP's own TXOPs has ended."""
    learner = net.learners[bss.learner]
    if learner.in_cycle:
        # An answered Block Ack Request may leave nothing to send, and so no cycle to go on with.
        if carried_data or not _has_work(net, net.radios[bss.radio]):
            cycle.end(net, bss, False)
        timers.set_to(net, _timer(net, bss), max(net.clock.now, bss.deadline * learner.in_cycle))


@inlined
def _in_own_txop(net: Network, radio: Record) -> bool:
    link = net.frames[radio.index].link
    return bool(radio.activity != LISTENING and net.routes[link].sender == radio.index)


@outlined
def wake_up(net: Network, learner: Record) -> None:
    """Its cycle has ended or has reached its limit, or the episode is over."""
    bss = net.aps[learner.ap]
    timers.set_to(net, _timer(net, bss), NEVER)
    if learner.in_cycle and not _in_own_txop(net, net.radios[bss.radio]):
        cycle.end(net, bss, True)
    if not learner.in_cycle and net.settings[bss.index].changed:
        adopt(net, bss)
    look_for_work(net, bss)
