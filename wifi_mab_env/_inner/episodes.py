"""Running an episode, from Python or from a compiled loop."""

from .._core.state import NEVER, NOBODY, TICKS_PER_MS, TICKS_PER_S, open_network
from .._drawing.survey import floor_plan
from .._envs.single import WiFiChannelAccessEnv
from .._episode.doubts import doubts_already_given
from .._episode.layout.tables import ticks
from .._episode.setup import Setup, agent_seed
from .._episode.simulation import Simulation
from .._episode.turns import PlainLoop, Turns, asks_for_bss, call_factory
from .._task.features import observe
from .._task.steps import STEPS, take_outcome

__all__ = [
    "NEVER",
    "NOBODY",
    "STEPS",
    "TICKS_PER_MS",
    "TICKS_PER_S",
    "PlainLoop",
    "Setup",
    "Simulation",
    "Turns",
    "WiFiChannelAccessEnv",
    "agent_seed",
    "asks_for_bss",
    "call_factory",
    "doubts_already_given",
    "floor_plan",
    "observe",
    "open_network",
    "take_outcome",
    "ticks",
]
