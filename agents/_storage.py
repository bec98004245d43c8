"""Saved bandits and agents: a NumPy .npz file of named arrays and a JSON header, with no pickle."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from wifi_mab_env import _actions, _checks, _files
from wifi_mab_env._checks import ConfigError, show
from wifi_mab_env._core.jit import Array

from ._agent import (
    ActionForm,
    Adapter,
    FactoredAgent,
    JointAgent,
    action_form,
    hyperparameter_names,
)
from ._bandit import Bandit, checked_reward, checked_vector
from ._catalogue import AGENTS

FORMAT_VERSION = 1
_CLASSES = {entry.bandit.__name__: entry.bandit for entry in AGENTS.values()}
_ADAPTERS = {adapter.__name__: adapter for adapter in (JointAgent, FactoredAgent)}
_Path = str | os.PathLike[str]


def _learned(bandit: Bandit) -> dict[str, Array]:
    """Views of the bandit's memory. A record is stored field by field, as `table.field`."""
    arrays: dict[str, Array] = {}
    for name in bandit._stored:
        table = getattr(bandit._tables, name)
        fields = table.dtype.names
        arrays |= {f"{name}.{f}": table[f] for f in fields} if fields else {name: table}
    return arrays


def _class_name(thing: object, known: dict[str, Any]) -> str:
    name = type(thing).__name__
    if known.get(name) is not type(thing):
        raise ConfigError(f"only the built-in classes can be saved, and {name} is not one")
    return name


def save_bandit(bandit: Bandit, path: _Path) -> None:
    header = {"bandit": _class_name(bandit, _CLASSES), "settings": bandit._settings}
    _files.write_arrays(path, "wifi-mab-env bandit", FORMAT_VERSION, header, _learned(bandit))


def save_agent(agent: Adapter, path: _Path) -> None:
    (name,) = {_class_name(bandit, _CLASSES) for bandit in agent._bandits}
    actions, settings = agent._form.actions, [bandit._settings for bandit in agent._bandits]
    hyperparameters = [
        {k: own[k] for k in hyperparameter_names(_CLASSES[name])} for own in settings
    ]
    if any(own != hyperparameters[0] for own in hyperparameters):
        raise ConfigError("an agent can be saved only if its bandits have the same hyperparameters")
    header = {
        "adapter": _class_name(agent, _ADAPTERS),
        "bandit": name,
        "hyperparameters": hyperparameters[0],
        "n_channels": len(actions[-1].channels),
        "cw_min": actions[0].cw,
        "cw_max": actions[-1].cw,
        "factored_actions": agent._form.factored,
        "hold": agent._hold,
        "held_obs": agent._held_obs.tolist(),
        "held_action": agent._held_action,
        "held_cycles": agent._held_cycles,
        "held_reward": agent._held_reward,
    }
    arrays = {
        f"{stage}.{key}": array
        for stage, bandit in agent.bandits.items()
        for key, array in _learned(bandit).items()
    }
    _files.write_arrays(path, "wifi-mab-env agent", FORMAT_VERSION, header, arrays)


def _restore(bandit: Bandit, arrays: dict[str, Array], prefix: str = "") -> None:
    """Kernels trust the memory, so nothing goes in unchecked."""
    ranges = bandit._integer_ranges()
    for name, target in _learned(bandit).items():
        stored = arrays[prefix + name]
        if stored.shape != target.shape or not np.can_cast(stored.dtype, target.dtype, "equiv"):
            raise ConfigError(f"{prefix}{name} must be {target.dtype} of shape {target.shape}")
        low, high = ranges.get(name, (0 if stored.dtype.kind == "i" else -np.inf, np.inf))
        if not (np.isfinite(stored) & (low <= stored) & (stored <= high)).all():
            raise ConfigError(f"{prefix}{name} must be finite, from {low} to {high}")
        target[...] = stored


@contextlib.contextmanager
def _reading(path: _Path) -> Iterator[None]:
    try:
        yield
    except (ConfigError, KeyError, TypeError) as error:
        reason = f"it lacks {show(error.args[0])}" if isinstance(error, KeyError) else error
        raise ConfigError(f"{os.fspath(path)} is damaged: {reason}") from None


def load_bandit(path: _Path) -> Bandit:
    """The bandit that `save` wrote to `path`."""
    header, arrays = _files.read_arrays(path, "wifi-mab-env bandit", FORMAT_VERSION)
    with _reading(path):
        bandit = _CLASSES[_checks.choice("bandit", header["bandit"], _CLASSES)](
            **header["settings"]
        )
        _restore(bandit, arrays)
    return bandit


def load_agent(path: _Path, env: Any = None) -> Adapter:
    """The agent that `save` wrote to `path`.

    With `env`, it checks that the agent fits it, and takes on its action form.
    """
    header, arrays = _files.read_arrays(path, "wifi-mab-env agent", FORMAT_VERSION)
    with _reading(path):
        windows = [1 << exponent for exponent in range(16)]
        cw_min = _checks.choice("cw_min", header["cw_min"], windows)
        actions = _actions.action_table(
            _checks.choice("n_channels", header["n_channels"], (1, 2, 4, 8, 16)),
            cw_min,
            _checks.choice("cw_max", header["cw_max"], windows[windows.index(cw_min) :]),
        )
        adapter = _ADAPTERS[_checks.choice("adapter", header["adapter"], _ADAPTERS)]
        agent = adapter(
            ActionForm(actions, _checks.flag("factored_actions", header["factored_actions"])),
            _CLASSES[_checks.choice("bandit", header["bandit"], _CLASSES)],
            hold=header["hold"],
            **header["hyperparameters"],
        )
        for stage, bandit in agent.bandits.items():
            _restore(bandit, arrays, f"{stage}.")
        agent._held_obs = checked_vector("held_obs", header["held_obs"], agent._n_features)
        agent._held_action = _checks.index("held_action", header["held_action"], len(actions))
        agent._held_cycles = _checks.index("held_cycles", header["held_cycles"], agent._hold)
        agent._held_reward = checked_reward(header["held_reward"])
    if env is not None:
        agent._form = action_form(env)
        if agent._form.actions != actions:
            raise ConfigError(
                f"{os.fspath(path)} holds an agent for {header['n_channels']} channels and CWs "
                f"{cw_min} to {header['cw_max']}, which this environment does not have"
            )
    return agent
