"""`parallel_env` with the control `transmit`: a step ends when any agent has a chance to send."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pettingzoo import ParallelEnv

from .._core.pauses import PAUSED
from .._episode import together
from .._episode.action_forms import Move
from .._episode.setup import warn_of_options
from .._episode.simulation import Simulation
from .._episode.turns import step_info
from .._support.types import Array
from . import multi_ap

_Results = tuple[list[Array], list[float], list[dict[str, Any]]]
"""Each agent's observation, reward and info."""


class LockstepEnv(multi_ap.MultiApEnv, ParallelEnv):
    metadata = multi_ap.metadata("wifi_channel_access_parallel_v0")

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Array], dict[str, dict[str, Any]]]:
        warn_of_options(options)
        self._new_episode(seed)
        observations, _, infos = self._play([])
        self._show_if_human()
        seen = dict(zip(self.agents, observations, strict=True))
        return seen, dict(zip(self.agents, infos, strict=True))

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        if self._simulation is None or not self._running:
            raise self._refuse_step()
        observations, rewards, infos = self._play(self._checked_actions(actions))
        names = self.agents[: len(rewards)]
        if self._finished:
            self._running, self.agents = False, []
        self._show_if_human()
        return (
            dict(zip(names, observations, strict=True)),
            dict(zip(names, rewards, strict=True)),
            dict.fromkeys(names, False),
            dict.fromkeys(names, self._finished),
            dict(zip(names, infos, strict=True)),
        )

    def _play(self, actions: list[int | Move]) -> _Results:
        """With no actions, it only runs to the first chance."""
        simulation, setup = self._started("step"), self._setup
        self._running = False  # If the step is interrupted, the episode cannot go on.
        if setup.in_python or setup.problem.n_parts > 1:
            results = self._play_in_python(simulation, actions)
        else:
            results = self._play_compiled(simulation, actions)
        self._running = True
        return results

    def _play_compiled(self, simulation: Simulation, actions: list[int | Move]) -> _Results:
        for learner, action in enumerate(actions):
            if isinstance(action, Move):
                together.order(simulation.memory, learner, *action)
                actions[learner] = int(action.numbers[0])
        numbers, hold = np.array(actions, np.int64), 1 if actions else 0
        observations = np.empty((simulation.n_learners, self._setup.n_features), np.float32)
        outcomes = np.empty((simulation.n_learners, len(together.COLUMNS)))
        step, time_s = together.TOGETHER[simulation.engine].step, float(PAUSED)
        while time_s == PAUSED:
            time_s, self._finished = step(
                simulation.memory, simulation.traces, numbers, hold, observations, outcomes
            )
        infos = [
            {
                "time_s": time_s,
                "cycles": int(cycles),
                "cycle_ms": cycle_ms,
                "delivered": int(delivered),
                "timed_out": False,
                "chance": chance > 0,
            }
            for _, cycles, cycle_ms, delivered, _, chance in outcomes.tolist()
        ]
        return list(observations), outcomes[:, together.REWARD].tolist(), infos

    def _play_in_python(self, simulation: Simulation, actions: list[int | Move]) -> _Results:
        if actions and not self._finished:  # It has finished at reset if nobody ever has a chance.
            for agent, action in enumerate(actions):
                self._turns.play(agent, action)
        simulation.next_turn()
        time_s, self._finished = simulation.status(0)
        outcomes = self._turns.outcomes()
        choosing = simulation.net.learners["choosing"].reshape(len(outcomes), -1).tolist()
        infos = [
            step_info(time_s, outcome) | {"chance": any(own) and not self._finished}
            for outcome, own in zip(outcomes, choosing, strict=True)
        ]
        observations = [self._turns.observe(agent) for agent in range(len(outcomes))]
        return observations, [own.reward for own in outcomes], infos
