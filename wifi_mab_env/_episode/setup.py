"""The arguments that all forms of the environment share, checked once."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from .._numba.copies import Constant, Copyable
from .._scenario.source import ScenarioLike, ScenarioSource
from .._support import checks
from .._support.checks import ConfigError
from .._support.streams import Stream, seed_sequence
from .._support.types import Array
from .._task import numbering
from .._task.numbering import Action
from . import build
from .simulation import Outcome, Simulation

RENDER_MODES = ["rgb_array", "human", "ansi"]
RENDER_FPS = 20
_ARGUMENTS = (
    "scenario", "bonding", "duration_s", "action_form", "hold", "reward_fn", "render_mode",
)  # fmt: skip


class Cycle(NamedTuple):
    """How one transmission cycle went; what a `reward_fn` is given."""

    bss: int
    """The learner's BSS, from 1."""
    action: Action
    duration_ms: float
    delivered: int
    """Packets."""
    delivered_bytes: int
    collisions: int
    timed_out: bool
    """It was cut off while still contending."""
    reward: float
    """The paper's reward."""


RewardFn = Callable[[Cycle], float]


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


def step_info(time_s: float, outcome: Outcome) -> dict[str, Any]:
    """A compiled step gives the same values from `calls.hold_action`."""
    cycles, _, total_ms, delivered, _, _, cut_offs = outcome
    return {
        "time_s": time_s,
        "cycles": cycles,
        "cycle_ms": total_ms / (cycles or 1),
        "delivered": delivered,
        "timed_out": cut_offs > 0,
    }


class Setup(Copyable):
    """What stays the same from episode to episode."""

    def __init__(
        self,
        scenario: ScenarioLike,
        bonding: str | None = None,
        duration_s: float | None = None,
        action_form: str = "joint",
        hold: int = 1,
        reward_fn: RewardFn | None = None,
        render_mode: str | None = None,
        *,
        needs_learner: bool = True,
    ) -> None:
        self.factored = checks.choice("action_form", action_form, ("joint", "factored")) != "joint"
        self.hold = checks.integer("hold", hold, 1, 1_000_000)
        self.render_mode = checks.choice("render_mode", render_mode, [None, *RENDER_MODES])
        if reward_fn is not None and not callable(reward_fn):
            raise ConfigError(f"reward_fn must be a function of a Cycle; got {reward_fn!r}")
        self.reward_fn = reward_fn
        self.source = ScenarioSource(scenario, bonding, duration_s)
        example = self.source.example
        self.learners = example.learners
        if needs_learner and not self.learners:
            raise ConfigError(
                f"the scenario {example.name} has no BSS with learning = true; run it with "
                "wifi_mab_env.simulate, or with --agent legacy"
            )
        self.actions = numbering.action_table(example.n_channels, example.cw_min, example.cw_max)
        self.n_features = 2 * example.n_channels + 1
        self._traces = Constant(build.trace_packets(example))

    @property
    def traces(self) -> Array:
        return self._traces.array

    def observation_space(self, copies: int = 1) -> spaces.Box:
        return spaces.Box(0, 1, (copies * self.n_features,), np.float32)

    def action_space(self) -> spaces.Space[Any]:
        if self.factored:
            return spaces.MultiDiscrete(list(numbering.factored_shape(self.actions)))
        return spaces.Discrete(len(self.actions))

    def action_number(self, action: Any) -> int:
        """The checked number of an action that comes in the action space's form."""
        if self.factored:
            return numbering.from_factors(self.actions, action)
        return checks.index("action", action, len(self.actions))

    def new_simulation(self, seed: int, time_bins: int = 0, observed: bool = True) -> Simulation:
        scenario = self.source.draw(seed)
        return Simulation(scenario, seed, self._traces, time_bins=time_bins, observed=observed)

    def rescored(self, learner: int, action: int, cycle: Outcome) -> Outcome:
        """One cycle, with the user's reward in place of the paper's."""
        if self.reward_fn is None or cycle.cycles == 0:
            return cycle
        reward = self.reward_fn(
            Cycle(
                self.learners[learner],
                self.actions[action],
                cycle.cycle_ms,
                cycle.delivered,
                cycle.delivered_bytes,
                cycle.collisions,
                cycle.cut_offs > 0,
                cycle.reward,
            )
        )
        return cycle._replace(reward=checks.finite("what reward_fn returns", reward))


def combined(cycles: Iterable[Outcome]) -> Outcome:
    """Single cycles as one outcome."""
    columns = list(zip(*(cycle for cycle in cycles if cycle.cycles), strict=True))
    if not columns:
        return NO_CYCLES
    total = Outcome._make(map(sum, columns))
    return total._replace(reward=math.fsum(columns[1]) / total.cycles)


NO_CYCLES = Outcome(0, 0.0, 0.0, 0, 0, 0, 0)
