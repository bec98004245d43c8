"""The best joint fixed settings that a central search finds for several learners.

The score is the geometric mean of the learners' goodput. The search is a coordinate ascent from
two starts: the best of some plain settings, and a crossover of each learner's selfish choices. A
third ascent starts from a crossover of the two local optima.
"""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from wifi_mab_env._inner.episodes import (
    NEVER,
    TICKS_PER_S,
    Simulation,
    default_action,
    seats_of,
    ticks,
)
from wifi_mab_env._inner.problems import Problem
from wifi_mab_env._inner.support import Array

from .oracle import _is_steady

Joint = tuple[int, ...]
"""An action for each learner."""

_TRY_BSS_SECONDS = 4.0  # A try is shorter in a larger network, so that all take about as long.
_SHORTEST_TRY_S, _LONGEST_TRY_S = 0.125, 0.5
_SAMPLES = 8  # Of an episode in which something changes.
_SPARE_BYTES = 20_000  # So that a short try in which one learner had no turn still counts.
_SCREENING_TRIES = 0.25  # What every action gets.


class Rehearsal:
    """Scores joint settings on other random draws than those of a new simulation."""

    def __init__(self, simulation: Simulation, meanwhile: Joint) -> None:
        scenario, rehearsal = simulation.scenario, simulation.redrawn()
        n_samples = 1 if _is_steady(simulation) and not scenario.traffic_changes_s else _SAMPLES
        try_s = min(max(_TRY_BSS_SECONDS / len(scenario.bss), _SHORTEST_TRY_S), _LONGEST_TRY_S)
        end = ticks(scenario.duration_s)
        self._try, self._spacing = ticks(try_s), max(1, end // n_samples)
        if step := int(rehearsal.net.task["interval"]):  # An action can change only between steps.
            self._spacing += -self._spacing % step
        self._known: dict[tuple[Joint, int], Array] = {}
        self._origins = [rehearsal.fork()]
        for start in range(self._spacing, end, self._spacing)[: n_samples - 1]:
            rehearsal.play_fixed(meanwhile, start - self._spacing, start)
            self._origins.append(rehearsal.fork())

    def goodputs_mbps(self, joint: Joint, tries: float) -> Array:
        """Over the time of so many tries, from each sample of the episode."""
        span = min(int(tries * self._try), self._spacing)
        if (joint, span) not in self._known:
            total = np.full(len(joint), _SPARE_BYTES)
            for k, origin in enumerate(self._origins):
                simulation = origin.fork()
                simulation.play_fixed(joint, k * self._spacing, k * self._spacing + span)
                total += _delivered_bytes(simulation) - _delivered_bytes(origin)
            time_s = len(self._origins) * span / TICKS_PER_S
            self._known[joint, span] = total * 8e-6 / time_s
        return self._known[joint, span]

    def score_mbps(self, joint: Joint, tries: float) -> float:
        return math.exp(np.log(self.goodputs_mbps(joint, tries)).mean())

    def race(self, candidates: Iterable[Joint], *rounds: tuple[float, int]) -> list[Joint]:
        """A round is a number of tries, and how many go on. The earlier one wins a tie."""
        left = list(dict.fromkeys(candidates))
        for tries, n_best in rounds:
            if len(left) > n_best:
                scores = {joint: self.score_mbps(joint, tries) for joint in left}
                left = sorted(left, key=scores.__getitem__, reverse=True)[:n_best]
        return left


def _delivered_bytes(simulation: Simulation) -> Array:
    return np.asarray(simulation.learners_totals()["delivered_bytes"])


def _with_action(joint: Joint, learner: int, action: int) -> Joint:
    return *joint[:learner], action, *joint[learner + 1 :]


def _with_option(problem: Problem, action: int, control: int, option: int) -> int:
    place_value = math.prod(problem.sizes[control + 1 :])
    return action + (option - action // place_value % problem.sizes[control]) * place_value


def _apart(problem: Problem, joint: Joint) -> Joint:
    """With the narrowest allocations, dealt in turn."""
    if "channels" not in problem.options:
        return joint
    widths = np.array([len(block) for block, _ in problem.options["channels"]])
    dealt = itertools.cycle(np.flatnonzero(widths == widths.min()).tolist())
    control = list(problem.options).index("channels")
    return tuple(_with_option(problem, action, control, next(dealt)) for action in joint)


def _selfish_choices(rehearsal: Rehearsal, shared: Sequence[Joint]) -> list[Joint]:
    """The actions that serve each learner itself best, rank by rank. All learners race at once."""
    candidates = np.array(shared)
    for tries, n_best in ((_SCREENING_TRIES, 48), (1, 16), (2, 6)):
        own = np.array([rehearsal.goodputs_mbps(tuple(row), tries) for row in candidates.tolist()])
        best = np.argsort(-own, axis=0, kind="stable")[:n_best]
        candidates = np.take_along_axis(candidates, best, axis=0)
    return [tuple(row) for row in candidates.tolist()]


def _crossover(rehearsal: Rehearsal, candidates: Sequence[Joint]) -> Joint:
    """The best, in which each learner in turn tries the actions that it has in the others."""
    (joint,) = rehearsal.race(candidates, (2, 1))
    for learner, actions in enumerate(zip(*candidates, strict=True)):
        rivals = rehearsal.race((_with_action(joint, learner, each) for each in actions), (1, 2))
        (joint,) = rehearsal.race([joint, *rivals], (3, 1))
    return joint


def _ascend(rehearsal: Rehearsal, problem: Problem, joint: Joint) -> Joint:
    """Each learner in turn tries every option of each control, while the others keep theirs."""
    for (control, size), learner in itertools.product(enumerate(problem.sizes), range(len(joint))):
        actions = (_with_option(problem, joint[learner], control, k) for k in range(size))
        rivals = rehearsal.race((_with_action(joint, learner, each) for each in actions), (1, 2))
        (joint,) = rehearsal.race([joint, *rivals], (3, 1))
    return joint


def best_found(simulation: Simulation, problem: Problem) -> Joint:
    """For a new simulation, which stays as it is."""
    scenario = simulation.scenario
    legacy = tuple(default_action(scenario, problem, seat) for seat in seats_of(scenario, problem))
    rehearsal = Rehearsal(simulation, legacy)
    shared = [(action,) * len(legacy) for action in range(problem.n_actions)]
    (common,) = rehearsal.race(shared, (_SCREENING_TRIES, 32), (1, 6), (3, 2), (8, 1))
    plain = [legacy, common, _apart(problem, common)]
    starts = rehearsal.race(plain, (3, 1))
    starts.append(_crossover(rehearsal, _selfish_choices(rehearsal, shared)))
    found = [_ascend(rehearsal, problem, start) for start in starts]
    found.append(_ascend(rehearsal, problem, _crossover(rehearsal, found)))
    return rehearsal.race([*plain, *found], (3, 4), (8, 2), (16, 1))[0]


def play_central(simulation: Simulation, problem: Problem) -> Simulation:
    """Run a new simulation to its end with the best settings found, and return it."""
    simulation.play_fixed(best_found(simulation, problem), 0, NEVER)
    return simulation
