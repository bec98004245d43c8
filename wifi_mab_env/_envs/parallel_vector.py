"""Many networks with several agents each, as arrays."""

from typing import Any, Self

import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode
from gymnasium.vector.utils import batch_space

from .._episode import batch, together
from .._episode.action_forms import Move
from .._scenario.source import ScenarioLike
from .._support import checks
from .._support.checks import ConfigError
from .._support.types import Array
from .crew import Crew
from .fleet import Fleet, Step
from .multi_ap import MultiApEnv
from .parallel import parallel_env

_INFO = {
    "cycles": (together.CYCLES, np.int64),
    "cycle_ms": (together.CYCLE_MS, np.float64),
    "delivered": (together.DELIVERED, np.int64),
    "timed_out": (together.TIMED_OUT, np.bool_),
}
"""Each key's column of the outcomes, and its type."""
_CHANCE = {"chance": (together.CHANCE, np.bool_)}


def _as_controller(outcomes: Array, n_learners: Array) -> Array:
    """The outcomes of a network's BSSs as those of one agent."""
    whole = outcomes.sum(axis=1)
    total_ms = (outcomes[..., together.CYCLES] * outcomes[..., together.CYCLE_MS]).sum(axis=1)
    whole[:, together.REWARD] /= n_learners
    whole[:, together.CYCLE_MS] = total_ms / np.maximum(1, whole[:, together.CYCLES])
    return np.asarray(whole[:, None])


