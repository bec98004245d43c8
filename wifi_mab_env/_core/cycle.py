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
def adopt(ap: Record, settings: Record) -> None:
    """Put a BSS's settings into force."""
    settings.changed = False
    ap.primary, ap.width, ap.mcs = settings.primary, settings.width, settings.mcs
    ap.chosen_cw, ap.station_cw = settings.cw, settings.station_cw
    ap.ampdu_bytes, ap.ampdu_mpdus = settings.ampdu_bytes, settings.ampdu_mpdus
    ap.rts_threshold_bytes, ap.tx_power_dbm = settings.rts_threshold_bytes, settings.tx_power_dbm


@inlined
def begin(net: Network, ap: Record) -> None:
    """Start the cycle of the learner whose turn it is. In the spatial medium, `ap` is its radio."""
    learner = net.learners[ap.learner]
    learner.choosing, learner.in_cycle, learner.cycle_start = False, True, net.clock.now
    ap.deadline = net.clock.now + net.rules.cycle_limit
    net.clock.learners_choosing -= 1


@inlined
def end(net: Network, ap: Record, cut_off: bool) -> None:
    learner, limit = net.learners[ap.learner], net.rules.cycle_limit
    duration = net.clock.now - learner.cycle_start
    learner.in_cycle, ap.deadline = False, NEVER
    learner.cycles += 1
    learner.cycle_time += duration
    learner.cut_offs += cut_off
    learner.step_cycles += 1
    learner.step_cycle_rewards += max(0, limit - duration) / limit
