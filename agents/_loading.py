"""Opening saved bandits and agents: .npz files of named arrays and a JSON header, no pickle."""

import contextlib
import inspect
import os
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from wifi_mab_env._inner.episodes import ACTION_FORMS
from wifi_mab_env._inner.problems import Problem, described_problem, numbering, paper_problem
from wifi_mab_env._inner.support import Array, ConfigError, checks, show, storage

from ._adapters.agent import AGENT_FORMAT, Adapter, FactoredAgent, JointAgent
from ._adapters.forms import ActionForm, action_form, flat_space
from ._bandits.base import BANDIT_FORMAT, Bandit, checked_reward, checked_vector
from ._catalogue import AGENTS

_CLASSES = {entry.bandit.__name__: entry.bandit for entry in AGENTS.values()}
_ADAPTERS = {adapter.__name__: adapter for adapter in (JointAgent, FactoredAgent)}
_FIRST_WITH_SCOUT = {AGENT_FORMAT[0]: 5, BANDIT_FORMAT[0]: 3}
_Path = str | os.PathLike[str]
_CHANNELS = (1, 2, 4, 8, 16)
_WINDOWS = numbering.ALL_WINDOWS


class _UnknownBandError(ConfigError):
    """The file is whole, but says too little."""


def _restore(bandit: Bandit, arrays: dict[str, Array], prefix: str = "") -> None:
    """Kernels trust the memory, so nothing goes in unchecked."""
    ranges = bandit._stored_ranges()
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
    except _UnknownBandError:
        raise
    except (ConfigError, KeyError, TypeError) as error:
        reason = f"it lacks {show(error.args[0])}" if isinstance(error, KeyError) else error
        raise ConfigError(f"{os.fspath(path)} is damaged: {reason}") from None


def _read(path: _Path, name: str, version: int) -> tuple[dict[str, Any], dict[str, Array]]:
    header, arrays = storage.read_arrays(path, name, version)
    if header.get("bandit") == "Scout" and header["format_version"] < _FIRST_WITH_SCOUT[name]:
        raise ConfigError(
            f"{os.fspath(path)} holds the scout of the pre-release 0.5.0, which has another model; "
            "open it with that version, or make the agent anew"
        )
    return header, arrays


def _problem(header: dict[str, Any]) -> Problem:
    if "task" in header:
        return described_problem(header["task"])
    cw_min = checks.choice("cw_min", header["cw_min"], _WINDOWS)
    return paper_problem(
        checks.choice("n_channels", header["n_channels"], _CHANNELS),
        cw_min,
        checks.choice("cw_max", header["cw_max"], _WINDOWS[_WINDOWS.index(cw_min) :]),
    )


def _form_name(header: dict[str, Any]) -> str:
    if "factored_actions" in header:  # Versions 1 and 2.
        return (
            "factored" if checks.flag("factored_actions", header["factored_actions"]) else "joint"
        )
    return checks.choice("action_form", header["action_form"], ACTION_FORMS)


def _spaces(problem: Problem) -> tuple[Any, ...]:
    return problem.controls, problem.features, problem.n_parts


def _summary(problem: Problem) -> str:
    controls = ", ".join(f"{name} {show(list(values))}" for name, values in problem.controls)
    features = ", ".join(name for name, _ in problem.features)
    bsss = f"{problem.n_parts} BSSs, " if problem.n_parts > 1 else ""
    return (
        f"{bsss}{problem.n_channels} channels, the controls {controls} and the features {features}"
    )


