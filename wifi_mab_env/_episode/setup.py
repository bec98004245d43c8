"""The arguments that all forms of the environment share, checked once."""

import dataclasses
import functools
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from .._ns3 import obstacles
from .._numba.copies import Constant, Copyable
from .._scenario.builtin import BUILTINS
from .._scenario.coherence import problem_of
from .._scenario.schema import Scenario
from .._scenario.source import ScenarioLike, ScenarioSource, Settings, checked_settings
from .._support import checks
from .._support.checks import ConfigError
from .._support.streams import Stream, seed_sequence
from .._support.types import Array
from .._task.task import TASK_KEYS
from .action_forms import ACTION_FORMS, Form
from .backends import checked_backend, new_simulation
from .defaults import common, configuration
from .doubts import Posed, doubts_of, without_cycles
from .engines import engine_of
from .layout.parties import seats_of
from .layout.queueing import trace_packets
from .simulation import Simulation, checked_log_frames
from .user_functions import (
    LARGEST_FEATURE,
    FeatureFn,
    RewardFn,
    checked_features,
    checked_function,
    idle_cycle,
)

RENDER_MODES = ["rgb_array", "human", "ansi"]
RENDER_FPS = 20
_ARGUMENTS = (
    "scenario", "bonding", "duration_s", "settings", *TASK_KEYS, "action_form", "hold", "reward_fn",
    "feature_fn", "log_frames", "render_mode", "backend",
)  # fmt: skip
_SEEDS_OF_CONFIGURATIONS = range(2**30, 2**30 + 3)  # No evaluation has these.
OWN_FEATURES = "feature_fn"
"""The name of a user's features in a `Problem`."""


class UnknownArgumentError(ConfigError, TypeError):
    """Worded as Python words it, since TorchRL finds out by that which arguments it may pass."""


def reject_unknown(unknown: Mapping[str, Any], *own_arguments: str) -> None:
    for name in unknown:
        try:
            checks.known_keys("argument", [name], (*_ARGUMENTS, *own_arguments))
        except ConfigError as error:
            raise UnknownArgumentError(
                f"got an unexpected keyword argument {checks.show(name)}: {error}"
            ) from None


def warn_of_options(options: Any, *known: str) -> None:
    if isinstance(options, Mapping):
        options = [key for key in options if key not in known] or None
    if options is not None:
        warnings.warn(
            f"reset() ignores the options {checks.show(options)}; give the scenario and other "
            "settings when you make the environment",
            stacklevel=3,
        )


def episode_seed(seed: int | None, generator: np.random.Generator) -> int:
    """Unseeded episodes draw from a range that the small seeds of an evaluation do not reach."""
    return int(generator.integers(2**31, 2**32)) if seed is None else seed


def checked_seed(seed: Any) -> int | None:
    return None if seed is None else checks.integer("seed", seed, 0)


def agent_seed(seed: int, learner: int) -> int:
    """The seed of a learner's agent in the episode `seed`. The first learner's is `seed` itself."""
    if learner == 0:
        return seed
    return int(seed_sequence(seed, Stream.AGENTS, learner).generate_state(1)[0])


def _task_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    return {f"task.{key}": value for key, value in given.items() if value is not None}


def _without_own_interval(settings: dict[str, Any]) -> dict[str, Any]:
    """Controls with `transmit` replace the scenario's steps of time too."""
    controls = settings.get("task.controls")
    names = controls if isinstance(controls, Mapping | list | tuple) else [controls]
    by_chance = any(isinstance(name, str) and name == "transmit" for name in names)
    return {"task.interval_ms": None} | settings if by_chance else settings


