"""A learner's transmission cycle, and its turn to choose before each."""

from .._numba import Record, inlined
from .state import NEVER, NOBODY, Network


@inlined
def ask_for_action(net: Network, learner: Record) -> None:
    """Give the learner a turn. Its first turn at or after the duration is its last."""
    learner.choosing, learner.finished = True, net.clock.now >= net.rules.duration
    net.clock.learners_choosing += 1


@inlined
def take_turn(net: Network) -> int:
    """The first learner that waits for an action. One that has finished is named only once."""
    for index in range(len(net.learners)):
        learner = net.learners[index]
        if learner.choosing:
            if learner.finished:
                learner.choosing = False
                net.clock.learners_choosing -= 1
                net.clock.learners_retired += 1
            return index
    return NOBODY


@inlined
def all_retired(net: Network) -> bool:
    return bool(0 < net.clock.learners_retired == len(net.learners))


@inlined
def adopt(bss: Record, settings: Record) -> None:
    """Put a BSS's settings into force."""
    settings.changed = False
    bss.primary, bss.width, bss.mcs = settings.primary, settings.width, settings.mcs
    bss.chosen_cw, bss.station_cw = settings.cw, settings.station_cw
    bss.ampdu_bytes, bss.ampdu_mpdus = settings.ampdu_bytes, settings.ampdu_mpdus
    bss.rts_threshold_bytes = settings.rts_threshold_bytes
    bss.tx_power_dbm = settings.tx_power_dbm


@inlined
def begin(net: Network, sender: Record) -> None:
    """Start the cycle of the learner whose turn it is. `sender` is its AP, or its radio."""
    learner = net.learners[sender.learner]
    learner.choosing, learner.in_cycle, learner.cycle_start = False, True, net.clock.now
    sender.deadline = net.clock.now + net.rules.cycle_limit
    net.clock.learners_choosing -= 1


@inlined
def end(net: Network, sender: Record, cut_off: bool) -> None:
    learner, limit = net.learners[sender.learner], net.rules.cycle_limit
    duration = net.clock.now - learner.cycle_start
    learner.in_cycle, sender.deadline = False, NEVER
    learner.cycles += 1
    learner.cycle_time += duration
    learner.cut_offs += cut_off
    learner.step_cycles += 1
    learner.step_cycle_rewards += max(0, limit - duration) / limit
