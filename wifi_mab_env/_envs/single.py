"""WiFiChannelAccess-v0."""

from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np

from .._core import calls
from .._episode.setup import (
    NO_CYCLES,
    RENDER_FPS,
    RENDER_MODES,
    RewardFn,
    Setup,
    agent_seed,
    checked_seed,
    episode_seed,
    reject_unknown,
    step_info,
    warn_of_options,
)
from .._episode.simulation import Simulation
from .._episode.turns import Turn, Turns
from .._scenario.source import ScenarioLike
from .._support import checks
from .._support.checks import ConfigError
from .._support.types import Array
from .base import SimulatedEnv


class WiFiChannelAccessEnv(SimulatedEnv, gymnasium.Env[Array, Any]):
    """An access point learns which channels, primary and contention window to use.

    One step is one transmission cycle. It starts when the AP has a packet and an action, and ends
    with the Block Ack or its timeout, or is cut off if the AP still contends after 10 ms. The sizes
    below are for four channels and the default CW limits.

    ## Actions

    `Discrete(84)`, ordered by allocation, then primary, then CW; see `actions` and `action_index`.

    | part | values |
    | --- | --- |
    | channels | {1}, {2}, {3}, {4}, {1,2}, {3,4}, {1,2,3,4} |
    | primary | one of the channels |
    | CW | 16, 32, ..., 1024 |

    With `action_form="factored"` it is `MultiDiscrete([3, 4, 7])`: width (20, 40, 80 MHz), primary
    minus one, and CW. The allocation is the one of that width which holds the primary.

    ## Observations

    `Box(0, 1, (9,), float32)`, taken at the start of the next cycle.

    | index | meaning |
    | --- | --- |
    | 0 to 3 | share of the last 100 ms in which other BSSs had a frame on each channel |
    | 4 to 7 | 1 if another BSS holds the channel now |
    | 8 | queue fill |

    ## Reward

    clip((10 ms - the cycle's duration) / 10 ms, 0, 1).

    ## Episode end

    It never terminates. The step that reaches `duration_s` is truncated, with its real reward.

    ## Arguments

    | name | meaning |
    | --- | --- |
    | `scenario` | a built-in name, a TOML file, a mapping shaped like it, or a `Scenario` |
    | `bonding`, `duration_s` | override the scenario's |
    | `action_form` | "joint" or "factored" |
    | `hold` | cycles that one step plays; its reward is their mean |
    | `reward_fn` | a function from a `Cycle` to the reward |
    | `opponents` | `factory(env, seed)`, called at each reset for every other learner's agent |
    | `learner` | the BSS that you control, from 1; by default the first that learns |
    | `render_mode` | "rgb_array", "human" or "ansi" |
    """

    metadata = {"render_modes": RENDER_MODES, "render_fps": RENDER_FPS}  # noqa: RUF012
    _own_arrays = ("_blank",)

    def __init__(
        self,
        scenario: ScenarioLike = "single-player",
        bonding: str | None = None,
        duration_s: float | None = None,
        *,
        action_form: str = "joint",
        hold: int = 1,
        reward_fn: RewardFn | None = None,
        opponents: Callable[[Any, int], Any] | None = None,
        learner: int | None = None,
        render_mode: str | None = None,
        **unknown: Any,
    ) -> None:
        reject_unknown(unknown, "opponents", "learner")
        setup = Setup(scenario, bonding, duration_s, action_form, hold, reward_fn, render_mode)
        if len(setup.learners) > 1 and not callable(opponents):
            raise ConfigError(
                f"the scenario has {len(setup.learners)} learners, and this environment controls "
                "one. Give the others agents with opponents=lambda env, seed: make_agent("
                "'linucb-sa', env, seed), or control all with wifi_mab_env.aec_env or parallel_env"
            )
        learner = setup.learners[0] if learner is None else learner
        self._learner = setup.learners.index(checks.choice("learner", learner, setup.learners))
        self._setup, self._opponents = setup, opponents
        self._compiled_step = len(setup.learners) == 1 and reward_fn is None
        self._n_joint_actions = 0 if setup.factored else len(setup.actions)
        self._blank = np.zeros(setup.n_features, np.float32)  # A copy costs half of a new array.
        self.render_mode = setup.render_mode
        self.observation_space = setup.observation_space()
        self.action_space = setup.action_space()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        seed = checked_seed(seed)
        warn_of_options(options)
        super().reset(seed=seed)
        seed = episode_seed(seed, self.np_random)
        self._running = False
        self._simulation = simulation = self._setup.new_simulation(seed)
        if self._compiled_step:  # As a step of no cycles, so that only one kernel is compiled.
            observation = self._blank.copy()
            _, _, time_s, *_ = calls.step(simulation.memory, simulation.traces, 0, 0, observation)
            info = step_info(time_s, NO_CYCLES)
        else:
            observation, info = self._start_with_python(simulation, seed)
        self._running = True
        self._show_if_human()
        return observation, info

    def _start_with_python(self, simulation: Simulation, seed: int) -> tuple[Array, dict[str, Any]]:
        self._turns = Turns(self._setup, simulation, (self._learner,))
        self._agents = {
            learner: self._opponents(self, agent_seed(seed, learner))
            for learner in range(len(self._setup.learners))
            if learner != self._learner and self._opponents is not None
        }
        self._opponent_moves: dict[int, tuple[Array, Any]] = {}
        self._turn = self._own_turn(simulation)
        return simulation.observe(self._learner), dict(self._turn.info)

    def step(self, action: Any) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        setup, simulation = self._setup, self._simulation
        if simulation is None or not self._running:
            raise self._refuse_step()
        if type(action) is np.int64:
            action = int(action)
        if type(action) is not int or not 0 <= action < self._n_joint_actions:
            action = setup.action_number(action)
        if self._compiled_step:
            observation = self._blank.copy()
            reward, finished, time_s, cycles, cycle_ms, delivered, timed_out = calls.step(
                simulation.memory, simulation.traces, action, setup.hold, observation
            )
            info = {
                "time_s": time_s,
                "cycles": cycles,
                "cycle_ms": cycle_ms,
                "delivered": delivered,
                "timed_out": timed_out,
            }
        else:
            observation, (_, reward, finished, info) = self._step_with_python(simulation, action)
        self._running = not finished
        if self.render_mode == "human":
            self.render()
        return observation, reward, False, finished, info

    def _step_with_python(self, simulation: Simulation, action: int) -> tuple[Array, Turn]:
        self._running = False  # If the user's code raises, the episode cannot go on.
        if not self._turn.finished:  # A learner with no traffic has finished at reset.
            self._turns.play(self._learner, action)
            self._turn = self._own_turn(simulation)
        observation = simulation.observe(self._learner)
        if self._turn.finished:
            while (turn := self._turns.next()) is not None:
                self._play_opponent(simulation, turn)
        return observation, self._turn

    def _own_turn(self, simulation: Simulation) -> Turn:
        while (turn := self._turns.next()) is not None:
            if turn.learner == self._learner:
                return turn
            self._play_opponent(simulation, turn)
        raise self._refuse_step()

    def _play_opponent(self, simulation: Simulation, turn: Turn) -> None:
        agent = self._agents[turn.learner]
        if turn.learner in self._opponent_moves:
            agent.update(*self._opponent_moves[turn.learner], turn.reward)
        if not turn.finished:
            observation = simulation.observe(turn.learner)
            action = agent.act(observation)
            self._turns.play(turn.learner, self._setup.action_number(action))
            self._opponent_moves[turn.learner] = observation, action
