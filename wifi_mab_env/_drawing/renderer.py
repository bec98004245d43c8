"""`render()`: a chart of the shared medium, or a floor plan of the spatial one."""

from typing import Any

import numpy as np

from .._episode.setup import RENDER_FPS
from .._episode.simulation import Simulation
from .._scenario.schema import Scenario
from . import plan_text, sheet, survey, timeline


def _as_text(simulation: Simulation) -> str:
    if simulation.medium == "spatial":
        return plan_text.as_text(survey.floor_plan(simulation))
    return timeline.as_text(timeline.read(simulation))


def _paint(figure: Any, simulation: Simulation) -> None:
    figure.clear()
    if simulation.medium == "spatial":
        from .plan_picture import paint_plan

        plan = survey.floor_plan(simulation)
        paint_plan(figure, plan, f"Floor plan at {plan.time_s:.3f} s")
    else:
        timeline.paint(figure, timeline.read(simulation))


class Renderer:
    """`example` sets the size of the images, so that it is the same for every seed."""

    def __init__(self, mode: str, example: Scenario) -> None:
        self._mode, self._example = mode, example
        self._figure: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Renderer, (self._mode, self._example)  # A copy opens a figure of its own.

    def draw(self, simulation: Simulation) -> Any:
        if self._mode == "ansi":
            return _as_text(simulation)
        if self._figure is None:
            self._figure = self._new_figure(self._size_in())
        _paint(self._figure, simulation)
        canvas = self._figure.canvas
        canvas.draw()
        if self._mode == "rgb_array":
            return np.array(canvas.buffer_rgba())[:, :, :3].copy()
        if canvas.required_interactive_framework:
            self._figure.show()
            canvas.start_event_loop(1 / RENDER_FPS)
        return None

    def _size_in(self) -> tuple[float, float]:
        if self._example.medium == "spatial":
            return sheet.size_in(survey.building_of(self._example))
        return timeline.size_in(self._example.n_channels)

    def _new_figure(self, size: tuple[float, float]) -> Any:
        if self._mode == "human":
            import matplotlib.pyplot as plt

            return plt.figure(figsize=size, dpi=100)
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        return FigureCanvasAgg(Figure(size, dpi=100)).figure

    def close(self) -> None:
        if self._mode == "human" and self._figure is not None:
            import matplotlib.pyplot as plt

            plt.close(self._figure)
