"""The yardstick of suite 2: the best joint settings that a search finds for each phase of traffic.

It rehearses the phase's start on other random draws, and climbs by one control of one learner at a
time. It starts from the best of three: the last phase's settings, the scenario's own, and those
with the narrowest allocations dealt in turn.
"""

import itertools
from collections.abc import Iterable
from functools import partial

import numpy as np

from wifi_mab_env._inner.episodes import (
    NEVER,
    TICKS_PER_S,
    Simulation,
    default_action,
    seats_of,
    ticks,
)
from wifi_mab_env._inner.problems import Problem, numbering, phy
from wifi_mab_env._inner.support import Array

from .central import Joint, _apart, _with_action, _with_option
from .parties import MEGABITS, ON_TIME, PACKETS_OFFERED, Parties, fair_score, worths
from .scheduler import play_scheduled

_SETTLING_S = 0.05  # Left out of a try, since queues and rates are still those of other settings.
_SHORT_S, _MIDDLE_S, _LONG_S = 0.25, 0.8, 2.5
_MOST_PASSES = 2
_RANDOM_PLANS = 16  # Of channels, where a good plan may be several moves from a bad one.
_SPARE_DB = 2
# Once a learner's queue is long, its frames are late in every try, so a climb gives it up for good.
# If that leaves it less than this share on time, the search begins anew.
_STARVED, _MOST_SEARCHES = 0.05, 5
_SPARE_MEGABITS, _SPARE_FRAMES = 0.05, 0.5  # So that a short try with no turn does not score zero.


