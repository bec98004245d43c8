"""What the Gymnasium and PettingZoo environments have in common."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from gymnasium import spaces
from gymnasium.error import ResetNeeded

from .._episode.metrics import Metrics
from .._episode.setup import Setup
from .._episode.simulation import Simulation
from .._numba.copies import Copyable
from .._scenario.schema import Scenario
from .._task.problem import Problem
from .._task.task import Task

if TYPE_CHECKING:
    from .._drawing.renderer import Renderer


class ResetNeededError(ResetNeeded, RuntimeError, ValueError):
    """There is no episode to step or to read."""


class HasActions(Copyable):
    _setup: Setup

    @property
    def actions(self) -> tuple[Any, ...]:
        """What each action's number means: a named tuple with a field for each control."""
        return self._setup.actions

    @property
    def task(self) -> Task:
        """The task, with every default filled in."""
        problem = self._setup.compiled_problem
        features = [name for name, _ in problem.features]
        return Task(dict(problem.controls), features, problem.reward, problem.interval_ms)

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The feature that each number of an observation belongs to."""
        return tuple(name for name, size in self._setup.problem.features for _ in range(size))

    @property
    def _form(self) -> tuple[Problem, bool, spaces.Box]:
        """What an agent needs. Unlike the setup, it can always be sent to another process."""
        return self._setup.problem, self._setup.factored, self._setup.observation_space()

    def action_index(
        self,
        channels: Iterable[int] | None = None,
        primary: int | None = None,
        cw: int | None = None,
        **controls: Any,
    ) -> int:
        """The number of an action. A control that is left out has its first value, and the primary
        is the first of the channels."""
        given = {"channels": channels, "primary": primary, "cw": cw, **controls}
        return self._setup.problem.find_action({k: v for k, v in given.items() if v is not None})


class SimulatedEnv(HasActions):
    render_mode: str | None
    _simulation: Simulation | None = None
    _renderer: "Renderer | None" = None
    _running = False
    _not_copied = ("_renderer",)

    @property
    def scenario(self) -> Scenario:
        """This episode's scenario; before the first reset, the one that seed 0 gives."""
        return self._simulation.scenario if self._simulation else self._setup.source.example

    def metrics(self) -> Metrics:
        """Every BSS's totals since the last reset. Reading them changes nothing."""
        return self._started("metrics").metrics()

    def render(self) -> Any:
        """The last 30 ms on every channel, or in the spatial medium the floor plan: an image, text,
        or None when it goes to a window."""
        if self.render_mode is None:
            return None
        if self._renderer is None:
            from .._drawing.renderer import Renderer

            self._renderer = Renderer(self.render_mode, self._setup.source.example)
        return self._renderer.draw(self._started("render"))

    def close(self) -> None:
        if self._renderer is not None:
            self._renderer.close()
            self._renderer = None

    def _started(self, method: str) -> Simulation:
        if self._simulation is None:
            raise ResetNeededError(f"call reset() before {method}()")
        return self._simulation

    def _refuse_step(self) -> ResetNeededError:
        self._started("step")
        return ResetNeededError("the episode has ended; call reset() before step()")

    def _show_if_human(self) -> None:
        if self.render_mode == "human":
            self.render()
