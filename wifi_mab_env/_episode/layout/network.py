"""Putting a network's tables together."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..._core.state import NETWORK
from ..._scenario.coherence import problem_of
from ..._scenario.schema import Scenario
from ..._support.streams import Stream, seed_sequence
from ..._support.types import Array
from ..._task import posing
from ..._task.problem import Problem
from . import eht, learners, parties, pauses, plan_warnings, queueing, shared, spatial, timing
from .tables import Tables

_FEWEST_LOGGED_FRAMES = 1 << 14
_LOGGED_FRAMES_PER_RADIO = 64


class Options(NamedTuple):
    """How an episode is run and watched. Only the first three change what happens in it."""

    problem: Problem | None = None
    """In place of the scenario's."""
    all_legacy: bool = False
    redrawn: bool = False
    """Arrivals, backoffs, losses and fading say nothing of the seed's own. Places stay."""
    time_bins: int = 0
    """With these it keeps a timeline, and counts the learners' actions."""
    observed: bool = True
    """If not, nothing is measured for the features' sake, and they must not be read."""
    needs: Collection[str] = ()
    """What to measure beyond the task's own needs."""
    log_frames: bool = False


def build_network(scenario: Scenario, seed: int, options: Options) -> Array:
    def words(stream: Stream, count: int) -> Array:
        key = (Stream.REDRAW, stream) if options.redrawn else (stream,)
        return seed_sequence(seed, *key).generate_state(count, np.uint64)

    tables, rules = Tables(), timing.rules_record(scenario)
    problem, planned = options.problem or problem_of(scenario), queueing.plan_queues(scenario)
    seats = () if options.all_legacy else parties.seats_of(scenario, problem)
    learning = [seat.bss - 1 for seat in seats]
    needs = {*posing.needs(problem), *options.needs}
    tables.fields("rules", **rules)
    eht.add_rates(tables, scenario, problem)
    parties.add_parties(tables, scenario, problem, seats)
    queueing.add_queues(tables, scenario, planned, words(Stream.TRAFFIC, len(scenario._flows())))
    parties.add_station_queues(tables, scenario, problem, list(planned))
    learners.add_learners(tables, scenario, problem, seats, "step" in needs)
    if scenario.medium == "spatial":
        senses_air = options.observed and "air" in needs
        hears = spatial.add_medium(
            tables, scenario, rules, problem, planned, seed, words, seats, senses_air
        )
        if senses_air and "hearing" in needs:
            tables.zeros(listeners=(len(seats), scenario.n_channels))
            tables.zeros(overheard_at=(len(seats), len(scenario.bss)))
    else:
        shared.add_medium(tables, scenario, rules, seed, words, options.observed and bool(learning))
        hears = np.ones((len(learning), len(scenario.bss)), bool)
    if "neighbours" in needs:
        learners.add_heard(tables, scenario, problem, seats, hears)
    if options.time_bins:
        learners.add_timeline(tables, scenario, problem, options.time_bins)
    if options.log_frames:
        room = max(_FEWEST_LOGGED_FRAMES, _LOGGED_FRAMES_PER_RADIO * tables.length("radios"))
        tables.zeros(frame_log=(room,))
    pauses.add_pauses(tables, scenario)
    memory = tables.memory()
    if scenario.medium == "spatial":
        plan_warnings.warn_of_plan(scenario, problem, learning, NETWORK.view(memory))
    return memory