class _Try:
    """One joint setting on a copy of a rehearsal. A longer try goes on from a shorter one."""

    def __init__(self, origin: Simulation, parties: Parties, joint: Joint, span: range) -> None:
        self._simulation, self._parties, self._joint = origin.fork(), parties, joint
        self._now, self._end = span.start, span.stop
        self._settled = min(span.start + ticks(_SETTLING_S), (span.start + span.stop) // 2)
        self._before = self._counts_at(self._settled)

    def _counts_at(self, tick: int) -> Array:
        self._simulation.play_fixed(self._joint, self._now, tick)
        self._now = tick
        return self._parties.counts(self._simulation)

    def after(self, try_s: float) -> tuple[Array, float]:
        """The parties' counts, and the time that they took."""
        end = min(self._settled + ticks(try_s), self._end)
        return self._counts_at(end) - self._before, (end - self._settled) / TICKS_PER_S


class _Phase:
    """Scores joint settings, from the state in which two rehearsals are at the tick `start`."""

    def __init__(
        self, rehearsal: Simulation, as_legacy: Simulation, reward: str, start: int, end: int
    ) -> None:
        self._parties, self._reward = Parties(rehearsal.scenario), reward
        self._rehearsal, self._span = rehearsal, range(start, end)
        self._scores: dict[tuple[Joint, float], float] = {}
        self._paused: dict[Joint, tuple[float, _Try]] = {}
        unchanged = _Try(as_legacy, self._parties, (), self._span)
        tries = {each: unchanged.after(each) for each in (_MIDDLE_S, _LONG_S)}
        self._active = tries[_LONG_S][0][:, PACKETS_OFFERED] > 0
        self._as_legacy = {each: self._records(*tried) for each, tried in tries.items()}
        """A short try says too little of the neighbours, and is not cut for them."""
        self.learners = np.flatnonzero(self._active[self._parties.learning]).tolist()
        """Those that have traffic."""

    def _try(self, joint: Joint, try_s: float) -> tuple[Array, float]:
        done_s, own = self._paused.get(joint, (0.0, None))
        if own is None or done_s > try_s:
            own = _Try(self._rehearsal, self._parties, joint, self._span)
        self._paused[joint] = try_s, own
        return own.after(try_s)

    def _records(self, counts: Array, time_s: float) -> Array:
        counts[:, [MEGABITS, ON_TIME]] += _SPARE_MEGABITS, _SPARE_FRAMES
        return np.asarray(self._parties.records(counts, time_s)[self._active])

    def _score(self, joint: Joint, try_s: float) -> float:
        if (joint, try_s) not in self._scores:
            own = self._records(*self._try(joint, try_s))
            as_legacy = self._as_legacy.get(try_s, own)
            self._scores[joint, try_s] = fair_score(own, as_legacy, self._reward)
        return self._scores[joint, try_s]

    def best(self, candidates: Iterable[Joint], try_s: float, count: int = 1) -> list[Joint]:
        """The earlier one wins a tie."""
        left = list(dict.fromkeys(candidates))
        if len(left) > count:
            left.sort(key=lambda joint: self._score(joint, try_s), reverse=True)
        return left[:count]

    def improved(self, joint: Joint, candidates: Iterable[Joint]) -> Joint:
        self._paused.clear()  # Each holds a whole network.
        first_s = _SHORT_S if len(joint) > 1 else _MIDDLE_S  # One learner has few candidates.
        rivals = self.best((each for each in candidates if each != joint), first_s, 3)
        return self.best([joint, *self.best([joint, *rivals], _MIDDLE_S)], _LONG_S)[0]


def _climb(phase: _Phase, problem: Problem, joint: Joint, rng: np.random.Generator) -> Joint:
    """A control is first moved for all learners at once, since some settings pay only so."""
    for _ in range(_MOST_PASSES):
        before = joint
        for control, (name, size) in enumerate(zip(problem.options, problem.sizes, strict=True)):
            moved = partial(_moved, problem, control)
            if len(phase.learners) > 1:
                plans = [[option] * len(phase.learners) for option in range(size)]
                if numbering.primary_field(name):
                    plans += rng.integers(size, size=(_RANDOM_PLANS, len(phase.learners))).tolist()
                moves = [moved(joint, zip(phase.learners, each, strict=True)) for each in plans]
                joint = phase.improved(joint, moves)
            for k in phase.learners:
                joint = phase.improved(joint, [moved(joint, [(k, each)]) for each in range(size)])
        if joint == before:
            break
    return joint


def _by_signal(simulation: Simulation, problem: Problem, joint: Joint) -> Joint:
    """With the MCS that each learner's weakest link would carry if it were alone."""
    if "mcs" not in problem.options:
        return joint
    control, links = list(problem.options).index("mcs"), simulation.metrics().links
    noise_dbm = phy.THERMAL_NOISE_DBM + simulation.scenario.noise_figure_db
    needed_dbm = np.array([phy.HALF_LOSS_DB[mcs] for (mcs,) in problem.options["mcs"]])
    needed_dbm += noise_dbm + _SPARE_DB
    for k, seat in enumerate(seats_of(simulation.scenario, problem)):
        own = (links.bss == seat.bss) & (links.station == (seat.station or links.station))
        carried = np.where(needed_dbm <= links.signal_dbm[own].min(), needed_dbm, -np.inf)
        joint = _moved(problem, control, joint, [(k, int(carried.argmax()))])
    return joint


def _moved(problem: Problem, control: int, joint: Joint, moves: Iterable[tuple[int, int]]) -> Joint:
    """A move is a learner and its new option."""
    for k, option in moves:
        joint = _with_action(joint, k, _with_option(problem, joint[k], control, option))
    return joint


def _plan(
    rehearsal: Simulation,
    as_legacy: Simulation,
    problem: Problem,
    edges: list[int],
    rng: np.random.Generator,
) -> list[Joint]:
    """The settings for each phase between these ticks. Both simulations are run to their end."""
    scenario, plan = rehearsal.scenario, []
    own = tuple(default_action(scenario, problem, seat) for seat in seats_of(scenario, problem))
    own = joint = _by_signal(rehearsal, problem, own)
    for start, end in itertools.pairwise(edges):
        phase = _Phase(rehearsal, as_legacy, problem.reward, start, end)
        if phase.learners:
            (joint,) = phase.best([joint, own, _apart(problem, own)], _LONG_S)
            joint = _climb(phase, problem, joint, rng)
        as_legacy.play_fixed((), start, end)
        rehearsal.play_fixed(joint, start, end)
        plan.append(joint)
    return plan


def _least_on_time(rehearsal: Simulation) -> float:
    parties = Parties(rehearsal.scenario)
    records = parties.records(parties.counts(rehearsal), rehearsal.scenario.duration_s)
    return float(np.nan_to_num(worths(records, "deadline"), nan=1).min())


def play_planned(simulation: Simulation, problem: Problem, seed: int) -> None:
    """Run a new simulation of this seed to its end."""
    if problem.by_chance:
        play_scheduled(simulation, problem)
        return
    scenario, step = simulation.scenario, int(simulation.net.task["interval"]) or 1
    duration, rng = ticks(scenario.duration_s), np.random.default_rng(seed)
    # An action can change only between steps.
    changes = {ticks(time_s) + -ticks(time_s) % step for time_s in scenario.traffic_changes_s}
    edges = sorted({0, *(min(change, duration) for change in changes), duration})
    found: list[tuple[float, list[Joint]]] = []
    while not found or (found[-1][0] < _STARVED and len(found) < _MOST_SEARCHES):
        rehearsal = simulation.redrawn()
        as_legacy = Simulation(scenario, seed, all_legacy=True, redrawn=True)
        plan = _plan(rehearsal, as_legacy, problem, edges, rng)
        found.append((_least_on_time(rehearsal) if problem.reward == "deadline" else 1.0, plan))
    _, plan = max(found, key=lambda each: each[0])
    for joint, (start, end) in zip(plan, itertools.pairwise(edges), strict=True):
        simulation.play_fixed(joint, start, end if end < duration else NEVER)
