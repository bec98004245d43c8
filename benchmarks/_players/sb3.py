"""Training Stable-Baselines3's PPO and DQN, and running what was saved as an agent."""

import functools
import io
import json
import math
import time
import zipfile
from pathlib import Path
from typing import Any

from wifi_mab_agents import make_agent
from wifi_mab_agents._adapters.agent import action_form
from wifi_mab_env._inner.problems import ScenarioLike, numbering
from wifi_mab_env._inner.support import Array, ConfigError, checks, storage
from wifi_mab_env.sb3 import WiFiVecEnv  # Says how to install the extra, so it comes first.

# isort: split
import stable_baselines3
import torch
from gymnasium import spaces
from stable_baselines3.common.vec_env import VecMonitor

from .._progress import progress_bar

_N_ENVS = 64
# Evaluations count their seeds from small numbers, so training never sees their episodes.
_FIRST_TRAINING_SEED = 2**31
# An action hardly affects later cycles, so gamma is 0: the task is a contextual bandit.
_SETTINGS: dict[str, dict[str, Any]] = {
    "ppo": {"gamma": 0.0, "n_steps": 128, "batch_size": 1024, "n_epochs": 4, "learning_rate": 1e-3},
    "dqn": {
        "gamma": 0.0,
        "learning_rate": 1e-3,
        "batch_size": 256,
        "train_freq": 1,
        "buffer_size": 500_000,
        "learning_starts": 5_000,
        "exploration_fraction": 0.5,
    },
}


def train(
    algorithm: str,
    scenario: ScenarioLike,
    bonding: str | None,
    duration_s: float | None,
    *,
    steps: int,
    minutes: float | None,
    seed: int,
    opponents: str,
    out: Path,
) -> int:
    """Train, save to `out`, and return the steps taken."""
    steps, seed = checks.integer("steps", steps, 1), checks.integer("seed", seed, 0, 2**24)
    if minutes is not None:
        minutes = checks.number("minutes", minutes, 0, exclude_low=True)
    if out.exists():
        raise ConfigError(f"{out} exists already; remove it, or choose another file with --out")
    env = WiFiVecEnv(
        _N_ENVS,
        scenario=scenario,
        bonding=bonding,
        duration_s=duration_s,
        action_form="factored" if algorithm == "ppo" else "joint",  # DQN needs Discrete.
        opponents=functools.partial(make_agent, opponents),
    )
    make_agent(opponents, env)
    out.parent.mkdir(parents=True, exist_ok=True)
    with storage.replacing(out) as file, progress_bar("training", steps, 0, True, "step") as bar:
        torch.set_num_threads(1)  # The networks are too small to gain from more.
        model = getattr(stable_baselines3, algorithm.upper())(
            "MlpPolicy",
            VecMonitor(env),
            seed=_FIRST_TRAINING_SEED + seed * _N_ENVS,
            device="cpu",
            **_SETTINGS[algorithm],
        )
        deadline = time.monotonic() + 60 * (minutes or math.inf)

        def go_on(*_: Any) -> bool:
            bar.update(min(_N_ENVS, steps - bar.n))
            return time.monotonic() < deadline

        model.learn(steps, callback=go_on)
        model.save(saved := io.BytesIO())
        file.write(saved.getvalue())
    return int(model.num_timesteps)


@functools.lru_cache(maxsize=4)
def load_policy(saved: bytes) -> Any:
    """The policy in a file that SB3 has saved. Such a file holds pickles, so it must be trusted."""
    try:
        with zipfile.ZipFile(io.BytesIO(saved)) as archive:
            data = json.loads(archive.read("data"))
        name = "DQN" if "exploration_fraction" in data else "PPO" if "clip_range" in data else "A2C"
        policy = getattr(stable_baselines3, name).load(io.BytesIO(saved), device="cpu").policy
    except Exception as error:  # SB3 and torch raise many kinds.
        raise ConfigError(f"it is not a PPO, DQN or A2C model of SB3 ({error!r})") from None
    policy.set_training_mode(False)
    return policy


class _PolicyAgent:
    """Takes the policy's best action, and learns nothing."""

    def __init__(self, policy: Any, actions: Any) -> None:
        self._policy, self._actions = policy, actions

    def act(self, obs: Array) -> int:
        action, _ = self._policy.predict(obs, deterministic=True)
        return numbering.from_factors(self._actions, action) if action.ndim else int(action)

    def update(self, obs: Array, action: int, reward: float) -> None:
        pass


def policy_agent(saved: bytes, env: Any, seed: int) -> _PolicyAgent:
    policy, actions = load_policy(saved), action_form(env).actions
    shape = numbering.factored_shape(actions)
    fitting = spaces.Discrete(len(actions)), spaces.MultiDiscrete(list(shape))
    if policy.observation_space.shape != (2 * shape[1] + 1,) or policy.action_space not in fitting:
        raise ConfigError(
            f"the model takes {policy.observation_space.shape} features and gives "
            f"{policy.action_space}; the scenario has ({2 * shape[1] + 1},) and {fitting[0]}"
        )
    return _PolicyAgent(policy, actions)
