"""Running a model that Stable-Baselines3 has saved as an agent."""

import contextlib
import functools
import hashlib
import io
import json
import pickle
import re
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from wifi_mab_agents._adapters.agent import action_form
from wifi_mab_env._inner.episodes import ACTION_FORMS, Form
from wifi_mab_env._inner.problems import Problem, described_problem
from wifi_mab_env._inner.support import Array, ConfigError, checks

from .syntax import Spec

try:
    import stable_baselines3
    from stable_baselines3.common.vec_env import VecNormalize
except ImportError as error:
    raise checks.missing_extra("Stable-Baselines3", "sb3") from error

TASK_ATTRIBUTE = "wifi_mab_task_v1"
"""Of a model that `train` has made: its task, as JSON. SB3 saves it with the model."""
# What only that algorithm saves. SB3's DDPG is a TD3.
_OWN_ATTRIBUTES = {
    "DQN": "exploration_fraction",
    "PPO": "clip_range",
    "SAC": "target_entropy",
    "TD3": "policy_delay",
}


@functools.lru_cache(maxsize=4)
def _load_model(saved: bytes) -> Any:
    """The model in a file that SB3 has saved. Such a file holds pickles, so it must be trusted."""
    try:
        with zipfile.ZipFile(io.BytesIO(saved)) as archive:
            data = json.loads(archive.read("data"))
        name = next((name for name, key in _OWN_ATTRIBUTES.items() if key in data), "A2C")
        model = getattr(stable_baselines3, name).load(io.BytesIO(saved), device="cpu")
    except Exception as error:  # SB3 and torch raise many kinds.
        raise ConfigError(
            f"it is not a PPO, DQN, A2C, SAC, TD3 or DDPG model of SB3 ({error!r})"
        ) from None
    model.policy.set_training_mode(False)
    return model


@functools.lru_cache(maxsize=4)
def _load_statistics(saved: bytes) -> VecNormalize:
    try:
        statistics = pickle.loads(saved)
    except Exception as error:  # Unpickling raises many kinds.
        raise ConfigError(f"it is not a file of VecNormalize.save ({error!r})") from None
    if not isinstance(statistics, VecNormalize):
        raise ConfigError("it is not a file of VecNormalize.save")
    return statistics


def _read(path: Path, load: Callable[[bytes], Any]) -> bytes:
    try:
        load(saved := path.read_bytes())
    except (OSError, ConfigError) as error:
        raise ConfigError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    return saved


def _looks_normalised(model: Any) -> bool:
    """SB3 saves the last observations of the training, and ours lie between 0 and 1."""
    seen = model._last_obs
    return isinstance(seen, np.ndarray) and bool(((seen < 0) | (seen > 1)).any())


def _saved_together(model: Any, statistics: Any) -> bool:
    """Whether they make the model's last observations out of their own."""
    if np.shape(statistics.old_obs) != np.shape(model._last_obs):
        return False
    return np.allclose(statistics.normalize_obs(statistics.old_obs), model._last_obs, atol=1e-6)


def _find_statistics(path: Path, model: Any) -> bytes | None:
    """Those beside the model, under the names that SB3's manual, callbacks and Zoo give them."""
    if not _looks_normalised(model):
        return None
    own: list[tuple[Path, bytes]] = []
    unnamed: list[tuple[Path, bytes]] = []
    for file in sorted([*path.parent.glob("*.pkl"), *path.with_suffix("").glob("*.pkl")]):
        rest = re.sub(r"(?i)[-_.]?(vec_?)?norm(ali[sz]e)?(_stats)?", "", file.stem).strip("-_.")
        if rest in (path.stem, ""):
            with contextlib.suppress(ConfigError):
                saved = _read(file, _load_statistics)
                # CheckpointCallback saves in the middle of a step, but puts the step in both names.
                checkpoint = re.search(r"_\d+_steps$", rest)
                if checkpoint or _saved_together(model, _load_statistics(saved)):
                    return saved
                (own if rest else unnamed).append((file, saved))
    if len(found := own or unnamed) != 1:
        raise ConfigError(
            f"{path} was trained on normalised observations, as under VecNormalize, and its "
            f"statistics were not found. Name them with sb3:{path},normalize=FILE, or play it on "
            "raw observations with normalize=false"
        )
    file, saved = found[0]
    warnings.warn(
        f"{path} is played with the VecNormalize statistics in {file}, which were not saved at "
        "the same step. If they are another model's, name the right ones with normalize=FILE",
        stacklevel=2,
    )
    return saved


class _PolicyAgent:
    """Takes the policy's best action, and learns nothing."""

    def __init__(self, policy: Any, form: Form, statistics: VecNormalize | None) -> None:
        self._policy, self._form, self._statistics = policy, form, statistics

    def act(self, obs: Array) -> Any:
        """The checked action, which a trial takes whatever its own form."""
        seen = obs if self._statistics is None else self._statistics.normalize_obs(obs)
        action, _ = self._policy.predict(seen, deterministic=True)
        return self._form.checked(action)

    def update(self, obs: Array, action: Any, reward: float) -> None:
        pass


def _check_task(model: Any, problem: Problem) -> None:
    """Two tasks may have spaces of one size, and mean other things by them."""
    if not hasattr(model, TASK_ATTRIBUTE):
        return
    own = described_problem(json.loads(getattr(model, TASK_ATTRIBUTE)))
    for part in (
        () if own.has_papers_spaces and problem.has_papers_spaces else ("controls", "features")
    ):
        if (trained := getattr(own, part)) != (given := getattr(problem, part)):
            raise ConfigError(
                f"the model was trained with the {part} {dict(trained)}, not {dict(given)}"
            )


def policy_agent(
    saved: bytes, statistics: bytes | None, env: Any, seed: int, normalize: Any = None
) -> _PolicyAgent:
    """A factory is given its agent's settings; `normalize` has already chosen `statistics`."""
    policy, problem = _load_model(saved).policy, action_form(env).problem
    forms = [Form(problem, name) for name in ACTION_FORMS]
    forms = [form for form in forms if form.name != "joint" or form.is_listable]
    fitting = [form for form in forms if form.space() == policy.action_space]
    shape = (problem.n_features * problem.n_parts,)
    if policy.observation_space.shape != shape or not fitting:
        raise ConfigError(
            f"the model takes {policy.observation_space.shape} features and gives "
            f"{policy.action_space}; the scenario has {shape} and {forms[0].space()}"
        )
    _check_task(_load_model(saved), problem)
    return _PolicyAgent(policy, fitting[0], _load_statistics(statistics) if statistics else None)


def factory_and_digest(spec: Spec) -> tuple[Callable[..., Any], str]:
    """For `sb3:PATH`. The factory holds the model, so workers need no access to its file."""
    checks.known_keys("setting", spec.settings, ("label", "normalize"))
    path = Path(spec.name.removeprefix("sb3:")).expanduser()
    path = path if path.is_file() or path.suffix == ".zip" else Path(f"{path}.zip")
    saved, named = _read(path, _load_model), spec.settings.get("normalize")
    model, statistics = _load_model(saved), None
    if named is None or named is True:
        statistics = _find_statistics(path, model)
    elif named is not False:
        statistics = _read(Path(str(named)).expanduser(), _load_statistics)
    if statistics:
        shape = _load_statistics(statistics).observation_space.shape
        if shape != model.observation_space.shape:
            raise ConfigError(
                f"the statistics are for {shape} features, and {path} takes "
                f"{model.observation_space.shape}"
            )
    digest = hashlib.sha256(saved + (statistics or b"")).hexdigest()
    return functools.partial(policy_agent, saved, statistics), digest
