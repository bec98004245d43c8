"""Running a model that Stable-Baselines3 has saved as an agent."""

import functools
import hashlib
import io
import json
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gymnasium import spaces

from wifi_mab_agents._adapters.agent import action_form
from wifi_mab_env._inner.problems import numbering
from wifi_mab_env._inner.support import Array, ConfigError, checks

from .syntax import Spec

try:
    import stable_baselines3
except ImportError as error:
    raise checks.missing_extra("Stable-Baselines3", "sb3") from error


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


def factory_and_digest(spec: Spec) -> tuple[Callable[..., Any], str]:
    """For `sb3:PATH`. The factory holds the model, so workers need no access to its file."""
    checks.known_keys("setting", spec.settings, ("label",))
    path = Path(spec.name.removeprefix("sb3:")).expanduser()
    path = path if path.is_file() or path.suffix == ".zip" else Path(f"{path}.zip")
    try:
        model = path.read_bytes()
        load_policy(model)
    except (OSError, ConfigError) as error:
        raise ConfigError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    return functools.partial(policy_agent, model), hashlib.sha256(model).hexdigest()
