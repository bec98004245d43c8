"""What the Gymnasium and PettingZoo environments have in common."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from gymnasium.error import ResetNeeded

from .._episode.setup import Setup
from .._episode.simulation import Simulation
from .._numba.copies import Copyable
from .._scenario.schema import Scenario
from .._support.measures import Metrics
from .._task import numbering
from .._task.numbering import Action

if TYPE_CHECKING:
    from .._drawing.timeline import Renderer


class ResetNeededError(ResetNeeded, RuntimeError, ValueError):
    """There is no episode to step or to read."""


class HasActions(Copyable):
    _setup: Setup

    @property
    def actions(self) -> tuple[Action, ...]:
        """What each action's number means."""
        return self._setup.actions

    def action_index(
        self, channels: Iterable[int], primary: int | None = None, cw: int | None = None
    ) -> int:
        """The number of an action. By default, the first channel is primary and CW is smallest."""
        return numbering.find_action(self._setup.actions, channels, primary, cw)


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
        """The last 30 ms on every channel: an image, text, or None when it goes to a window."""
        if self.render_mode is None:
            return None
        if self._renderer is None:
            from .._drawing.timeline import Renderer

            self._renderer = Renderer(self.render_mode)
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
