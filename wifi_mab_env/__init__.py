"""Wi-Fi channel access as a learning environment. Importing this registers WiFiChannelAccess-v0."""

from typing import TYPE_CHECKING

import gymnasium

from ._support import sources as _sources  # noqa: F401  (It must see the other imports.)

# isort: split
from ._episode.metrics import Metrics
from ._ns3.errors import Ns3Error
from ._scenario.bands import Band, Npca, Radio
from ._scenario.files import to_toml
from ._scenario.flow import Flow
from ._scenario.parts import Bss, Station, Wall
from ._scenario.schema import Scenario
from ._scenario.source import load_scenario
from ._support import pickles as _pickles
from ._support.checks import ConfigError, TaskWarning
from ._support.lazy import lazy_names
from ._task.numbering import Action
from ._task.task import Task

if TYPE_CHECKING:
    from ._envs.aec import aec_env
    from ._envs.parallel import parallel_env
    from ._envs.parallel_vector import parallel_vector_env
    from ._envs.single import WiFiChannelAccessEnv
    from ._episode.backends import simulate
    from ._episode.user_functions import Cycle

__version__ = "0.6.0"
__all__ = [
    "Action",
    "Band",
    "Bss",
    "ConfigError",
    "Cycle",
    "Flow",
    "Metrics",
    "Npca",
    "Ns3Error",
    "Radio",
    "Scenario",
    "Station",
    "Task",
    "TaskWarning",
    "Wall",
    "WiFiChannelAccessEnv",
    "aec_env",
    "load_scenario",
    "parallel_env",
    "parallel_vector_env",
    "simulate",
    "to_toml",
]

# These need Numba or PettingZoo, which are loaded only when they are used.
__getattr__ = lazy_names(
    __name__,
    {
        "Cycle": "._episode.user_functions",
        "WiFiChannelAccessEnv": "._envs.single",
        "aec_env": "._envs.aec",
        "parallel_env": "._envs.parallel",
        "parallel_vector_env": "._envs.parallel_vector",
        "simulate": "._episode.backends",
    },
)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_pickles.explain_retired_modules()
gymnasium.register(
    "WiFiChannelAccess-v0",
    entry_point="wifi_mab_env:WiFiChannelAccessEnv",
    vector_entry_point="wifi_mab_env._envs.vector:WiFiVectorEnv",
    # The environment makes these checks itself, for less than the wrappers cost.
    order_enforce=False,
    disable_env_checker=True,
)
