"""The three builds of the event loop. A scenario compiles only the one that it needs."""

from collections.abc import Callable
from typing import NamedTuple

from .._core.state import Network, open_network, open_without_eht
from .._numba import Array
from .._scenario.schema import Scenario
from .._task import steps
from .._task.problem import Problem
from .layout import eht


class Engine(NamedTuple):
    steps: steps.Steps
    open: Callable[[Array], Network]


ENGINES = {
    "shared": Engine(steps.STEPS["shared"], open_network),
    "spatial": Engine(steps.STEPS["spatial"], open_without_eht),
    "eht": Engine(steps.STEPS["spatial"], open_network),
}


def engine_of(scenario: Scenario, problem: Problem) -> str:
    return "eht" if eht.needs_own_steps(scenario, problem) else scenario.medium
