"""The native vector environment, which `gymnasium.make_vec` returns."""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from .._episode import batch, together
from .._episode.action_forms import Move
from .._support import checks
from .._support.types import Array
from .crew import Crew
from .fleet import Fleet, Step
from .single import WiFiChannelAccessEnv


def _blank_results(n: int, n_features: int) -> batch.Results:
    """Observations, and the reals, counts and flags whose rows `batch` names."""
    observations = np.zeros((n, n_features), np.float32)
    return observations, np.zeros((3, n)), np.zeros((2, n), np.int64), np.zeros((3, n), bool)


class WiFiVectorEnv(Fleet, VectorEnv[Array, Array, Array]):
    """`num_envs` copies of WiFiChannelAccess-v0, stepped by one compiled call on all cores.

    It gives exactly what Gymnasium's `SyncVectorEnv` over single environments gives. With
    `opponents`, `reward_fn`, `feature_fn` or `log_frames`, the copies are stepped one by one.
    """

    _own_arrays = (*Fleet._own_arrays, "_all_present")

    def __init__(
        self,
        num_envs: int = 1,
        autoreset_mode: str | AutoresetMode = AutoresetMode.NEXT_STEP,
        *,
        max_episode_steps: int | None = None,
        **arguments: Any,
    ) -> None:
        first = WiFiChannelAccessEnv(**arguments)
        super().__init__(first, num_envs, autoreset_mode, max_episode_steps)
        self.single_observation_space = first.observation_space
        self.single_action_space = first.action_space
        self.observation_space = batch_space(first.observation_space, num_envs)
        self.action_space = batch_space(first.action_space, num_envs)
        self._all_present = np.ones((5, num_envs), bool)

    def _seed_own_generator(self, seed: int | None) -> None:
        VectorEnv.reset(self, seed=seed)

    def _after_reset(self, started: dict[int, Any]) -> tuple[Array, dict[str, Any]]:
        infos: dict[str, Any] = {}
        for k, (_, info) in started.items():
            infos = self._add_info(infos, info, k)
        return np.stack([env._observe() for env in self._envs]), infos

    def _step(self, actions: Any) -> Step:
        (numbers, moves), ended = self._checked_actions(actions), self._ended
        if ended:
            numbers[ended] = batch.SKIP
        self._running = False  # If the step is interrupted, the episodes cannot go on.
        observations, reals, counts, flags = self._step_all(numbers, moves)
        self._running = True
        if ended:
            reals[:, ended], counts[:, ended], flags[:, ended] = 0, 0, False
        truncated, present = flags[batch.FINISHED], self._all_present.copy()
        ended = self._note_ends(truncated, ended)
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
        if ended and self.autoreset_mode is AutoresetMode.SAME_STEP:
            keys = [key for key in infos if not key.startswith("_")]
            for k in ended:
                final_info = {key: infos[key][k].item() for key in keys}
                final = {"final_obs": observations[k].copy(), "final_info": final_info}
                infos = self._add_info(infos, final, k)
        for k in ended:
            observations[k], info = self._reset_one(k, None)
            infos = self._add_info(infos, info, k)
        return observations, reals[batch.REWARD], flags[batch.TERMINATED], truncated, infos

    def _checked_actions(self, actions: Any) -> tuple[Array, Move | None]:
        """A number for each environment, and the whole actions where those do not say all."""
        given, form = checks.array(actions), self._setup.form
        if form.is_number and given.shape == self.action_space.shape == (self.num_envs,):
            numbers = given.astype(np.int64) if given.dtype.kind in "iu" else None
            if numbers is not None and batch.all_in_range(numbers, form.n_actions):
                return numbers, None
        moves = form.batch(given, (self.num_envs,))
        return moves.numbers[:, 0].copy(), None if form.is_number else moves

    def _step_all(self, numbers: Array, moves: Move | None) -> batch.Results:
        setup = self._setup
        if not self._envs[0]._compiled_step:
            return self._step_one_by_one(numbers, moves)
        if self._crew is None:
            works = batch.CONTROLLERS_WORK if setup.problem.n_parts > 1 else batch.WORK
            work = works[setup.engine]
            results = _blank_results(self.num_envs, setup.n_features)
            self._crew = Crew(work, self._memories, setup.traces, setup.hold, 1, results)
        if moves:
            together.order_all(self._memories, *moves)
        results = self._crew.step(numbers[:, None])
        if self.render_mode == "human":
            self.render()
        return results

    def _step_one_by_one(self, numbers: Array, moves: Move | None) -> batch.Results:
        observations, reals, counts, flags = _blank_results(self.num_envs, self._setup.n_features)
        for k, (env, number) in enumerate(zip(self._envs, numbers.tolist(), strict=True)):
            if number != batch.SKIP:
                move = Move(moves.numbers[k], moves.levels[k]) if moves else number
                observations[k], turn = env._step_with_python(move)
                reals[:, k] = turn.reward, turn.info["time_s"], turn.info["cycle_ms"]
                counts[:, k] = turn.info["cycles"], turn.info["delivered"]
                flags[:, k] = turn.finished, turn.info["timed_out"], False
                env._show_if_human()
        return observations, reals, counts, flags
