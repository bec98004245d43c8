"""A controller's turns in Python: one agent acts for all the learners, which choose together."""

from collections.abc import Collection

import numpy as np

from .._support.types import Array
from .action_forms import Move, part_of
from .setup import Setup
from .simulation import Outcome, Simulation
from .turns import Turn, Turns, step_info


def _as_one(outcomes: list[Outcome]) -> Outcome:
    total = Outcome._make(map(sum, zip(*outcomes, strict=True)))
    return total._replace(reward=total.reward / len(outcomes))


class ControllerTurns(Turns):
    """Its only agent is number 0. The user's functions see each BSS's step, one by one."""

    last_outcomes: list[Outcome]
    """Of each BSS, at the last turn."""

    def play(self, learner: int, action: int | Move) -> None:
        for part in range(self._simulation.n_learners):
            super().play(part, part_of(action, part))

    def observe(self, learner: int) -> Array:
        observation = np.zeros((len(self._setup.seats), self._setup.problem.n_features), np.float32)
        for part in range(self._simulation.n_learners):
            observation[part] = super().observe(part)
        return observation.ravel()

    def next(self) -> Turn | None:
        simulation = self._simulation
        while (first := simulation.next_turn()) is not None:
            if first > 0:  # The others' last turns, which came with the first one's.
                continue
            time_s, finished = simulation.status(0)
            played = [action for action in self._actions if action is not None]
            for part in range(len(played)):
                self._score(part)
            if played and self._steps_left[0] and not finished:
                self._steps_left[0] -= 1
                for part, action in enumerate(played):
                    simulation.act(part, action, repeating=True)
                continue
            self.last_outcomes = list(map(self._conclude, range(simulation.n_learners)))
            total = _as_one(self.last_outcomes)
            return Turn(0, total.reward, finished, step_info(time_s, total))
        return None

    def outcomes(self) -> list[Outcome]:
        return [_as_one(super().outcomes())]


def new_turns(setup: Setup, simulation: Simulation, controlled: Collection[int]) -> Turns:
    """`controlled` counts agents."""
    if setup.problem.n_parts > 1:
        return ControllerTurns(setup, simulation, range(simulation.n_learners))
    return Turns(setup, simulation, controlled)
