"""Dealing out learners' turns from Python, with held actions and users' rewards."""

from collections.abc import Collection
from typing import Any, NamedTuple

from .setup import Setup, combined, step_info
from .simulation import Outcome, Simulation


class Turn(NamedTuple):
    """A learner must choose, or has finished; and how its last choice went."""

    learner: int
    reward: float
    finished: bool
    info: dict[str, Any]


class Turns:
    """The setup's `hold` and `reward_fn` apply to the learners in `controlled`."""

    def __init__(self, setup: Setup, simulation: Simulation, controlled: Collection[int]) -> None:
        self._setup, self._simulation, self._controlled = setup, simulation, controlled
        self._actions = [0] * len(setup.learners)
        self._cycles_left = [0] * len(setup.learners)
        self._scored: list[list[Outcome]] = [[] for _ in setup.learners]

    def play(self, learner: int, action: int) -> None:
        self._actions[learner] = action
        self._cycles_left[learner] = self._setup.hold - 1 if learner in self._controlled else 0
        self._simulation.begin_cycle(learner, action)

    def next(self) -> Turn | None:
        """None when every learner has had its last turn."""
        setup, simulation = self._setup, self._simulation
        while (learner := simulation.next_turn()) is not None:
            time_s, finished = simulation.status(learner)
            action, scored = self._actions[learner], self._scored[learner]
            if setup.reward_fn is not None and learner in self._controlled:
                scored.append(setup.rescored(learner, action, simulation.take_outcome(learner)))
            if self._cycles_left[learner] and not finished:
                self._cycles_left[learner] -= 1
                simulation.begin_cycle(learner, action)
                continue
            outcome = combined(scored) if scored else simulation.take_outcome(learner)
            scored.clear()
            return Turn(learner, outcome.reward, finished, step_info(time_s, outcome))
        return None