class Setup(Copyable):
    """What stays the same from episode to episode. `task` holds any of a task's keys.

    Without an `action_form`, a controller's actions are factored and any other agent's joint.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        bonding: str | None = None,
        duration_s: float | None = None,
        *,
        settings: Settings = None,
        action_form: str | None = None,
        hold: int = 1,
        reward_fn: RewardFn | None = None,
        feature_fn: FeatureFn | None = None,
        log_frames: bool = False,
        render_mode: str | None = None,
        backend: str = "builtin",
        needs_learner: bool = True,
        default_interval_ms: float | None = None,
        **task: Any,
    ) -> None:
        if action_form is not None:
            checks.choice("action_form", action_form, ACTION_FORMS)
        self.backend = checked_backend(backend)
        self.hold = checks.integer("hold", hold, 1, 1_000_000)
        self.render_mode = checks.choice("render_mode", render_mode, [None, *RENDER_MODES])
        self.reward_fn: RewardFn | None = checked_function("reward_fn", reward_fn)
        self.feature_fn: FeatureFn | None = checked_function("feature_fn", feature_fn)
        settings = _without_own_interval(checked_settings(settings) | _task_settings(task))
        self.source = ScenarioSource(scenario, bonding, duration_s, settings)
        example, self.learners = self.source.example, self.source.learners
        self.log_frames = checked_log_frames(log_frames, example)
        if needs_learner and not self.learners:
            raise ConfigError(
                f"the scenario {example.name} has no BSS with learning = true; run it with "
                "wifi_mab_env.simulate, or with --agent legacy"
            )
        problem = problem_of(example)
        self.seats = seats_of(self.source.largest, problem)
        """The learners of the largest draw. Any other has the first few."""
        if needs_learner and not self.seats:
            raise ConfigError(
                f'agents = "stations", but every station of the learning BSSs of {example.name} '
                "has learning = false"
            )
        name = self.source.builtin
        if name and problem.agents == "stations" and BUILTINS[name].draws_stations:
            raise ConfigError(
                f"the seed draws the number of stations in {name}, so they cannot be the agents; "
                "give one draw of it, from load_scenario"
            )
        if problem.by_chance:
            several = problem.agents == "controller" and len(self.seats) > 1
            problem = dataclasses.replace(problem, lockstep=several or bool(default_interval_ms))
        elif default_interval_ms and not problem.interval_ms:
            problem = dataclasses.replace(problem, interval_ms=default_interval_ms)
        if (
            needs_learner
            and not problem.interval_ms
            and (cause := without_cycles(example, problem))
        ):
            remedy = "give the task an interval_ms, and a reward such as goodput"
            if problem.by_chance:
                remedy = "with transmit, only what sends can learn"
            raise ConfigError(f"{cause}; {remedy}")
        if self.backend == "ns3":
            obstacles.check(example, problem if needs_learner else None, self.log_frames)
        self.agent_names = tuple(seat.name for seat in self.seats)
        if problem.agents == "controller":
            problem = dataclasses.replace(problem, n_parts=max(1, len(self.seats)))
            self.agent_names = ("controller",)
        self.engine = engine_of(example, problem)
        self.compiled_problem = self.problem = problem
        """`problem` also has the features of `feature_fn`."""
        if self.feature_fn and self.learners:
            n_own = len(self.first_own_features(0, np.zeros(problem.n_features, np.float32)))
            features = *problem.features, (OWN_FEATURES, n_own)
            self.problem = dataclasses.replace(problem, features=features)
        self.n_features = self.problem.n_features * problem.n_parts
        """Of one agent's observation."""
        usual_form = "factored" if problem.agents == "controller" else "joint"
        self.form = Form(self.problem, action_form or usual_form)
        self._traces = Constant(trace_packets(example))

    @property
    def actions(self) -> tuple[Any, ...]:
        return self.compiled_problem.actions

    @property
    def traces(self) -> Array:
        return self._traces.array

    @property
    def in_python(self) -> bool:
        """Whether Python must see every step."""
        return bool(self.reward_fn or self.feature_fn or self.log_frames or self.backend == "ns3")

    @functools.cached_property
    def configurations(self) -> dict[str, dict[str, Any]]:
        """Of each learner, by name. Where the seed draws the network, it is only what all learners
        of a few draws have in common."""
        source, problem = self.source, self.compiled_problem
        if source.builtin is None:
            return {seat.name: configuration(source.example, problem, seat) for seat in self.seats}
        draws = (source.draw(seed) for seed in _SEEDS_OF_CONFIGURATIONS)
        own = [configuration(d, problem, seat) for d in draws for seat in seats_of(d, problem)]
        return dict.fromkeys((seat.name for seat in self.seats), common(own))

    def doubts(self) -> Iterator[str]:
        """Why the task may not teach what its user expects."""
        problem = self.compiled_problem
        reward = None if self.reward_fn else problem.reward
        return doubts_of(Posed(self.source.example, problem, reward))

    def first_own_features(self, learner: int, observation: Array) -> list[float]:
        assert self.feature_fn is not None
        length_ms = self.hold * (self.problem.interval_ms or self.source.example.cycle_limit_ms)
        cycle = idle_cycle(self.seats[learner], self.actions[0], length_ms, observation)
        return checked_features(
            self.feature_fn(cycle), dict(self.problem.features).get(OWN_FEATURES)
        )

    def observation_space(self, copies: int = 1) -> spaces.Box:
        own = np.arange(self.problem.n_features) >= self.compiled_problem.n_features
        own = np.tile(own, copies * self.problem.n_parts)
        low, high = np.where(own, [[-LARGEST_FEATURE], [LARGEST_FEATURE]], [[0], [1]])
        return spaces.Box(low.astype(np.float32), high.astype(np.float32))

    def action_space(self) -> spaces.Space[Any]:
        return self.form.space()

    def n_agents(self, simulation: Simulation) -> int:
        """In that episode, which has the first few of `agent_names`."""
        return min(simulation.n_learners, len(self.agent_names))

    def new_simulation(
        self, seed: int, drawn: Scenario | None = None, **options: Any
    ) -> Simulation:
        """`drawn` is the seed's scenario, if the caller has it. The other keywords are the fields
        of `layout.network.Options`."""
        own = {
            "problem": self.compiled_problem,
            "needs": ("step", "neighbours") if self.reward_fn or self.feature_fn else (),
            "log_frames": self.log_frames,
        }
        scenario = drawn or self.source.draw(seed)
        return new_simulation(self.backend, scenario, seed, self._traces, **own | options)
