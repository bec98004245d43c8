"""Running an episode, from Python or from a compiled loop."""

from .._core.pauses import PAUSED
from .._core.state import NEVER, NOBODY, TICKS_PER_MS, TICKS_PER_S, open_network
from .._drawing.survey import floor_plan
from .._envs.single import WiFiChannelAccessEnv
from .._episode.action_forms import ACTION_FORMS, Form, Move, listed_number, part_of
from .._episode.controller import ControllerTurns, new_turns
from .._episode.defaults import common, default_action
from .._episode.doubts import doubts_already_given
from .._episode.engines import ENGINES
from .._episode.layout.parties import Seat, seats_of
from .._episode.layout.tables import ticks
from .._episode.setup import Setup, agent_seed
from .._episode.simulation import Simulation
from .._episode.turns import PlainLoop, Turns, asks_for_bss, call_factory
from .._task.features import observe, observe_all
from .._task.steps import take_outcome

__all__ = [
    "ACTION_FORMS",
    "ENGINES",
    "NEVER",
    "NOBODY",
    "PAUSED",
    "TICKS_PER_MS",
    "TICKS_PER_S",
    "ControllerTurns",
    "Form",
    "Move",
    "PlainLoop",
    "Seat",
    "Setup",
    "Simulation",
    "Turns",
    "WiFiChannelAccessEnv",
    "agent_seed",
    "asks_for_bss",
    "call_factory",
    "common",
    "default_action",
    "doubts_already_given",
    "floor_plan",
    "listed_number",
    "new_turns",
    "observe",
    "observe_all",
    "open_network",
    "part_of",
    "seats_of",
    "take_outcome",
    "ticks",
]