def _inferred_band(path: _Path, settings: Any, arrays: dict[str, Array]) -> dict[str, int]:
    """Version 0.2.0 saved no band with a bandit. This is one on which it acts as it did."""
    counts, lessons = arrays["counts"], arrays.get("lessons.at")
    fitting = [
        (n, counts.size // options)
        for n, options in ((n, n * n.bit_length()) for n in _CHANNELS)
        if counts.size in range(options, options * len(_WINDOWS) + 1, options)
        and (20 * n >= settings["width_mhz"] if lessons is None else lessons.size == options)
    ]
    if len(fitting) > 1:  # `least-occupied` plays only the smallest CW, at one width.
        arms, width = np.flatnonzero(counts), (settings["width_mhz"] // 20).bit_length() - 1
        fitting = [
            (n, windows)
            for n, windows in fitting
            if ((arms % windows == 0) & (arms // windows // n == width)).all()
        ]
    if len(fitting) != 1:
        raise _UnknownBandError(
            f"{os.fspath(path)} does not state its number of channels, and its {counts.size} arms "
            "do not tell it; make the bandit anew with make_agent"
        )
    ((n_channels, n_windows),) = fitting
    # `recommended` plays only the CW nearest to 16, so its counts show where that one stands.
    played = counts.reshape(-1, n_windows).sum(axis=0)
    rank = min(4, int(played.argmax()))
    if lessons is not None and n_windows > 1 and np.count_nonzero(played) != 1:
        message = f"{os.fspath(path)} does not tell its smallest CW; taking it for {16 >> rank}"
        warnings.warn(message, stacklevel=3)
    cw_min = min(16 >> rank, _WINDOWS[-n_windows])
    return {"n_channels": n_channels, "cw_min": cw_min, "cw_max": cw_min << n_windows - 1}


def load_bandit(path: _Path) -> Bandit:
    """The bandit that `save` wrote to `path`."""
    header, arrays = _read(path, *BANDIT_FORMAT)
    with _reading(path):
        kind = _CLASSES[checks.choice("bandit", header["bandit"], _CLASSES)]
        settings = header["settings"]
        if "problem" in inspect.signature(kind).parameters:
            stated = header if "task" in header else _inferred_band(path, settings, arrays)
            settings = {**settings, "problem": _problem(stated)}
        bandit = kind(**settings)
        bandit._problem = settings.get("problem")
        _restore(bandit, arrays)
    return bandit


def load_agent(path: _Path, env: Any = None) -> Adapter:
    """The agent that `save` wrote to `path`.

    With `env`, it checks that the agent fits it, and takes on its actions and observations.
    """
    header, arrays = _read(path, *AGENT_FORMAT)
    with _reading(path):
        problem = _problem(header)
        configurations = {str(k): each for k, each in enumerate(header.get("configurations", ()))}
        if not all(isinstance(each, dict) for each in configurations.values()):
            raise ConfigError(
                f"configurations must be tables; got {show(header['configurations'])}"
            )
        own = ActionForm(problem, _form_name(header), configurations=configurations)
        n_features = header.get("n_features", own.n_features)
        space = None if n_features == own.n_features else flat_space(n_features)
        adapter = _ADAPTERS[checks.choice("adapter", header["adapter"], _ADAPTERS)]
        agent = adapter(
            own._replace(wrapped_space=space),
            _CLASSES[checks.choice("bandit", header["bandit"], _CLASSES)],
            hold=header["hold"],
            **header["hyperparameters"],
        )
        for stage, bandit in agent.bandits.items():
            _restore(bandit, arrays, f"{stage}.")
        agent._held_obs = checked_vector("held_obs", header["held_obs"], agent._n_features)
        agent._held_action = checks.index(
            "held_action", header["held_action"], agent._actions.n_actions
        )
        agent._held_cycles = checks.index("held_cycles", header["held_cycles"], agent._hold)
        agent._held_reward = checked_reward(header["held_reward"])
        if "n_earlier" in header:
            agent._earlier_obs = checked_vector(
                "earlier_obs", header["earlier_obs"], agent._n_features
            )
            agent._n_earlier = checks.index("n_earlier", header["n_earlier"], agent._hold)
    if env is not None:
        form = action_form(env)
        if _spaces(form.problem) != _spaces(problem):
            raise ConfigError(
                f"{os.fspath(path)} holds an agent for {_summary(problem)}; this environment has "
                f"{_summary(form.problem)}"
            )
        if form.n_features != n_features and not agent._knows_wifi:
            raise ConfigError(
                f"{os.fspath(path)} holds an agent for observations of {n_features} features, and "
                f"this environment's have {form.n_features}"
            )
        agent._take_form(form, type(agent._bandits[0]))
    return agent
