"""The PettingZoo form in which each AP takes its turn when its own cycle ends."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pettingzoo import AECEnv

from .._episode.doubts import warn_of
from .._episode.setup import Setup, reject_unknown, warn_of_options
from .._episode.turns import NO_CYCLES, step_info
from .._episode.user_functions import FeatureFn, RewardFn
from .._scenario.source import ScenarioLike, Settings
from .._support.checks import ConfigError, show
from .._support.types import Array
from . import multi_ap


class AecEnv(multi_ap.MultiApEnv, AECEnv):
    metadata = multi_ap.metadata("wifi_channel_access_v0")

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        warn_of_options(options)
        self._new_episode(seed)
        self._last_observations: dict[str, list[float]] = {}  # In the order of the last turns.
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
        self._started("observe")
        if self._checked_agent(agent) in self._last_observations:
            return np.array(self._last_observations[agent], np.float32)
        return self._observe(agent)

    def state(self) -> Array:
        self._started("state")
        return np.concatenate([self.observe(agent) for agent in self.possible_agents])

    def step(self, action: Any) -> None:
        if not self._running:
            raise self._refuse_step()
        agent = self.agent_selection
        if not self.truncations[agent]:
            self._turns.play(self._learner_of[agent], self._setup.form.checked(action))
            self.rewards[agent] = self._cumulative_rewards[agent] = 0.0
        elif action is not None:
            raise ConfigError(
                f"{agent} is truncated, so its action must be None; got {show(action)}"
            )
        else:
            self.agents.remove(agent)
            del self.rewards[agent], self._cumulative_rewards[agent], self.infos[agent]
            del self.terminations[agent], self.truncations[agent]
            self._clear_rewards()
        self._next_turn()

    def _next_turn(self) -> None:
        self._running = False  # If the user's reward_fn raises, the episode cannot go on.
        # After one agent's last turn come only the others' last turns. They are all taken at
        # once, because TorchRL goes on giving actions until every agent is truncated.
        while (turn := self._turns.next()) is not None:
            agent = self.possible_agents[turn.learner]
            self.rewards[agent] = self._cumulative_rewards[agent] = turn.reward
            self.truncations[agent], self.infos[agent] = turn.finished, turn.info
            if not turn.finished:
                break
            self._last_observations[agent] = self.observe(agent).tolist()
        waiting = [agent] if turn else [a for a in self._last_observations if a in self.agents]
        if waiting:
            self.agent_selection: str = waiting[0]
            self._running = True
        self._show_if_human()


def aec_env(
    scenario: ScenarioLike = "multi-player",
    bonding: str | None = None,
    duration_s: float | None = None,
    *,
    settings: Settings = None,
    controls: Any = None,
    features: Any = None,
    reward: str | None = None,
    interval_ms: float | None = None,
    agents: str | None = None,
    scope: str | None = None,
    action_form: str = "joint",
    hold: int = 1,
    reward_fn: RewardFn | None = None,
    feature_fn: FeatureFn | None = None,
    log_frames: bool = False,
    render_mode: str | None = None,
    backend: str = "builtin",
    **unknown: Any,
) -> AecEnv:
    """A PettingZoo `AECEnv` with an agent `ap_<BSS number>` for each learner.

    An agent's turn comes when its own cycle has ended and it has a packet, so turns have no fixed
    order. `last()` then holds that cycle's reward. Each agent's last turn is its first at or after
    `duration_s`, and all are truncated together. Arguments, actions and observations are those of
    `WiFiChannelAccessEnv`.
    """
    reject_unknown(unknown)
    setup = Setup(
        scenario,
        bonding,
        duration_s,
        settings=settings,
        controls=controls,
        features=features,
        reward=reward,
        interval_ms=interval_ms,
        agents=agents,
        scope=scope,
        action_form=action_form,
        hold=hold,
        reward_fn=reward_fn,
        feature_fn=feature_fn,
        log_frames=log_frames,
        render_mode=render_mode,
        backend=backend,
    )
    warn_of(setup.doubts(), stacklevel=2)
    return AecEnv(setup)
