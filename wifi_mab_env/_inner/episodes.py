"""Running an episode, from Python or from a compiled loop."""

from .._core import cycle
from .._core.shared import events
from .._core.state import NEVER, NOBODY, TICKS_PER_MS, TICKS_PER_S, open_network
from .._envs.single import WiFiChannelAccessEnv
from .._episode.build import ticks
from .._episode.redraw import redrawn
from .._episode.setup import Setup, agent_seed
from .._episode.simulation import Simulation
from .._episode.turns import Turns

__all__ = [
    "NEVER",
    "NOBODY",
    "TICKS_PER_MS",
    "TICKS_PER_S",
    "Setup",
    "Simulation",
    "Turns",
    "WiFiChannelAccessEnv",
    "agent_seed",
    "cycle",
    "events",
    "open_network",
    "redrawn",
    "ticks",
]
