"""WiFiChannelAccess-v0."""

from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np

from .._core.pauses import PAUSED
from .._episode import together
from .._episode.action_forms import Move
from .._episode.calls import CALLS
from .._episode.controller import new_turns
from .._episode.doubts import warn_of
from .._episode.setup import (
    RENDER_FPS,
    RENDER_MODES,
    Setup,
    agent_seed,
    checked_seed,
    episode_seed,
    reject_unknown,
    warn_of_options,
)
from .._episode.simulation import Simulation
from .._episode.turns import NO_CYCLES, PlainLoop, Turn, call_factory, step_info
from .._episode.user_functions import FeatureFn, RewardFn
from .._scenario.source import ScenarioLike, Settings
from .._support import checks
from .._support.checks import ConfigError
from .._support.types import Array
from .base import SimulatedEnv

_STEP = {name: own.step for name, own in CALLS.items()} | {
    f"{name} controller": own.step_orders for name, own in together.TOGETHER.items()
}


def _chosen_agent(setup: Setup, learner: int | str | None) -> int:
    if learner is None:
        return 0
    by_number = setup.problem.agents == "aps" and not isinstance(learner, str)
    allowed: tuple[int | str, ...] = setup.learners if by_number else setup.agent_names
    return allowed.index(checks.choice("learner", learner, allowed))


class WiFiChannelAccessEnv(SimulatedEnv, gymnasium.Env[Array, Any]):
    """An access point learns which channels, primary and contention window to use.

    One step is one transmission cycle. It starts when the AP has a packet and an action, and ends
    with the Block Ack or its timeout, or is cut off if the AP still contends after 10 ms.
    What follows is the paper's task, on four channels; a `Task` poses others.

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
    | `settings` | override any other key of the scenario; see `load_scenario` |
    | `controls`, `features`, `reward`, `interval_ms` | override those of the scenario's `Task` |
    | `agents`, `scope` | do so too: who decides, and whom a shared reward covers |
    | `action_form` | "joint", "factored" or "continuous" |
    | `hold` | cycles, or intervals, that one step plays; its reward is their mean |
    | `reward_fn` | a function from a `Cycle` to the reward |
    | `feature_fn` | a function from a `Cycle` to numbers that are appended to the observation |
    | `log_frames` | keep every frame for `metrics().frames`; in the spatial medium |
    | `opponents` | `factory(env, seed)`, called at each reset for every other learner's agent |
    | `learner` | the BSS that you control, from 1, or an agent's name; by default the first |
    | `render_mode` | "rgb_array", "human" or "ansi" |
    | `backend` | "builtin", or "ns3" to run a spatial scenario in ns-3 |
    """

    metadata = {"render_modes": RENDER_MODES, "render_fps": RENDER_FPS}  # noqa: RUF012
    _own_arrays = ("_blank",)

    def __init__(
        self,
        scenario: ScenarioLike = "single-player",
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
        opponents: Callable[..., Any] | None = None,
        learner: int | str | None = None,
        render_mode: str | None = None,
        backend: str = "builtin",
        **unknown: Any,
    ) -> None:
        reject_unknown(unknown, "opponents", "learner")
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
        )
        if len(setup.agent_names) > 1 and not callable(opponents):
            raise ConfigError(
                f"the scenario has {len(setup.agent_names)} learners, and this environment "
                "controls one. Give the others agents with opponents=lambda env, seed: "
                "make_agent('linucb-sa', env, seed), or control all with wifi_mab_env.aec_env or "
                "parallel_env"
            )
        self._learner = _chosen_agent(setup, learner)
        self._setup, self._opponents = setup, opponents
        self._compiled_step = len(setup.agent_names) == 1 and not setup.in_python
        self._kernel = setup.engine + (" controller" if setup.problem.n_parts > 1 else "")
        is_plain = setup.form.name == "joint" and setup.form.is_number
        self._n_joint_actions = setup.problem.n_actions if is_plain else 0
        self._blank = np.zeros(setup.n_features, np.float32)  # A copy costs half of a new array.
        self.render_mode = setup.render_mode
        self.observation_space = setup.observation_space()
        self.action_space = setup.action_space()
        warn_of(setup.doubts(), stacklevel=2)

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
            observation, cycles = self._blank.copy(), PAUSED
            while cycles == PAUSED:
                _, _, time_s, cycles, *_ = _STEP[self._kernel](
                    simulation.memory, simulation.traces, 0, 0, observation
                )
            info = step_info(time_s, NO_CYCLES)
        else:
            observation, info = self._start_with_python(simulation, seed)
        self._running = True
        self._show_if_human()
        return observation, info

    def _start_with_python(self, simulation: Simulation, seed: int) -> tuple[Array, dict[str, Any]]:
        setup = self._setup
        if self._learner >= setup.n_agents(simulation):
            raise ConfigError(
                f"the seed {seed} draws only {simulation.n_learners} learners, so learner cannot "
                f"be {setup.agent_names[self._learner].removeprefix('ap_')}; fix their number "
                "with settings"
            )
        self._turns = new_turns(setup, simulation, (self._learner,))
        agents = {
            k: call_factory(self._opponents, self, agent_seed(seed, k), setup.seats[k].bss)
            for k in range(setup.n_agents(simulation))
            if k != self._learner and self._opponents is not None
        }
        self._others = PlainLoop(setup, self._turns, agents)
        self._turn = self._own_turn()
        return self._observe(), dict(self._turn.info)

    def _observe(self) -> Array:
        if not self._compiled_step:
            return self._turns.observe(self._learner)
        simulation, observation = self._started("reset"), self._blank.copy()
        parts = observation.reshape(self._setup.problem.n_parts, -1)
        for learner in range(simulation.n_learners):
            parts[learner] = simulation.observe(learner)
        return observation

    def step(self, action: Any) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        setup, simulation = self._setup, self._simulation
        if simulation is None or not self._running:
            raise self._refuse_step()
        if type(action) is np.int64:
            action = int(action)
        if type(action) is not int or not 0 <= action < self._n_joint_actions:
            action = setup.form.checked(action)
            if self._compiled_step and isinstance(action, Move):
                together.order(simulation.memory, 0, *action)
                action = int(action.numbers[0])
        if self._compiled_step:
            self._running = False  # If the step is interrupted, the episode cannot go on.
            observation, step, cycles = self._blank.copy(), _STEP[self._kernel], PAUSED
            while cycles == PAUSED:
                reward, finished, time_s, cycles, cycle_ms, delivered, timed_out = step(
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
            observation, (_, reward, finished, info) = self._step_with_python(action)
        self._running = not finished
        if self.render_mode == "human":
            self.render()
        return observation, reward, False, finished, info

    def _step_with_python(self, action: int | Move) -> tuple[Array, Turn]:
        self._running = False  # If the user's code raises, the episode cannot go on.
        if not self._turn.finished:  # A learner with no traffic has finished at reset.
            self._turns.play(self._learner, action)
            self._turn = self._own_turn()
        observation = self._observe()
        if self._turn.finished:
            while (turn := self._turns.next()) is not None:
                self._others.take(turn)
        return observation, self._turn

    def _own_turn(self) -> Turn:
        while (turn := self._turns.next()) is not None:
            if turn.learner == self._learner:
                return turn
            self._others.take(turn)
        raise self._refuse_step()
