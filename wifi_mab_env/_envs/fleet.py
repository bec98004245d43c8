"""What the two vector environments have in common: many networks in the rows of one array."""

import copy
import os
import threading
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from gymnasium.vector import AutoresetMode

from .._episode.metrics import Metrics
from .._episode.setup import checked_seed, warn_of_options
from .._numba import stacked
from .._support import checks
from .._support.checks import ConfigError
from .._support.types import Array
from .base import HasActions, ResetNeededError
from .crew import Crew

Step = tuple[Array, Array, Array, Array, dict[str, Any]]


def _autoreset_mode(mode: Any) -> AutoresetMode:
    modes = {name: each for each in AutoresetMode for name in (each.value, each.name.lower())}
    if isinstance(mode, AutoresetMode):
        return mode
    return modes[checks.choice("autoreset_mode", mode, modes)]


class Fleet(HasActions):
    """Copies of one environment, which own the episodes. A subclass steps them."""

    _own_arrays: ClassVar[tuple[str, ...]] = ("_steps",)
    _not_copied = ("_memories", "_crew", "_lock", "_pid")

    def __init__(
        self,
        first: Any,
        num_envs: int,
        autoreset_mode: str | AutoresetMode,
        max_episode_steps: int | None,
    ) -> None:
        self.num_envs = checks.integer("num_envs", num_envs, 1, 65_536)
        self.autoreset_mode = _autoreset_mode(autoreset_mode)
        self._most_steps = 0
        if max_episode_steps not in (None, -1):  # For `gymnasium.make`, -1 is no limit either.
            self._most_steps = checks.integer("max_episode_steps", max_episode_steps, 1)
        self._steps = np.zeros(self.num_envs, np.int64)
        self._setup = first._setup
        # Copies share the setup, and with it any traces, but have spaces of their own.
        self._envs = [copy.deepcopy(first, {id(self._setup): self._setup}) for _ in self._steps]
        self.metadata = {**first.metadata, "autoreset_mode": self.autoreset_mode}
        self.render_mode = first.render_mode
        self._memories = np.empty((self.num_envs, 0), np.uint8)
        self._ended: list[int] = []
        self._running = False
        self._settle_in_process()

    def metrics(self) -> list[Metrics]:
        """Each environment's totals since its last reset."""
        with self._exclusive():
            return [env.metrics() for env in self._envs]

    def render(self) -> tuple[Any, ...]:
        with self._exclusive():
            return tuple(env.render() for env in self._envs)

    def close_extras(self, **kwargs: Any) -> None:
        for env in self._envs:
            env.close()

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Array, dict[str, Any]]:
        warn_of_options(options, "reset_mask")
        with self._exclusive():
            return self._reset(self._seeds(seed), options)

    def step(self, actions: Any) -> Step:
        with self._exclusive():
            if not self._running:
                raise ResetNeededError("call reset() before step()")
            if self._ended and self.autoreset_mode is AutoresetMode.DISABLED:
                raise ResetNeededError(
                    f"environments {self._ended} have ended; reset them by reset_mask"
                )
            return self._step(actions)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._settle_in_process()
        self._share_memories()

    def _settle_in_process(self) -> None:
        self._crew: Crew | None = None
        self._lock, self._pid = threading.RLock(), os.getpid()

    def _exclusive(self) -> threading.RLock:
        """Kernels run without the GIL, so two callers must take turns."""
        if self._pid != os.getpid():
            self._settle_in_process()
        return self._lock

    def _reset(
        self, seeds: list[int | None], options: dict[str, Any] | None
    ) -> tuple[Array, dict[str, Any]]:
        chosen = np.asarray((options or {}).get("reset_mask", np.ones(self.num_envs, bool)))
        if chosen.shape != (self.num_envs,) or chosen.dtype != bool:
            raise ConfigError(f"reset_mask must be {self.num_envs} booleans; got {chosen!r}")
        if not (self._running or chosen.all()):
            raise ResetNeededError("reset every environment before using a reset_mask")
        if self._crew:
            self._crew.wait()  # Ctrl-C may have left a helper at work.
        self._running = False  # Unless every reset succeeds.
        started = {k: self._reset_one(k, seeds[k]) for k in np.flatnonzero(chosen).tolist()}
        self._ended = [k for k in self._ended if not chosen[k]]
        self._running = True
        return self._after_reset(started)

    def _after_reset(self, started: dict[int, Any]) -> tuple[Array, dict[str, Any]]:
        """What `reset` returns, from what the environments that were reset have returned."""
        raise NotImplementedError

    def _step(self, actions: Any) -> Step:
        raise NotImplementedError

    def _note_ends(self, truncated: Array, skipped: list[int]) -> list[int]:
        """Applies `max_episode_steps`, and returns the environments that are to be reset now."""
        if self._most_steps:
            self._steps += 1
            self._steps[skipped] = 0
            truncated |= self._steps >= self._most_steps
        ended: list[int] = truncated.nonzero()[0].tolist()
        if self.autoreset_mode is AutoresetMode.SAME_STEP:
            return ended
        self._ended = ended
        return skipped

    def _seeds(self, seed: Any) -> list[int | None]:
        if isinstance(seed, list | tuple | np.ndarray):
            if len(seed) != self.num_envs:
                raise ConfigError(f"seed must be one integer or {self.num_envs}; got {len(seed)}")
            return [checked_seed(each) for each in seed]
        first = checked_seed(seed)
        self._seed_own_generator(first)
        return [None if first is None else first + k for k in range(self.num_envs)]

    def _seed_own_generator(self, seed: int | None) -> None:
        """If it has one."""

    def _reset_one(self, k: int, seed: int | None) -> Any:
        env, self._steps[k] = self._envs[k], 0
        result = env.reset(seed=seed)
        simulation = env._started("reset")
        size = len(simulation.memory)
        if size > self._memories.shape[1]:  # Draws of a scenario can differ in size.
            self._share_memories()
        else:
            self._memories[k, :size] = simulation.memory
            simulation.memory = self._memories[k, :size]
        return result

    def _share_memories(self) -> None:
        """Move every simulation into its row of one array, which the compiled call steps."""
        simulations = [env._simulation for env in self._envs]
        empty = np.empty(0, np.uint8)
        self._memories = stacked([each.memory if each else empty for each in simulations])
        self._crew = None
        for row, simulation in zip(self._memories, simulations, strict=True):
            if simulation:
                simulation.memory = row[: len(simulation.memory)]
