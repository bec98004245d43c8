"""A learner's transmission cycle: its action, its reward and what it observes."""

from .._numba import Array, Record, inlined
from . import statistics, traffic
from .shared import contention, medium
from .state import CHOOSING, NOBODY, RETIRED, SENDING, TICKS_PER_MS, Network


@inlined
def ask_for_action(net: Network, ap: Record) -> None:
    """Give the learner a turn. Its first turn at or after the duration is its last."""
    ap.activity = CHOOSING
    net.clock.learners_choosing += 1
    net.learners[ap.learner].finished = net.clock.now >= net.rules.duration


@inlined
def take_turn(net: Network) -> int:
    """The first learner that waits for an action. One that has finished is named only once."""
    for index in range(len(net.learners)):
        ap = net.aps[net.learners[index].ap]
        if ap.activity == CHOOSING:
            if net.learners[index].finished:
                ap.activity = RETIRED
                net.clock.learners_choosing -= 1
                net.clock.learners_retired += 1
            return index
    return NOBODY


@inlined
def begin(net: Network, learner: int, action: int) -> None:
    """Start the cycle of the learner whose turn it is."""
    ap, choice = net.aps[net.learners[learner].ap], net.actions[action]
    net.channels[ap.primary].primary_of -= 1
    net.channels[choice.primary].primary_of += 1
    ap.primary, ap.width, ap.cw = choice.primary, choice.width, choice.cw
    ap.deadline = net.clock.now + net.rules.cycle_limit
    net.learners[learner].cycle_start = net.clock.now
    net.clock.learners_choosing -= 1
    statistics.count_action(net, learner, action)
    contention.draw_backoff(net, ap, net.clock.now)


@inlined
def end(net: Network, ap: Record, delivered: int, delivered_bytes: int, cut_off: bool) -> None:
    learner, limit = net.learners[ap.learner], net.rules.cycle_limit
    duration = net.clock.now - learner.cycle_start
    learner.cycles += 1
    learner.reward_sum += max(0, limit - duration) / limit
    learner.cycle_time += duration
    learner.delivered += delivered
    learner.delivered_bytes += delivered_bytes
    learner.cut_offs += cut_off


@inlined
def take_outcome(learner: Record) -> tuple[int, float, float, int, int, int, int]:
    """Cycles, their mean reward, and their total ms, packets, bytes, collisions and cut-offs."""
    outcome = (
        learner.cycles,
        learner.reward_sum / max(1, learner.cycles),
        learner.cycle_time / TICKS_PER_MS,
        learner.delivered,
        learner.delivered_bytes,
        learner.collisions,
        learner.cut_offs,
    )
    learner.cycles = learner.cycle_time = learner.delivered = learner.delivered_bytes = 0
    learner.collisions = learner.cut_offs = 0
    learner.reward_sum = 0.0
    return outcome


@inlined
def observe(net: Network, traces: Array, learner: int, observation: Array) -> None:
    """Write each channel's occupancy, each channel's busy flag, and the queue's fill."""
    ap, n_channels = net.aps[net.learners[learner].ap], len(net.channels)
    own_channels = ap.tx_channels if ap.activity == SENDING else 0
    for channel in range(n_channels):
        observation[channel] = medium.occupancy(net, channel, ap)
        busy = net.channels[channel].busy_until > net.clock.now
        observation[n_channels + channel] = busy & ((own_channels >> channel) & 1 == 0)
    traffic.admit(net, traces, ap)
    observation[2 * n_channels] = ap.queued / (net.rules.queue_packets * ap.n_stations)
