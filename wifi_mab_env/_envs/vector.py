"""The native vector environment, which `gymnasium.make_vec` returns."""

import copy
import os
from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from .._core import batch
from .._episode.setup import checked_seed
from .._numba import stacked
from .._support import checks
from .._support.checks import ConfigError
from .._support.measures import Metrics
from .._support.types import Array
from .._task import numbering
from .base import HasActions, ResetNeededError
from .single import WiFiChannelAccessEnv

_FEWEST_ENVS_PER_THREAD = 4  # Below this, waking a thread costs more than it saves.
_SKIP = -1
_threads_started_in: int | None = None


def _may_use_threads() -> bool:
    """False in a fork of a process that has used them: GNU OpenMP would abort there."""
    global _threads_started_in
    _threads_started_in = _threads_started_in or os.getpid()
    return _threads_started_in == os.getpid()


def _autoreset_mode(mode: Any) -> AutoresetMode:
    modes = {name: each for each in AutoresetMode for name in (each.value, each.name.lower())}
    if isinstance(mode, AutoresetMode):
        return mode
    return modes[checks.choice("autoreset_mode", mode, modes)]


class WiFiVectorEnv(HasActions, VectorEnv[Array, Array, Array]):
    """`num_envs` copies of WiFiChannelAccess-v0, stepped by one compiled call on all cores.

    It gives exactly what Gymnasium's `SyncVectorEnv` over single environments gives. With
    `opponents` or `reward_fn`, which are Python, the copies are stepped one by one.
    """

    def __init__(
        self,
        num_envs: int = 1,
        autoreset_mode: str | AutoresetMode = AutoresetMode.NEXT_STEP,
        **arguments: Any,
    ) -> None:
        self.num_envs = checks.integer("num_envs", num_envs, 1, 65_536)
        self.autoreset_mode = _autoreset_mode(autoreset_mode)
        first = WiFiChannelAccessEnv(**arguments)
        self._setup = first._setup
        # Copies share the setup, and with it any traces, but have spaces of their own.
        self._envs = [copy.deepcopy(first, {id(self._setup): self._setup}) for _ in range(num_envs)]
        self.metadata = {**first.metadata, "autoreset_mode": self.autoreset_mode}
        self.render_mode = first.render_mode
        self.single_observation_space = first.observation_space
        self.single_action_space = first.action_space
        self.observation_space = batch_space(first.observation_space, num_envs)
        self.action_space = batch_space(first.action_space, num_envs)
        self._memories = np.empty((num_envs, 0), np.uint8)
        self._all_present = np.ones((5, num_envs), bool)
        self._ended: list[int] = []
        self._running = False

    def metrics(self) -> list[Metrics]:
        """Each environment's totals since its last reset."""
        return [env.metrics() for env in self._envs]

    def render(self) -> tuple[Any, ...]:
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
        seeds = self._seeds(seed)
        chosen = np.asarray((options or {}).get("reset_mask", np.ones(self.num_envs, bool)))
        if chosen.shape != (self.num_envs,) or chosen.dtype != bool:
            raise ConfigError(f"reset_mask must be {self.num_envs} booleans; got {chosen!r}")
        if not (self._running or chosen.all()):
            raise ResetNeededError("reset every environment before using a reset_mask")
        infos: dict[str, Any] = {}
        for k in np.flatnonzero(chosen).tolist():
            infos = self._add_info(infos, self._reset_one(k, seeds[k])[1], k)
        self._ended = [k for k in self._ended if not chosen[k]]
        self._running = True
        return np.stack([env._started("reset").observe(env._learner) for env in self._envs]), infos

    def step(self, actions: Any) -> tuple[Array, Array, Array, Array, dict[str, Any]]:
        if not self._running:
            raise ResetNeededError("call reset() before step()")
        numbers, ended = self._action_numbers(actions), self._ended
        if ended:
            if self.autoreset_mode is AutoresetMode.DISABLED:
                raise ResetNeededError(f"environments {ended} have ended; reset them by reset_mask")
            numbers[ended] = _SKIP
        observations, reals, counts, flags = self._step_all(numbers)
        truncated, present = flags[batch.FINISHED], self._all_present.copy()
        infos = {
            "time_s": reals[batch.TIME_S],
            "_time_s": present[0],
            "cycles": counts[batch.CYCLES],
            "_cycles": present[1],
            "cycle_ms": reals[batch.CYCLE_MS],
            "_cycle_ms": present[2],
            "delivered": counts[batch.DELIVERED],
            "_delivered": present[3],
            "timed_out": flags[batch.TIMED_OUT],
            "_timed_out": present[4],
        }
        self._ended = truncated.nonzero()[0].tolist()
        if self.autoreset_mode is AutoresetMode.SAME_STEP:
            ended, self._ended = self._ended, []
            keys = [key for key in infos if not key.startswith("_")]
            for k in ended:
                final_info = {key: infos[key][k].item() for key in keys}
                final = {"final_obs": observations[k].copy(), "final_info": final_info}
                infos = self._add_info(infos, final, k)
        for k in ended:
            observations[k], info = self._reset_one(k, None)
            infos = self._add_info(infos, info, k)
        return observations, reals[batch.REWARD], flags[batch.TERMINATED], truncated, infos

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._share_memories()

    def _seeds(self, seed: Any) -> list[int | None]:
        if isinstance(seed, list | tuple | np.ndarray):
            if len(seed) != self.num_envs:
                raise ConfigError(f"seed must be one integer or {self.num_envs}; got {len(seed)}")
            return [checked_seed(each) for each in seed]
        first = checked_seed(seed)
        super().reset(seed=first)
        return [None if first is None else first + k for k in range(self.num_envs)]

    def _action_numbers(self, actions: Any) -> Array:
        given, table = np.asarray(actions), self._setup.actions
        if given.shape != self.action_space.shape or given.dtype.kind not in "iu":
            raise ConfigError(
                f"actions must be integers of shape {self.action_space.shape}; "
                f"got {given.dtype} of shape {given.shape}"
            )
        if self._setup.factored:
            shape = numbering.factored_shape(table)
            if ((given >= 0) & (given < shape)).all():
                return np.asarray(np.ravel_multi_index(tuple(given.T.astype(np.int64)), shape))
        elif batch.all_in_range(numbers := given.astype(np.int64), len(table)):
            return numbers
        return np.array([self._setup.action_number(action) for action in given])  # Names the fault.

    def _step_all(self, numbers: Array) -> tuple[Array, Array, Array, Array]:
        n, setup = self.num_envs, self._setup
        observations = np.empty((n, setup.n_features), np.float32)
        results = observations, np.zeros((3, n)), np.zeros((2, n), np.int64), np.zeros((3, n), bool)
        if not self._envs[0]._compiled_step:
            self._step_one_by_one(numbers, *results)
            return results
        arguments = (self._memories, setup.traces, numbers, setup.hold, *results)
        config: Any = numba.config
        n_threads = min(config.NUMBA_NUM_THREADS, n // _FEWEST_ENVS_PER_THREAD)
        if n_threads > 1 and _may_use_threads():
            batch.step_on_all_cores(n_threads, *arguments)
        else:
            batch.step_unclaimed(np.zeros(1, np.int64), n, *arguments)
        if self.render_mode == "human":
            self.render()
        return results

    def _step_one_by_one(
        self, numbers: Array, observations: Array, reals: Array, counts: Array, flags: Array
    ) -> None:
        self._running = False  # If the user's code raises, the episodes cannot go on.
        for k, (env, number) in enumerate(zip(self._envs, numbers.tolist(), strict=True)):
            if number != _SKIP:
                observations[k], turn = env._step_with_python(env._started("step"), number)
                reals[:, k] = turn.reward, turn.info["time_s"], turn.info["cycle_ms"]
                counts[:, k] = turn.info["cycles"], turn.info["delivered"]
                flags[:, k] = turn.finished, turn.info["timed_out"], False
                env._show_if_human()
        self._running = True

    def _reset_one(self, k: int, seed: int | None) -> tuple[Array, dict[str, Any]]:
        env = self._envs[k]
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
        for row, simulation in zip(self._memories, simulations, strict=True):
            if simulation:
                simulation.memory = row[: len(simulation.memory)]
