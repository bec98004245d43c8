"""The oracle where stations move: a race for each short stretch of their way."""

import itertools
import math
from collections.abc import Iterator

from wifi_mab_env import Scenario
from wifi_mab_env._inner.episodes import NEVER, Simulation, ticks

from .oracle import _race, play_oracle

_STRETCH_M = 0.75
_SHORTEST_STRETCH_S = 0.5  # A shorter race is won by luck.


def _marks_s(scenario: Scenario) -> Iterator[float]:
    """The times at which a station sets off, and at which it has gone another stretch."""
    for station in (station for bss in scenario.bss for station in bss.stations):
        for (start_s, *here), (end_s, *there) in itertools.pairwise(station.waypoints or ()):
            if here != there and start_s < scenario.duration_s:
                leg_s = end_s - start_s
                step_s = max(_SHORTEST_STRETCH_S, leg_s * _STRETCH_M / math.dist(here, there))
                yield from (start_s + k * step_s for k in range(math.ceil(leg_s / step_s)))
                yield end_s


def stretch_ends_s(scenario: Scenario) -> list[float]:
    """Those inside the episode. There are none if nobody moves."""
    ends_s = [0.0]
    for mark_s in sorted(_marks_s(scenario)):
        if ends_s[-1] + _SHORTEST_STRETCH_S - 1e-9 <= mark_s < scenario.duration_s:
            ends_s.append(mark_s)
    return ends_s[1:]


def play_following_oracle(simulation: Simulation) -> Simulation:
    """Run a new simulation with one learner to its end, and return it."""
    scenario = simulation.scenario
    if not (ends_s := stretch_ends_s(scenario)):
        return play_oracle(simulation)
    step = int(simulation.net.task["interval"]) or 1  # An action can change only between steps.
    ends = {ticks(end_s) + -ticks(end_s) % step for end_s in (*ends_s, *scenario.traffic_changes_s)}
    inside = sorted(end for end in ends if end < ticks(scenario.duration_s))
    rehearsal = simulation.redrawn()
    for start, end in itertools.pairwise([0, *inside, NEVER]):
        winner = _race(rehearsal, start, end, exhaustive=True)
        rehearsal = winner.simulation
        simulation.play_fixed([-winner.negative_action], start, end)
    return simulation
