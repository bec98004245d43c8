"""The native vector environment, which `gymnasium.make_vec` returns."""

import copy
import os
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from .._episode import batch, together
from .._episode.action_forms import Move
from .._episode.metrics import Metrics
from .._episode.setup import checked_seed, warn_of_options
from .._numba import stacked
from .._support import checks
from .._support.checks import ConfigError
from .._support.types import Array
from .base import HasActions, ResetNeededError
from .crew import Crew, Results, blank_results
from .single import WiFiChannelAccessEnv


def _autoreset_mode(mode: Any) -> AutoresetMode:
    modes = {name: each for each in AutoresetMode for name in (each.value, each.name.lower())}
    if isinstance(mode, AutoresetMode):
        return mode
    return modes[checks.choice("autoreset_mode", mode, modes)]


class WiFiVectorEnv(HasActions, VectorEnv[Array, Array, Array]):
    """`num_envs` copies of WiFiChannelAccess-v0, stepped by one compiled call on all cores.

    It gives exactly what Gymnasium's `SyncVectorEnv` over single environments gives. With
    `opponents`, `reward_fn`, `feature_fn` or `log_frames`, the copies are stepped one by one.
    """

    _own_arrays = ("_all_present", "_steps")
    _not_copied = ("_memories", "_crew", "_lock", "_pid")

    def __init__(
        self,
        num_envs: int = 1,
        autoreset_mode: str | AutoresetMode = AutoresetMode.NEXT_STEP,
        *,
        max_episode_steps: int | None = None,
        **arguments: Any,
    ) -> None:
        self.num_envs = checks.integer("num_envs", num_envs, 1, 65_536)
        self.autoreset_mode = _autoreset_mode(autoreset_mode)
        self._most_steps = 0
        if max_episode_steps not in (None, -1):  # For `gymnasium.make`, -1 is no limit either.
            self._most_steps = checks.integer("max_episode_steps", max_episode_steps, 1)
        self._steps = np.zeros(num_envs, np.int64)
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

    def step(self, actions: Any) -> tuple[Array, Array, Array, Array, dict[str, Any]]:
        with self._exclusive():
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
        infos: dict[str, Any] = {}
        for k in np.flatnonzero(chosen).tolist():
            infos = self._add_info(infos, self._reset_one(k, seeds[k])[1], k)
        self._ended = [k for k in self._ended if not chosen[k]]
        self._running = True
        return np.stack([env._observe() for env in self._envs]), infos

    def _step(self, actions: Any) -> tuple[Array, Array, Array, Array, dict[str, Any]]:
        if not self._running:
            raise ResetNeededError("call reset() before step()")
        (numbers, moves), ended = self._checked_actions(actions), self._ended
        if ended:
            if self.autoreset_mode is AutoresetMode.DISABLED:
                raise ResetNeededError(f"environments {ended} have ended; reset them by reset_mask")
            numbers[ended] = batch.SKIP
        self._running = False  # If the step is interrupted, the episodes cannot go on.
        observations, reals, counts, flags = self._step_all(numbers, moves)
        self._running = True
        truncated, present = flags[batch.FINISHED], self._all_present.copy()
        if self._most_steps:
            self._steps += 1
            truncated |= (self._steps >= self._most_steps) & (numbers != batch.SKIP)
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

    def _seeds(self, seed: Any) -> list[int | None]:
        if isinstance(seed, list | tuple | np.ndarray):
            if len(seed) != self.num_envs:
                raise ConfigError(f"seed must be one integer or {self.num_envs}; got {len(seed)}")
            return [checked_seed(each) for each in seed]
        first = checked_seed(seed)
        super().reset(seed=first)
        return [None if first is None else first + k for k in range(self.num_envs)]

    def _checked_actions(self, actions: Any) -> tuple[Array, Move | None]:
        """A number for each environment, and the whole actions where those do not say all."""
        given, form = checks.array(actions), self._setup.form
        if form.is_number and given.shape == self.action_space.shape == (self.num_envs,):
            numbers = given.astype(np.int64) if given.dtype.kind in "iu" else None
            if numbers is not None and batch.all_in_range(numbers, form.n_actions):
                return numbers, None
        moves = form.batch(given, (self.num_envs,))
        return moves.numbers[:, 0].copy(), None if form.is_number else moves

    def _step_all(self, numbers: Array, moves: Move | None) -> Results:
        setup = self._setup
        if not self._envs[0]._compiled_step:
            return self._step_one_by_one(numbers, moves)
        if self._crew is None:
            works = batch.CONTROLLERS_WORK if setup.problem.n_parts > 1 else batch.WORK
            work = works[setup.source.example.medium]
            self._crew = Crew(work, self._memories, setup.traces, setup.hold, setup.n_features)
        if moves:
            together.order_all(self._memories, *moves)
        results = self._crew.step(numbers)
        if self.render_mode == "human":
            self.render()
        return results

    def _step_one_by_one(self, numbers: Array, moves: Move | None) -> Results:
        observations, reals, counts, flags = blank_results(self.num_envs, self._setup.n_features)
        for k, (env, number) in enumerate(zip(self._envs, numbers.tolist(), strict=True)):
            if number != batch.SKIP:
                move = Move(moves.numbers[k], moves.levels[k]) if moves else number
                observations[k], turn = env._step_with_python(move)
                reals[:, k] = turn.reward, turn.info["time_s"], turn.info["cycle_ms"]
                counts[:, k] = turn.info["cycles"], turn.info["delivered"]
                flags[:, k] = turn.finished, turn.info["timed_out"], False
                env._show_if_human()
        return observations, reals, counts, flags

    def _reset_one(self, k: int, seed: int | None) -> tuple[Array, dict[str, Any]]:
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
