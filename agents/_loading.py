"""Opening saved bandits and agents: .npz files of named arrays and a JSON header, no pickle."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from wifi_mab_env._inner.problems import numbering
from wifi_mab_env._inner.support import Array, ConfigError, checks, show, storage

from ._adapters.agent import (
    AGENT_FORMAT,
    ActionForm,
    Adapter,
    FactoredAgent,
    JointAgent,
    action_form,
)
from ._bandits.base import BANDIT_FORMAT, Bandit, checked_reward, checked_vector
from ._catalogue import AGENTS

_CLASSES = {entry.bandit.__name__: entry.bandit for entry in AGENTS.values()}
_ADAPTERS = {adapter.__name__: adapter for adapter in (JointAgent, FactoredAgent)}
_Path = str | os.PathLike[str]


def _restore(bandit: Bandit, arrays: dict[str, Array], prefix: str = "") -> None:
    """Kernels trust the memory, so nothing goes in unchecked."""
    ranges = bandit._integer_ranges()
    for name, target in bandit._learned().items():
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
    header, arrays = storage.read_arrays(path, *BANDIT_FORMAT)
    with _reading(path):
        bandit = _CLASSES[checks.choice("bandit", header["bandit"], _CLASSES)](**header["settings"])
        _restore(bandit, arrays)
    return bandit


def load_agent(path: _Path, env: Any = None) -> Adapter:
    """The agent that `save` wrote to `path`.

    With `env`, it checks that the agent fits it, and takes on its action form.
    """
    header, arrays = storage.read_arrays(path, *AGENT_FORMAT)
    with _reading(path):
        windows = [1 << exponent for exponent in range(16)]
        cw_min = checks.choice("cw_min", header["cw_min"], windows)
        actions = numbering.action_table(
            checks.choice("n_channels", header["n_channels"], (1, 2, 4, 8, 16)),
            cw_min,
            checks.choice("cw_max", header["cw_max"], windows[windows.index(cw_min) :]),
        )
        adapter = _ADAPTERS[checks.choice("adapter", header["adapter"], _ADAPTERS)]
        agent = adapter(
            ActionForm(actions, checks.flag("factored_actions", header["factored_actions"])),
            _CLASSES[checks.choice("bandit", header["bandit"], _CLASSES)],
            hold=header["hold"],
            **header["hyperparameters"],
        )
        for stage, bandit in agent.bandits.items():
            _restore(bandit, arrays, f"{stage}.")
        agent._held_obs = checked_vector("held_obs", header["held_obs"], agent._n_features)
        agent._held_action = checks.index("held_action", header["held_action"], len(actions))
        agent._held_cycles = checks.index("held_cycles", header["held_cycles"], agent._hold)
        agent._held_reward = checked_reward(header["held_reward"])
    if env is not None:
        agent._form = action_form(env)
        if agent._form.actions != actions:
            raise ConfigError(
                f"{os.fspath(path)} holds an agent for {header['n_channels']} channels and CWs "
                f"{cw_min} to {header['cw_max']}, which this environment does not have"
            )
    return agent
