"""Training Stable-Baselines3's PPO, DQN, SAC, TD3 and DDPG."""

import copy
import functools
import io
import json
import math
import time
from pathlib import Path
from typing import Any

import numpy as np

from wifi_mab_agents import make_agent
from wifi_mab_env._inner.problems import ScenarioLike
from wifi_mab_env._inner.support import ConfigError, checks, storage
from wifi_mab_env.sb3 import WiFiVecEnv  # Says how to install the extra, so it comes first.

# isort: split
import stable_baselines3
import torch
from stable_baselines3.common.noise import NormalActionNoise
from stable_baselines3.common.vec_env import VecMonitor

from .._players.sb3 import TASK_ATTRIBUTE
from .._progress import progress_bar

_N_ENVS = 64
# Evaluations count their seeds from small numbers, so training never sees their episodes.
_FIRST_TRAINING_SEED = 2**31
_ACTOR_CRITIC = {
    "learning_rate": 1e-3,
    "buffer_size": 500_000,
    "learning_starts": 2_000,
    "gradient_steps": 2,
    "policy_kwargs": {"net_arch": [64, 64]},
}
_EXPLORATION_NOISE = 0.2  # Of DDPG and TD3, whose policies are deterministic.
_FORMS = {"ppo": "factored", "dqn": "joint"}  # The others need continuous actions.
_SETTINGS: dict[str, dict[str, Any]] = {
    "ppo": {"n_steps": 128, "batch_size": 1024, "n_epochs": 4, "learning_rate": 1e-3},
    "dqn": {
        "learning_rate": 1e-3,
        "batch_size": 256,
        "train_freq": 1,
        "buffer_size": 500_000,
        "learning_starts": 5_000,
        "exploration_fraction": 0.5,
    },
    **dict.fromkeys(("sac", "td3", "ddpg"), _ACTOR_CRITIC),
}


def train(
    algorithm: str,
    scenario: ScenarioLike,
    bonding: str | None,
    duration_s: float | None,
    *,
    settings: dict[str, Any],
    gamma: float,
    steps: int,
    minutes: float | None,
    seed: int,
    opponents: str,
    out: Path,
) -> int:
    """Train, save to `out`, and return the steps taken."""
    steps, seed = checks.integer("steps", steps, 1), checks.integer("seed", seed, 0, 2**24)
    gamma = checks.number("gamma", gamma, 0, 1)
    if minutes is not None:
        minutes = checks.number("minutes", minutes, 0, exclude_low=True)
    if out.exists():
        raise ConfigError(f"{out} exists already; remove it, or choose another file with --out")
    env = WiFiVecEnv(
        _N_ENVS,
        scenario=scenario,
        bonding=bonding,
        duration_s=duration_s,
        settings=settings,
        action_form=_FORMS.get(algorithm, "continuous"),
        opponents=functools.partial(make_agent, opponents),
    )
    form, own = env._form[0], copy.deepcopy(_SETTINGS[algorithm])  # SB3 writes into them.
    if form.problem.agents != "controller":
        make_agent(opponents, env)
    if algorithm in ("td3", "ddpg"):
        spread = np.full(form.shape, _EXPLORATION_NOISE)
        own["action_noise"] = NormalActionNoise(np.zeros(form.shape), spread)
    out.parent.mkdir(parents=True, exist_ok=True)
    with storage.replacing(out) as file, progress_bar("training", steps, 0, True, "step") as bar:
        torch.set_num_threads(1)  # The networks are too small to gain from more.
        model = getattr(stable_baselines3, algorithm.upper())(
            "MlpPolicy",
            VecMonitor(env),
            seed=_FIRST_TRAINING_SEED + seed * _N_ENVS,
            device="cpu",
            gamma=gamma,
            **own,
        )
        deadline = time.monotonic() + 60 * (minutes or math.inf)

        def go_on(*_: Any) -> bool:
            bar.update(min(_N_ENVS, steps - bar.n))
            return time.monotonic() < deadline

        model.learn(steps, callback=go_on)
        setattr(model, TASK_ATTRIBUTE, json.dumps(form.problem.description()))
        model.save(saved := io.BytesIO())
        file.write(saved.getvalue())
    return int(model.num_timesteps)
