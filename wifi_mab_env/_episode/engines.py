"""The three builds of the event loop. A scenario compiles only the one that it needs."""

from collections.abc import Callable
from typing import NamedTuple

from .._core.state import Network, open_network, open_plain
from .._numba import Array
from .._scenario.schema import Scenario
from .._task import steps
from .._task.problem import Problem
from .layout import eht


class Engine(NamedTuple):
    steps: steps.Steps
    open: Callable[[Array], Network]


ENGINES = {
    "shared": Engine(steps.STEPS["shared"], open_plain),
    "spatial": Engine(steps.STEPS["spatial"], open_plain),
    "full": Engine(steps.STEPS["spatial"], open_network),
}


def engine_of(scenario: Scenario, problem: Problem) -> str:
    is_full = scenario.ns3_quirks or eht.needs_own_steps(scenario, problem)
    return "full" if is_full else scenario.medium
