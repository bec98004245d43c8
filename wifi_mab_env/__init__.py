"""Wi-Fi channel access as a learning environment. Importing this registers WiFiChannelAccess-v0."""

import importlib
from typing import TYPE_CHECKING, Any

import gymnasium

from ._actions import Action
from ._checks import ConfigError
from ._metrics import Metrics
from ._scenario.files import to_toml
from ._scenario.schema import Bss, Flow, Scenario, Station
from ._scenario.source import load_scenario

if TYPE_CHECKING:
    from ._aec import aec_env
    from ._gym_env import WiFiChannelAccessEnv
    from ._parallel import parallel_env
    from ._setup import Cycle
    from ._simulation import simulate

__version__ = "0.2.0"
__all__ = [
    "Action",
    "Bss",
    "ConfigError",
    "Cycle",
    "Flow",
    "Metrics",
    "Scenario",
    "Station",
    "WiFiChannelAccessEnv",
    "aec_env",
    "load_scenario",
    "parallel_env",
    "simulate",
    "to_toml",
]

# These need Numba or PettingZoo, which are loaded only when they are used.
_LAZY = {
    "Cycle": "._setup",
    "WiFiChannelAccessEnv": "._gym_env",
    "aec_env": "._aec",
    "parallel_env": "._parallel",
    "simulate": "._simulation",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


gymnasium.register(
    "WiFiChannelAccess-v0",
    entry_point="wifi_mab_env:WiFiChannelAccessEnv",
    vector_entry_point="wifi_mab_env._vector:WiFiVectorEnv",
    # The environment makes these checks itself, for less than the wrappers cost.
    order_enforce=False,
    disable_env_checker=True,
)