class ParallelVectorEnv(Fleet):
    """What `parallel_vector_env` returns."""

    _own_arrays = (*Fleet._own_arrays, "_n_learners", "_present")

    def __init__(
        self,
        first: MultiApEnv,
        num_envs: int,
        autoreset_mode: str | AutoresetMode,
        max_episode_steps: int | None,
    ) -> None:
        super().__init__(first, num_envs, autoreset_mode, max_episode_steps)
        self.possible_agents = list(first.possible_agents)
        self._shape = self.num_envs, len(self.possible_agents)
        self.single_observation_space = self._setup.observation_space()
        self.single_action_space = self._setup.action_space()
        self.observation_space = self._for_all(self.single_observation_space)
        self.action_space = self._for_all(self.single_action_space)
        self._keys = _INFO | (_CHANCE if self._setup.problem.lockstep else {})
        self._n_learners = np.zeros(self.num_envs, np.int64)
        self._present = np.zeros(self._shape, bool)

    @property
    def unwrapped(self) -> Self:
        return self

    def close(self) -> None:
        self.close_extras()

    def _for_all(self, space: spaces.Space[Any]) -> spaces.Space[Any]:
        if isinstance(space, spaces.Discrete):
            return spaces.MultiDiscrete(np.full(self._shape, space.n))
        if isinstance(space, spaces.MultiDiscrete):
            return spaces.MultiDiscrete(np.tile(space.nvec, (*self._shape, 1)))
        return batch_space(batch_space(space, len(self.possible_agents)), self.num_envs)

    @staticmethod
    def _blank_results(n: int, rows: int, n_features: int) -> batch.Results:
        outcomes = np.zeros((n, rows, len(together.COLUMNS)))
        return np.zeros((n, rows, n_features), np.float32), outcomes, np.zeros((n, 2))

    def _reset_one(self, k: int, seed: int | None) -> Any:
        result, env = super()._reset_one(k, seed), self._envs[k]
        self._n_learners[k] = env._simulation.n_learners
        self._present[k] = np.arange(self._shape[1]) < len(env.agents)
        if self._crew:  # The new episode may have fewer agents.
            self._crew.forget(k)
        return result

    def _after_reset(self, started: dict[int, Any]) -> tuple[Array, dict[str, Any]]:
        observations, outcomes, ends = self._blank_results(*self._shape, self._setup.n_features)
        for k, env in enumerate(self._envs):
            if k in started:
                self._fill(observations[k], outcomes[k], ends[k], *started[k])
            else:
                observations[k] = env.state().reshape(self._shape[1], -1)
                ends[k, batch.CLOCK_S] = env._simulation.status(0)[0]
        return observations, self._infos(outcomes, ends)

    def _step(self, actions: Any) -> Step:
        skipped, move = self._ended, self._checked_actions(actions)
        self._running = False  # If the step is interrupted, the episodes cannot go on.
        step_all = self._step_one_by_one if self._setup.in_python else self._step_compiled
        observations, outcomes, ends = step_all(move, skipped)
        if skipped:
            outcomes[skipped], ends[skipped] = 0, 0
        rewards, truncated = outcomes[..., together.REWARD].copy(), ends[:, batch.OVER] > 0
        final: dict[str, Any] = {}
        ended = self._note_ends(truncated, skipped)
        if ended and self.autoreset_mode is AutoresetMode.SAME_STEP:
            final = {"final_obs": observations.copy(), "final_info": self._infos(outcomes, ends)}
            final |= {"_final_obs": truncated.copy(), "_final_info": truncated.copy()}
        for k in ended:
            self._fill(observations[k], outcomes[k], ends[k], *self._reset_one(k, None))
        self._running = True
        truncations = np.repeat(truncated, self._shape[1]).reshape(self._shape)
        infos = self._infos(outcomes, ends) | final
        return observations, rewards, np.zeros(self._shape, bool), truncations, infos

    def _checked_actions(self, actions: Any) -> Move:
        """Its leading dimensions are the network and the learner."""
        given, form = checks.array(actions), self._setup.form
        if form.is_number and given.shape == self.action_space.shape == self._shape:
            numbers = given.astype(np.int64, "C") if given.dtype.kind in "iu" else None
            if numbers is not None and batch.all_in_range(numbers.ravel(), form.n_actions):
                return Move(numbers, np.empty((*self._shape, 0, 0)))
        numbers, levels = form.batch(given, self._shape)
        rows = self.num_envs, len(self._setup.seats)
        return Move(numbers.reshape(rows), levels.reshape(*rows, *levels.shape[-2:]))

    def _step_compiled(self, move: Move, skipped: list[int]) -> batch.Results:
        setup = self._setup
        if self._crew is None:
            work, rows = batch.TEAMS_WORK[setup.engine], len(setup.seats)
            results = self._blank_results(self.num_envs, rows, setup.problem.n_features)
            self._crew = Crew(work, self._memories, setup.traces, setup.hold, rows, results)
        if move.levels.size:
            together.order_all(self._memories, *move)
        if skipped:
            move.numbers[skipped, 0] = batch.SKIP
        observations, outcomes, ends = self._crew.step(move.numbers)
        if self.render_mode == "human":
            self.render()
        if setup.problem.n_parts > 1:
            observations = observations.reshape(*self._shape, -1)
            outcomes = _as_controller(outcomes, self._n_learners)
        return observations, outcomes, ends

    def _step_one_by_one(self, move: Move, skipped: list[int]) -> batch.Results:
        observations, outcomes, ends = self._blank_results(*self._shape, self._setup.n_features)
        numbers = move.numbers.reshape(*self._shape, -1)
        levels = move.levels.reshape(*numbers.shape, *move.levels.shape[-2:])
        for k in np.setdiff1d(range(self.num_envs), skipped).tolist():
            env, moves = self._envs[k], map(Move, numbers[k], levels[k])
            seen, rewards, _, over, infos = env.step(dict(zip(env.agents, moves, strict=False)))
            self._fill(observations[k], outcomes[k], ends[k], seen, infos)
            outcomes[k, : len(seen), together.REWARD] = list(rewards.values())
            ends[k, batch.OVER] = all(over.values())
        return observations, outcomes, ends

    def _fill(
        self, observations: Array, outcomes: Array, end: Array, seen: Any, infos: Any
    ) -> None:
        """One network's rows, from the dicts of its own environment."""
        observations[len(seen) :], outcomes[:] = 0, 0
        observations[: len(seen)] = list(seen.values())
        for outcome, info in zip(outcomes, infos.values(), strict=False):
            end[batch.CLOCK_S] = info["time_s"]
            for key, (column, _) in self._keys.items():
                outcome[column] = info[key]

    def _infos(self, outcomes: Array, ends: Array) -> dict[str, Any]:
        infos: dict[str, Any] = {
            key: outcomes[..., column].astype(kind) for key, (column, kind) in self._keys.items()
        }
        return {"time_s": ends[:, batch.CLOCK_S].copy(), **infos, "present": self._present.copy()}


def parallel_vector_env(
    scenario: ScenarioLike = "multi-player",
    num_envs: int = 1,
    *,
    autoreset_mode: str | AutoresetMode = AutoresetMode.NEXT_STEP,
    max_episode_steps: int | None = None,
    **arguments: Any,
) -> ParallelVectorEnv:
    """`num_envs` copies of `parallel_env(scenario, **arguments)`, stepped by one compiled call on
    all cores. Each gives exactly what a single one gives; `reset(seed=s)` gives network k the seed
    s + k.

    Observations are an array [network, agent, feature]. Actions, rewards, terminations and
    truncations are [network, agent], with the agents in the order of `possible_agents`; a factored
    or continuous action adds a dimension. So are the values of the info, but for `time_s`, which is
    [network]. `single_observation_space` and `single_action_space` are those of one agent.

    An agent that a network's seed has not drawn sees zeros and earns 0, its action is ignored, and
    `info["present"]` is false for it. Episodes restart as in Gymnasium's vector environments, by
    `autoreset_mode`.
    """
    if "pad_agents" in arguments:
        raise ConfigError("pad_agents is an argument of parallel_env; arrays are always padded")
    first = parallel_env(scenario, **arguments)
    return ParallelVectorEnv(first, num_envs, autoreset_mode, max_episode_steps)
