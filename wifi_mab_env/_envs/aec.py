"""The PettingZoo form in which each AP takes its turn when its own cycle ends."""

from collections.abc import Iterator
from typing import Any

from pettingzoo import AECEnv

from .._episode.setup import NO_CYCLES, RewardFn, Setup, reject_unknown, step_info
from .._episode.turns import Turns
from .._scenario.source import ScenarioLike
from .._support.checks import ConfigError, show
from .._support.types import Array
from . import multi_ap


class AecEnv(multi_ap.MultiApEnv, AECEnv):
    metadata = multi_ap.metadata("wifi_channel_access_v0")

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        simulation = self._new_episode(seed)
        self._turns = Turns(self._setup, simulation, range(len(self.agents)))
        self.rewards = dict.fromkeys(self.agents, 0.0)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.terminations = dict.fromkeys(self.agents, False)
        self.truncations = dict.fromkeys(self.agents, False)
        self.infos = {name: step_info(0.0, NO_CYCLES) for name in self.agents}
        self._next_turn()

    def agent_iter(self, max_iter: int = 2**63) -> Iterator[str]:
        self._started("agent_iter")
        agents: Iterator[str] = iter(super().agent_iter(max_iter))
        return agents

    def last(self, observe: bool = True) -> Any:
        self._started("last")
        return super().last(observe)

    def observe(self, agent: str) -> Array:
        return self._started("observe").observe(self._learner_of[self._checked_agent(agent)])

    def step(self, action: Any) -> None:
        if not self._running:
            raise self._refuse_step()
        agent = self.agent_selection
        if not self.truncations[agent]:
            self._turns.play(self._learner_of[agent], self._setup.action_number(action))
            self.rewards[agent] = self._cumulative_rewards[agent] = 0.0
        elif action is not None:
            raise ConfigError(
                f"{agent} is truncated, so its action must be None; got {show(action)}"
            )
        else:
            self.agents.remove(agent)
            del self.rewards[agent], self._cumulative_rewards[agent], self.infos[agent]
            del self.terminations[agent], self.truncations[agent]
        self._next_turn()

    def _next_turn(self) -> None:
        self._running = False  # If the user's reward_fn raises, the episode cannot go on.
        turn = self._turns.next()
        if turn is not None:
            self._running = True
            self.agent_selection: str = self.possible_agents[turn.learner]
            agent = self.agent_selection
            self.rewards[agent] = self._cumulative_rewards[agent] = turn.reward
            self.truncations[agent], self.infos[agent] = turn.finished, turn.info
        self._show_if_human()


def aec_env(
    scenario: ScenarioLike = "multi-player",
    bonding: str | None = None,
    duration_s: float | None = None,
    *,
    action_form: str = "joint",
    hold: int = 1,
    reward_fn: RewardFn | None = None,
    render_mode: str | None = None,
    **unknown: Any,
) -> AecEnv:
    """A PettingZoo `AECEnv` with an agent `ap_<BSS number>` for each learner.

    An agent's turn comes when its own cycle has ended and it has a packet, so turns have no fixed
    order. `last()` then holds that cycle's reward. Each agent is truncated at its first turn at or
    after `duration_s`. Arguments, actions and observations are those of `WiFiChannelAccessEnv`.
    """
    reject_unknown(unknown)
    return AecEnv(Setup(scenario, bonding, duration_s, action_form, hold, reward_fn, render_mode))
