"""The PettingZoo form in which all APs act together, once in each stretch of time."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from pettingzoo import ParallelEnv

from .._core.state import TICKS_PER_S
from .._episode.action_forms import Move
from .._episode.doubts import warn_of
from .._episode.layout.tables import ticks
from .._episode.setup import Setup, reject_unknown, warn_of_options
from .._episode.simulation import Outcome, Simulation
from .._episode.turns import NO_CYCLES, combined, step_info
from .._episode.user_functions import FeatureFn, RewardFn
from .._scenario.source import ScenarioLike, Settings
from .._support import checks
from .._support.checks import ConfigError
from .._support.types import Array
from .._task.problem import DEFAULT_INTERVAL_MS
from .._task.task import Task
from . import multi_ap
from .lockstep import LockstepEnv


class IntervalEnv(multi_ap.MultiApEnv, ParallelEnv):
    metadata = multi_ap.metadata("wifi_channel_access_parallel_v0")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        scenario = setup.source.example
        self._interval = ticks((setup.problem.interval_ms or 0) / 1000)
        self._duration = ticks(scenario.duration_s)
        task = dataclasses.replace(scenario.task or Task(), interval_ms=None)
        as_in_paper = task == Task() and scenario.medium == "shared" and not setup.feature_fn
        self._scores_cycles = as_in_paper and setup.reward_fn is not None

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Array], dict[str, dict[str, Any]]]:
        warn_of_options(options)
        problem = self._setup.compiled_problem
        if self._scores_cycles:
            problem = dataclasses.replace(problem, interval_ms=None)
        self._new_episode(seed, problem=problem)
        self._now = 0
        self._show_if_human()
        infos = {name: step_info(0.0, NO_CYCLES) for name in self.agents}
        return {name: self._observe(name) for name in self.agents}, infos

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        if self._simulation is None or not self._running:
            raise self._refuse_step()
        numbers = self._checked_actions(actions)
        names = self.agents[: len(numbers)]
        until = min(self._now + self._interval, self._duration)
        self._running = False  # If the user's code raises, the episode cannot go on.
        if self._setup.problem.n_parts > 1:
            return self._step_controller(numbers[0])
        play = self._play_cycles if self._scores_cycles else self._play
        outcomes = dict(zip(names, play(self._simulation, numbers, until), strict=True))
        self._now, self._running = until, until < self._duration
        if not self._running:
            self.agents = []
        self._show_if_human()
        return (
            {name: self._observe(name) for name in names},
            {name: outcome.reward for name, outcome in outcomes.items()},
            dict.fromkeys(names, False),
            dict.fromkeys(names, not self._running),
            {name: step_info(until / TICKS_PER_S, outcomes[name]) for name in names},
        )

    def _step_controller(self, action: int | Move) -> tuple[dict[str, Any], ...]:
        self._turns.play(0, action)
        (name,), turn = self.agents, self._turns.next()
        assert turn is not None
        self._running, self.agents = not turn.finished, [] if turn.finished else [name]
        self._show_if_human()
        results = self._observe(name), turn.reward, False, turn.finished, turn.info
        return tuple({name: result} for result in results)

    def _play(self, simulation: Simulation, actions: list[int | Move], until: int) -> list[Outcome]:
        for learner, action in enumerate(actions):
            self._turns.play(learner, action)
        simulation.play_fixed((), self._now, until)
        return [self._turns.judged(k, simulation.take_outcome(k)) for k in range(len(actions))]

    def _play_cycles(
        self, simulation: Simulation, actions: list[int | Move], until: int
    ) -> list[Outcome]:
        """In the paper's task, `reward_fn` scores each cycle."""
        limit_ms = simulation.scenario.cycle_limit_ms
        cycles: list[list[Outcome]] = [[] for _ in actions]

        def score(learner: int) -> None:
            if (cycle := simulation.take_outcome(learner)).cycles:
                cycle = cycle._replace(reward=max(0.0, 1 - cycle.cycle_ms / limit_ms))
                cycles[learner].append(self._turns.judged(learner, cycle))

        while (learner := simulation.next_turn(until)) is not None:
            score(learner)
            if not simulation.status(learner)[1]:
                self._turns.play(learner, actions[learner])
        # One whose queue ran empty has had no turn since its last cycle. The others keep what has
        # happened in the cycle under way.
        for learner in simulation.net.learners["cycles"].nonzero()[0].tolist():
            score(learner)
        return [combined(own) for own in cycles]


class _Padding(multi_ap.MultiApEnv, ParallelEnv):
    """Every episode has all the possible agents. Those that its seed has not drawn stand idle."""

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Array], dict[str, dict[str, Any]]]:
        observations, infos = super().reset(seed, options)
        self.agents = list(self.possible_agents)
        return self._padded(observations, infos)

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        observations, rewards, _, _, infos = super().step(actions)
        observations, infos = self._padded(observations, infos)
        return (
            observations,
            dict.fromkeys(observations, 0.0) | rewards,
            dict.fromkeys(observations, False),
            dict.fromkeys(observations, not self._running),
            infos,
        )

    def _padded(
        self, observations: dict[str, Array], infos: dict[str, dict[str, Any]]
    ) -> tuple[dict[str, Array], dict[str, dict[str, Any]]]:
        names, first = self.possible_agents, infos[self.possible_agents[0]]
        idle = {key: type(value)(0) for key, value in first.items()} | {"time_s": first["time_s"]}
        return (
            observations | {name: self._observe(name) for name in names if name not in infos},
            {name: infos.get(name, idle) | {"present": name in infos} for name in names},
        )


class PaddedEnv(_Padding, IntervalEnv):
    pass


class PaddedLockstepEnv(_Padding, LockstepEnv):
    pass


def parallel_env(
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
    pad_agents: bool = False,
    **unknown: Any,
) -> IntervalEnv | LockstepEnv:
    """A PettingZoo `ParallelEnv` with an agent `ap_<BSS number>` for each learner, or with those
    that `agents` asks for.

    A step is `interval_ms` of simulated time: by default the task's, or else 50. Each AP starts all
    its cycles in it with its action; a cycle under way finishes with the action that began it. The
    paper's reward is the mean over the cycles that end in the step, and 0 if none does. The other
    arguments, the actions and the observations are those of `WiFiChannelAccessEnv`.

    With `pad_agents`, every episode has all of `possible_agents`, as RLlib and SuperSuit need. One
    that the seed has not drawn sees zeros, earns 0, and has `info["present"]` false.

    With the control `transmit`, a step ends when any agent has a chance to send. The action of one
    that has none is ignored; `info["chance"]` says which have.
    """
    reject_unknown(unknown, "pad_agents")
    if hold != 1:
        raise ConfigError(f"hold must be 1 here, where interval_ms holds an action; got {hold!r}")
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
        default_interval_ms=DEFAULT_INTERVAL_MS,
    )
    warn_of(setup.doubts(), stacklevel=2)
    if checks.flag("pad_agents", pad_agents):
        return PaddedLockstepEnv(setup) if setup.problem.lockstep else PaddedEnv(setup)
    return LockstepEnv(setup) if setup.problem.lockstep else IntervalEnv(setup)
