"""The PettingZoo form in which all APs act together, once in each stretch of time."""

from collections.abc import Mapping
from typing import Any

from pettingzoo import ParallelEnv

from .._core.state import TICKS_PER_S
from .._episode import build
from .._episode.setup import (
    NO_CYCLES,
    RewardFn,
    Setup,
    combined,
    reject_unknown,
    step_info,
    warn_of_options,
)
from .._episode.simulation import Outcome, Simulation
from .._scenario.source import ScenarioLike
from .._support import checks
from .._support.checks import ConfigError
from .._support.types import Array
from . import multi_ap


class IntervalEnv(multi_ap.MultiApEnv, ParallelEnv):
    metadata = multi_ap.metadata("wifi_channel_access_parallel_v0")

    def __init__(self, setup: Setup, interval_ms: float) -> None:
        super().__init__(setup)
        interval_ms = checks.number("interval_ms", interval_ms, 0.001, 1e9)
        self._interval = build.ticks(interval_ms / 1000)
        self._duration = build.ticks(setup.source.example.duration_s)

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Array], dict[str, dict[str, Any]]]:
        warn_of_options(options)
        simulation = self._new_episode(seed)
        self._now = 0
        self._actions_under_way = [0] * len(self.agents)
        self._show_if_human()
        infos = {name: step_info(0.0, NO_CYCLES) for name in self.agents}
        return self._observations(simulation), infos

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        if self._simulation is None or not self._running:
            raise self._refuse_step()
        names = self.possible_agents
        if not isinstance(actions, Mapping) or set(actions) != set(names):
            raise ConfigError(
                f"actions must be a dict with an action for each of {', '.join(names)}; "
                f"got {checks.show(actions)}"
            )
        numbers = [self._setup.action_number(actions[name]) for name in names]
        until = min(self._now + self._interval, self._duration)
        self._running = False  # If the user's reward_fn raises, the episode cannot go on.
        outcomes = dict(zip(names, self._play(self._simulation, numbers, until), strict=True))
        self._now, self._running = until, until < self._duration
        if not self._running:
            self.agents = []
        self._show_if_human()
        return (
            self._observations(self._simulation),
            {name: outcome.reward for name, outcome in outcomes.items()},
            dict.fromkeys(names, False),
            dict.fromkeys(names, not self._running),
            {name: step_info(until / TICKS_PER_S, outcomes[name]) for name in names},
        )

    def _observations(self, simulation: Simulation) -> dict[str, Array]:
        return {name: simulation.observe(learner) for name, learner in self._learner_of.items()}

    def _play(self, simulation: Simulation, actions: list[int], until: int) -> list[Outcome]:
        learners = range(len(actions))
        if self._setup.reward_fn is None:
            simulation.play_fixed(actions, self._now, until)
            return [simulation.take_outcome(learner) for learner in learners]
        cycles: list[list[Outcome]] = [[] for _ in learners]

        def score(learner: int) -> None:
            action, cycle = self._actions_under_way[learner], simulation.take_outcome(learner)
            cycles[learner].append(self._setup.rescored(learner, action, cycle))

        while (learner := simulation.next_turn(until)) is not None:
            score(learner)
            if not simulation.status(learner)[1]:
                self._actions_under_way[learner] = actions[learner]
                simulation.begin_cycle(learner, actions[learner])
        for learner in learners:  # One whose queue ran empty has had no turn since its last cycle.
            score(learner)
        return [combined(own) for own in cycles]


def parallel_env(
    scenario: ScenarioLike = "multi-player",
    bonding: str | None = None,
    duration_s: float | None = None,
    *,
    interval_ms: float = 50.0,
    action_form: str = "joint",
    hold: int = 1,
    reward_fn: RewardFn | None = None,
    render_mode: str | None = None,
    **unknown: Any,
) -> IntervalEnv:
    """A PettingZoo `ParallelEnv` with an agent `ap_<BSS number>` for each learner.

    A step is `interval_ms` of simulated time, in which each AP starts all its cycles with its
    action. Its reward is the mean over the cycles that end in the step, and 0 if none does. A cycle
    under way at the step's start finishes with the action that began it. The other arguments, the
    actions and the observations are those of `WiFiChannelAccessEnv`.
    """
    reject_unknown(unknown, "interval_ms")
    if hold != 1:
        raise ConfigError(f"hold must be 1 here, where interval_ms holds an action; got {hold!r}")
    setup = Setup(scenario, bonding, duration_s, action_form, hold, reward_fn, render_mode)
    return IntervalEnv(setup, interval_ms)
