"""A learner in this medium, an AP or a station: its cycles, and taking on what it has chosen."""

from ..._numba import Record, inlined, outlined, standalone
from .. import cycle
from ..state import NEVER, NOBODY, Network
from . import chances, contention, multi_link, timers, tuning
from .records import LISTENING


@outlined
def adopt(net: Network, bss: Record) -> None:
    """Stations follow their AP at once."""
    wanted, radios = net.settings[bss.index], net.bss_radios[bss.index]
    cycle.adopt(bss, wanted)
    for index in range(radios.ap, radios.end):
        tuning.tune(net, net.radios[index], wanted)
    if len(net.band_maps):
        multi_link.map_bands(net, bss)
        for index in range(radios.ap, radios.end):
            contention.prompt(net, net.radios[index])


@outlined
def adopt_choice(net: Network, learner: Record) -> None:
    """A station's choice holds for what it sends, and its MCS also for what it is sent."""
    if learner.party == learner.bss:
        adopt(net, net.bsss[learner.bss])
        return
    wanted, queues = net.settings[learner.party], net.station_queues[learner.party - len(net.bsss)]
    wanted.changed = False
    tuning.tune(net, net.radios[learner.radio], wanted)
    for k in range(len(queues)):
        if queues[k] != NOBODY and wanted.mcs != NOBODY:
            net.queues[queues[k]].mcs = wanted.mcs


@inlined
def _has_work(net: Network, radio: Record) -> bool:
    queued = 0
    for index in range(radio.first_contender, radio.end_contender):
        queued += net.contenders[index].has_work
    return queued > 0


@inlined
def _timer(net: Network, radio: Record) -> int:
    return int(net.phy.first_learner_timer + radio.learner)


@outlined
def look_for_work(net: Network, radio: Record) -> None:
    """Between cycles: ask for an action, or sleep until a packet comes or the episode ends."""
    learner = net.learners[radio.learner]
    if learner.in_cycle or learner.choosing or learner.finished:
        return
    needs_action = _has_work(net, radio) and not net.task.by_chance
    if needs_action or net.clock.now >= net.rules.duration:
        timers.stop(net, _timer(net, radio))
        cycle.ask_for_action(net, learner)
    else:
        timers.set_to(net, _timer(net, radio), net.rules.duration)


@standalone
def begin_cycle(net: Network, learner: Record) -> None:
    """An AP that chooses `cw` draws anew for each cycle, as in the paper. Any other backoff goes on
    unless its window has changed, so that a fixed action contends as that setting does."""
    radio = net.radios[learner.radio]
    if net.task.by_chance:
        chances.use(net, learner)
        return
    if net.settings[learner.party].changed:  # A packet came just as the last cycle ended.
        adopt_choice(net, learner)
    cycle.begin(net, radio)
    timers.set_to(net, _timer(net, radio), radio.deadline)
    for index in range(radio.first_contender, radio.end_contender):
        contender = net.contenders[index]
        if net.bsss[learner.bss].chosen_cw or contender.drawn_for != contender.chosen_cw:
            contention.draw_backoff(net, radio, contender)
        else:
            contention.schedule(net, radio, contender)


@inlined
def after_txop(net: Network, radio: Record) -> None:
    """One of the learner's own TXOPs has ended."""
    learner = net.learners[radio.learner]
    if net.task.by_chance:
        chances.after_txop(net, radio)
    elif learner.in_cycle:
        # An answered Block Ack Request may leave nothing to send, and so no cycle to go on with.
        if radio.txop_had_data or not _has_work(net, radio):
            cycle.end(net, radio, False)
        wakes_at = max(net.clock.now, radio.deadline * learner.in_cycle)
        timers.set_to(net, _timer(net, radio), wakes_at)


@inlined
def _in_own_txop(net: Network, radio: Record) -> bool:
    route = net.frames[radio.index].route
    return bool(radio.activity != LISTENING and net.routes[route].sender == radio.index)


@outlined
def wake_up(net: Network, learner: Record) -> None:
    """Its cycle has ended or has reached its limit, or the episode is over."""
    radio = net.radios[learner.radio]
    timers.set_to(net, _timer(net, radio), NEVER)
    if learner.in_cycle and not _in_own_txop(net, radio):
        cycle.end(net, radio, True)
    if not learner.in_cycle and net.settings[learner.party].changed:
        adopt_choice(net, learner)
    look_for_work(net, radio)
