"""What the two PettingZoo forms have in common."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from .._episode.action_forms import Move
from .._episode.controller import new_turns
from .._episode.setup import RENDER_FPS, RENDER_MODES, Setup, checked_seed, episode_seed
from .._support import checks
from .._support.checks import ConfigError
from .._support.types import Array
from .base import SimulatedEnv


class MultiApEnv(SimulatedEnv):
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._generator: np.random.Generator | None = None
        self.render_mode = setup.render_mode
        self.possible_agents = list(setup.agent_names)
        self.agents: list[str] = []
        self.observation_spaces = {name: setup.observation_space() for name in self.possible_agents}
        self.action_spaces = {name: setup.action_space() for name in self.possible_agents}
        self.state_space = setup.observation_space(len(setup.agent_names))
        self._learner_of = {name: learner for learner, name in enumerate(self.possible_agents)}

    def observation_space(self, agent: str) -> spaces.Box:
        return self.observation_spaces[self._checked_agent(agent)]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[self._checked_agent(agent)]

    def state(self) -> Array:
        """Every learner's observation now, end to end in the order of `possible_agents`."""
        self._started("state")
        return np.concatenate([self._observe(agent) for agent in self.possible_agents])

    def _observe(self, agent: str) -> Array:
        """One that this episode does not have sees zeros."""
        if self._learner_of[agent] < self._started("observe").n_learners:
            return self._turns.observe(self._learner_of[agent])
        return np.zeros(self._setup.n_features, np.float32)

    def _checked_agent(self, agent: str) -> str:
        if isinstance(agent, str) and agent in self._learner_of:
            return agent
        return checks.choice("agent", agent, self.possible_agents)

    def _checked_actions(self, actions: Any) -> list[int | Move]:
        """From a dict with one for each agent. Those that are only padding are left out."""
        names = self.agents
        if not isinstance(actions, Mapping) or set(actions) != set(names):
            raise ConfigError(
                f"actions must be a dict with an action for each of {', '.join(names)}; "
                f"got {checks.show(actions)}"
            )
        present = names[: self._setup.n_agents(self._started("step"))]
        return [self._setup.form.checked(actions[name]) for name in present]

    def _new_episode(self, seed: int | None, **options: Any) -> None:
        seed = checked_seed(seed)
        if seed is not None or self._generator is None:
            self._generator = np.random.default_rng(seed)
        self._simulation = self._setup.new_simulation(
            episode_seed(seed, self._generator), **options
        )
        self.agents = self.possible_agents[: self._setup.n_agents(self._simulation)]
        self._turns = new_turns(self._setup, self._simulation, range(len(self.agents)))
        self._running = True


def metadata(name: str) -> dict[str, Any]:
    return {
        "name": name,
        "render_modes": RENDER_MODES,
        "render_fps": RENDER_FPS,
        "is_parallelizable": False,
    }
