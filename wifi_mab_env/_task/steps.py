"""A learner's steps, in either medium: when it has a turn, and what its action sets going.

A step is one cycle, or a stretch of time. In a stretch, cycles follow each other with no turn.
With `transmit` a step lasts from a chance to send until the next. In lockstep, the stretch is the
whole episode, and any learner's chance cuts it short for all.
"""

from collections.abc import Callable
from typing import NamedTuple

from .._core import pauses, statistics
from .._core.shared import events as shared_events
from .._core.shared import learning as shared_learning
from .._core.spatial import events as spatial_events
from .._core.spatial import learning as spatial_learning
from .._core.state import NOBODY, TICKS_PER_MS, Network
from .._numba import Array, Record, inlined, outlined, standalone
from . import controls, deadlines, measures, rewards


class Steps(NamedTuple):
    start: Callable[[Network], None]
    next_turn: Callable[[Network, Array, int], int]
    """Runs until a learner has a turn, and returns it; NOBODY at the given time, or at the end;
    PAUSED at a pause."""
    act: Callable[[Network, int, int], None]
    """Takes the action of the learner whose turn it is."""


@outlined
def _close(net: Network, learner: Record) -> None:
    if net.task.measured:
        measures.close(net, learner)
    if learner.has_acted:
        learner.steps += 1
        learner.reward_sum += rewards.earned(net, learner)
    learner.step_cycles, learner.step_cycle_rewards, learner.step_closed = 0, 0.0, True


@inlined
def _end_stretch(net: Network) -> None:
    clock, duration = net.clock, net.rules.duration
    for index in range(len(net.learners)):
        _close(net, net.learners[index])
        net.learners[index].finished = clock.now >= duration
    clock.stretch_turn, clock.stretch_end = 0, min(clock.now + net.task.interval, duration)
    clock.stretches_over = clock.now >= duration


@inlined
def take_outcome(net: Network, learner: Record) -> tuple[int, float, float, int, int, int, int]:
    """Since the last call: cycles, the steps' mean reward, the cycles' ms, packets, bytes,
    failures and cut-offs."""
    totals = net.totals[learner.party]
    outcome = (
        learner.cycles,
        learner.reward_sum / max(1, learner.steps),
        learner.cycle_time / TICKS_PER_MS,
        totals.delivered - learner.delivered,
        totals.delivered_bytes - learner.delivered_bytes,
        totals.failures - learner.failures,
        learner.cut_offs,
    )
    learner.delivered, learner.delivered_bytes = totals.delivered, totals.delivered_bytes
    learner.failures, learner.reward_sum = totals.failures, 0.0
    learner.cycles = learner.steps = learner.cycle_time = learner.cut_offs = 0
    return outcome


def steps_of(
    start: Callable[[Network], None],
    advance: Callable[[Network, Array, int], int],
    adopt: Callable[[Network, Record], None],
    begin_cycle: Callable[[Network, Record], None],
) -> Steps:
    @standalone
    def next_turn(net: Network, traces: Array, until: int) -> int:
        clock, in_stretches = net.clock, net.task.interval > 0
        while not in_stretches or clock.stretch_turn == len(net.learners):
            if clock.stretches_over:
                return NOBODY
            learner = advance(net, traces, min(until, clock.stretch_end))
            if learner == pauses.PAUSED:
                return learner
            if len(net.videos):
                deadlines.admit_videos(net, traces)
            if learner == NOBODY or (in_stretches and net.task.by_chance):
                if learner == NOBODY and (not in_stretches or clock.now < clock.stretch_end):
                    return NOBODY
                if learner == NOBODY and pauses.is_due(net):
                    return pauses.PAUSED
                _end_stretch(net)
            elif not in_stretches:
                if not net.learners[learner].step_closed:
                    _close(net, net.learners[learner])
                return learner
            elif not net.learners[learner].finished:
                begin_cycle(net, net.learners[learner])
        learner = clock.stretch_turn
        clock.stretch_turn += net.learners[learner].finished  # A last turn is named only once.
        return int(learner)

    @standalone
    def act(net: Network, learner: int, action: int) -> None:
        own = net.learners[learner]
        own.has_acted, own.step_closed, settings = True, False, net.settings[own.party]
        if net.task.interval:
            net.clock.stretch_turn += 1
            if net.task.by_chance and not own.choosing:
                return
        if (action != own.action) | own.off_list:
            primary, is_first = settings.primary, own.action == NOBODY
            controls.apply(net, own, settings, action)
            moved = (settings.primary != primary) | is_first
            if len(net.action_counts) and len(net.learners) > 1 and moved:
                statistics.count_time_apart(net)
        statistics.count_action(net, learner, own.action)
        if settings.changed and not own.in_cycle:
            adopt(net, own)
        if not net.task.interval or net.task.by_chance:
            begin_cycle(net, own)

    return Steps(start, next_turn, act)


STEPS = {
    medium: steps_of(events.start, events.advance, learning.adopt_choice, learning.begin_cycle)
    for medium, events, learning in (
        ("shared", shared_events, shared_learning),
        ("spatial", spatial_events, spatial_learning),
    )
}
