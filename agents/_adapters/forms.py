"""What an agent needs to know of its environment, found through any wrappers."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.vector import AsyncVectorEnv, VectorObservationWrapper

from wifi_mab_env._inner.episodes import Form, common
from wifi_mab_env._inner.problems import Problem
from wifi_mab_env._inner.support import ConfigError, checks, show

from .._bandits.base import MOST_FEATURES


class ActionForm(NamedTuple):
    """All that an agent takes from its environment."""

    problem: Problem
    name: str = "joint"
    """The environment's `action_form`."""
    wrapped_space: spaces.Space[Any] | None = None
    """The observation space, if a wrapper changes the observations."""
    configurations: Mapping[str, Mapping[str, Any]] = {}
    """What each learner that the agent may be knows of its own settings, by name."""

    def of_learner(self, name: Any) -> "ActionForm":
        if self.problem.agents == "controller":
            checks.choice("learner", name, ["controller"])
            return self
        name = checks.choice("learner", name, self.configurations)
        return self._replace(configurations={name: self.configurations[name]})

    def configuration(self, part: int) -> dict[str, Any]:
        """Of one of a controller's BSSs. Any other agent gets what all its learners agree on."""
        own = list(self.configurations.values())
        return common(own[part : part + 1] if self.problem.n_parts > 1 else own)

    @property
    def n_features(self) -> int:
        if self.wrapped_space is None:
            return self.problem.n_features * self.problem.n_parts
        return spaces.flatdim(self.wrapped_space)

    def flattened(self, obs: Any) -> Any:
        """A wrapper's observation as a vector. What does not fit is left for the vector's check."""
        space = self.wrapped_space
        try:
            if space is None or isinstance(space, spaces.Box):
                return np.ravel(obs)
            return spaces.flatten(space, obs)
        except (TypeError, ValueError, LookupError):
            return obs


def flat_space(n_features: Any) -> spaces.Box:
    n_features = checks.integer("n_features", n_features, 1, 1000 * MOST_FEATURES)
    return spaces.Box(-np.inf, np.inf, (n_features,))


def _layers(env: Any) -> Iterator[Any]:
    """From the outermost wrapper inwards, in Gymnasium, PettingZoo and SB3."""
    while env is not None:
        yield env
        own = getattr(env, "__dict__", {})
        env = own["envs"][0] if own.get("envs") else own.get("env", own.get("venv"))


def _wrapped_space(env: Any, own: spaces.Box) -> spaces.Space[Any] | None:
    space = getattr(env, "single_observation_space", None)
    if space is None:
        space = getattr(env, "observation_space", None)
    if callable(space):  # PettingZoo's
        space = space(env.possible_agents[0])
    if not isinstance(space, spaces.Space):
        return None
    if not space.is_np_flattenable:
        raise ConfigError(f"an agent needs observations of a fixed size; got the space {space}")
    changed = space != own or any(
        isinstance(layer, gymnasium.ObservationWrapper | VectorObservationWrapper)
        or getattr(layer, "__dict__", {}).get("norm_obs")  # SB3's VecNormalize keeps the space.
        for layer in _layers(env)
    )
    return space if changed else None


def _form_of(env: Any, own: tuple[Form, spaces.Box, Mapping[str, Any]]) -> ActionForm:
    form, space, configurations = own
    return ActionForm(form.problem, form.name, _wrapped_space(env, space), configurations)


def action_form(env: Any) -> ActionForm:
    if isinstance(env, ActionForm):
        return env
    inner = getattr(env, "unwrapped", env)
    if isinstance(inner, AsyncVectorEnv) and all(inner.call("has_wrapper_attr", "action_index")):
        return _form_of(env, inner.get_attr("_form")[0])
    if hasattr(inner, "envs"):  # SyncVectorEnv and the like.
        inner = inner.envs[0].unwrapped
    if not hasattr(inner, "_form"):
        raise ConfigError(f"env must be an environment of wifi_mab_env; got {show(env)}")
    return _form_of(env, inner._form)
