"""A Stable-Baselines3 `VecEnv` over the native vector environment. Needs the extra `sb3`."""

from collections.abc import Sequence
from typing import Any

from gymnasium.vector import AutoresetMode

from ._envs.vector import WiFiVectorEnv
from ._numba.copies import Copyable
from ._support.checks import missing_extra
from ._support.types import Array

try:
    from stable_baselines3.common.vec_env import VecEnv
except ImportError as error:
    raise missing_extra("Stable-Baselines3", "sb3") from error

__all__ = ["WiFiVecEnv"]


class WiFiVecEnv(Copyable, VecEnv):
    """`num_envs` environments for SB3. The other arguments are those of WiFiChannelAccess-v0.

    Wrap it in SB3's `VecMonitor` for episode statistics.
    """

    def __init__(self, num_envs: int = 1, *, seed: int | None = None, **arguments: Any) -> None:
        self._vector = vector = WiFiVectorEnv(num_envs, AutoresetMode.SAME_STEP, **arguments)
        self.actions = vector.actions
        self._form = vector._form
        super().__init__(num_envs, vector.single_observation_space, vector.single_action_space)
        if seed is not None:
            self.seed(seed)

    def reset(self) -> Array:
        options = {key: value for each in self._options for key, value in each.items()}
        observations, infos = self._vector.reset(seed=self._seeds, options=options)
        self.reset_infos = _split(infos)
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: Array) -> None:
        self._pending = actions

    def step_wait(self) -> tuple[Array, Array, Array, list[dict[str, Any]]]:
        observations, rewards, _, truncated, batched = self._vector.step(self._pending)
        infos = _split(batched)
        finals = _split(batched["final_info"]) if "final_info" in batched else []
        for k, ended in enumerate(truncated.tolist()):
            if ended:
                self.reset_infos[k] = infos[k]
                infos[k] = finals[k] | {"terminal_observation": batched["final_obs"][k]}
            infos[k]["TimeLimit.truncated"] = ended  # SB3 bootstraps only when it sees this.
        return observations, rewards.astype("float32"), truncated, infos

    def close(self) -> None:
        self._vector.close()

    def get_images(self) -> Sequence[Array | None]:
        return list(self._vector.render())

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self._vector._envs[k], attr_name) for k in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        for k in self._get_indices(indices):
            setattr(self._vector._envs[k], attr_name, value)

    def env_method(
        self, method_name: str, *method_args: Any, indices: Any = None, **method_kwargs: Any
    ) -> list[Any]:
        if method_name in ("reset", "step"):
            raise ValueError(f"call {method_name}() on the VecEnv, which holds all the state")
        methods = self.get_attr(method_name, indices)
        return [method(*method_args, **method_kwargs) for method in methods]

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


def _split(batched: dict[str, Any]) -> list[dict[str, Any]]:
    """Gymnasium's dict of arrays as SB3's list of dicts."""
    keys = [key for key in batched if not key.startswith(("_", "final_"))]
    rows = zip(*(batched[key].tolist() for key in keys), strict=True)
    return [dict(zip(keys, row, strict=True)) for row in rows]
