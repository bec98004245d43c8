"""The best fixed action of each traffic interval, found by racing copies of the simulation."""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

from wifi_mab_env._inner.episodes import NEVER, TICKS_PER_S, Simulation, ticks

# The share of the interval after which a round ends, and the most actions that go on from it.
_ROUNDS = ((1 / 64, 21), (1 / 16, 8), (1 / 4, 3))
_SHORTEST_ROUND = TICKS_PER_S // 4
# An action also drops out when it trails the best by this many standard deviations of a count.
_CLEARLY_BEHIND = 2.0


class _Candidate(NamedTuple):
    """Sorts by bytes delivered, then by the least delay, then by the lowest action."""

    delivered_bytes: int
    negative_delay: float
    negative_action: int
    attempts: int
    simulation: Simulation


def _candidate(simulation: Simulation, action: int) -> _Candidate:
    (totals,) = simulation.learners_totals()
    delivered_bytes, delay_sum = int(totals["delivered_bytes"]), float(totals["delay_sum"])
    return _Candidate(delivered_bytes, -delay_sum, -action, int(totals["exchanges"]), simulation)


def _run(
    left: list[_Candidate], origin: Simulation, start: int, until: int
) -> Iterator[_Candidate]:
    for candidate in left:
        simulation = origin.fork() if candidate.simulation is origin else candidate.simulation
        simulation.play_fixed([-candidate.negative_action], start, until)
        yield _candidate(simulation, -candidate.negative_action)


def _race(simulation: Simulation, start: int, end: int, exhaustive: bool) -> _Candidate:
    """The action that plays the interval best, with its copy of `simulation`."""
    origin, now = _candidate(simulation, 0), start
    left = [origin._replace(negative_action=-a) for a in range(len(simulation.net.actions))]
    span = min(end, ticks(simulation.scenario.duration_s)) - start
    # Where a step is a stretch of time, an action takes effect when the running step ends.
    wait = -start % (int(simulation.net.task["interval"]) or 1)
    for share, most in () if exhaustive else _ROUNDS:
        until = start + wait + max(_SHORTEST_ROUND, int(span * share))
        if now < until < start + span:
            left, now = heapq.nlargest(most, _run(left, simulation, now, until)), until
            lead = left[0].delivered_bytes - origin.delivered_bytes
            margin = _CLEARLY_BEHIND * lead / math.sqrt(max(1, left[0].attempts - origin.attempts))
            left = [c for c in left if c.delivered_bytes >= left[0].delivered_bytes - margin]
    return max(_run(left, simulation, now, end))


def _is_steady(simulation: Simulation) -> bool:
    """The start of an interval says little about the rest of a trace, a walk or a fading path."""
    scenario = simulation.scenario
    moves = any(len(station.waypoints or ()) > 1 for b in scenario.bss for station in b.stations)
    return not (len(simulation.traces) or moves or scenario.nakagami_m)


def play_oracle(simulation: Simulation, exhaustive: bool = False) -> Simulation:
    """Run a new simulation with one learner to its end, and return it.

    A race's winner is partly the luckiest, so the races are run on other random draws.
    """
    rehearsal = simulation.redrawn()
    exhaustive = exhaustive or not _is_steady(simulation)
    changes = [ticks(time_s) for time_s in simulation.scenario.traffic_changes_s]
    for start, end in zip([0, *changes], [*changes, NEVER], strict=True):
        winner = _race(rehearsal, start, end, exhaustive)
        rehearsal = winner.simulation
        simulation.play_fixed([-winner.negative_action], start, end)
    return simulation
