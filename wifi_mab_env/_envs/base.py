"""What the Gymnasium and PettingZoo environments have in common."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from gymnasium import spaces
from gymnasium.error import ResetNeeded

from .._episode.action_forms import Form, JointActions, meaning, part_of
from .._episode.metrics import Metrics
from .._episode.setup import Setup
from .._episode.simulation import Simulation
from .._numba.copies import Copyable
from .._scenario.schema import Scenario
from .._support import checks
from .._support.checks import ConfigError
from .._task.task import Task

if TYPE_CHECKING:
    from .._drawing.renderer import Renderer


class ResetNeededError(ResetNeeded, RuntimeError, ValueError):
    """There is no episode to step or to read."""


class HasActions(Copyable):
    _setup: Setup

    @property
    def actions(self) -> Sequence[Any]:
        """What each action's number means: a named tuple with a field for each control. A
        controller of several BSSs has a tuple of those."""
        problem = self._setup.compiled_problem
        return JointActions(problem) if problem.n_parts > 1 else problem.actions

    @property
    def task(self) -> Task:
        """The task, with every default filled in."""
        problem = self._setup.compiled_problem
        features = [name for name, _ in problem.features]
        rest = problem.reward, problem.interval_ms, problem.agents, problem.scope
        return Task(dict(problem.controls), features, *rest)

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The feature that each number of an observation belongs to."""
        problem = self._setup.problem
        return tuple(name for name, size in problem.features for _ in range(size)) * problem.n_parts

    @property
    def _form(self) -> tuple[Form, spaces.Box, dict[str, dict[str, Any]]]:
        """What an agent needs. Unlike the setup, it can always be sent to another process."""
        return self._setup.form, self._setup.observation_space(), self._setup.configurations

    def action_index(
        self,
        channels: Iterable[int] | None = None,
        primary: int | None = None,
        cw: int | None = None,
        **controls: Any,
    ) -> int:
        """The number of an action. A control that is left out has its first value, and the primary
        is the first of the channels. A controller sets all its BSSs alike."""
        given = {"channels": channels, "primary": primary, "cw": cw, **controls}
        problem = self._setup.problem
        number = problem.find_action({k: v for k, v in given.items() if v is not None})
        return self._setup.form.joined([number] * problem.n_parts)

    def encode_action(self, *of_each_bss: Mapping[str, Any], **controls: Any) -> Any:
        """The action with these listed values, in the form of the action space.

        The keywords are those of `action_index`. A controller also takes a dict of them for each of
        its BSSs, which wins over the keywords.
        """
        form, problem = self._setup.form, self._setup.problem
        parts: Sequence[Mapping[str, Any]] = of_each_bss or [{}] * problem.n_parts
        if len(parts) != problem.n_parts or not all(isinstance(own, Mapping) for own in parts):
            raise ConfigError(
                f"give a dict of controls for each of the {problem.n_parts} BSSs that the agent "
                f"sets, or keywords for all; got {checks.show(of_each_bss)}"
            )
        return form.from_number(
            form.joined([problem.find_action({**controls, **own}) for own in parts])
        )

    def decode_action(self, action: Any) -> Any:
        """What an action in the form of the action space sets, as one of `actions` says it."""
        problem, move = self._setup.compiled_problem, self._setup.form.checked(action)
        parts = tuple(meaning(problem, part_of(move, part)) for part in range(problem.n_parts))
        return parts if problem.n_parts > 1 else parts[0]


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
        if self._simulation is not None:
            self._simulation.close()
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
