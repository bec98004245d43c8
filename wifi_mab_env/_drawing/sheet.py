"""Where the floors of a building lie on a sheet of paper, and where labels fit.

Lengths on the sheet are in points, from its lower left corner.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._support.types import Array
from .plan import Building

_WIDTH_IN, _HEIGHTS_IN, _HEIGHT_OF_ONE_FLOOR_IN = 11.2, (3.2, 12.8), 6.4
_STEP_IN = 0.16  # At 100 dots an inch, video encoders get their blocks of 16.
_TALLEST_IN_PRINT_IN, _ONE_FLOOR_IN_PRINT_IN = 4.2, 3.2
_PADDING = 16  # Around each floor, for what is drawn at its edges.
_FLATTEST = 6


class Margins(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float


ON_SCREEN, IN_PRINT = Margins(46, 10, 86, 28), Margins(34, 8, 26, 2)


def _span_m(building: Building) -> Array:
    """Radios that stand in a line, or on one spot, still get some room."""
    span = np.subtract(building.bounds_m[2:], building.bounds_m[:2])
    return np.asarray(np.maximum(span, max(span.max() / _FLATTEST, 1.0)))


class Sheet:
    """The floors in a grid, the lowest at the lower left, as large as they fit."""

    def __init__(self, building: Building, size_in: Any, margins: Margins) -> None:
        left, right, bottom, top = margins
        room = np.multiply(size_in, 72) - (left + right, bottom + top)
        span, n = _span_m(building), len(building.floors)
        grids = np.array([(columns, -(-n // columns)) for columns in range(1, n + 1)])
        paddings = np.minimum(_PADDING, (room / grids).min(axis=1) / 6)
        scales = ((room / grids - 2 * paddings[:, None]) / span).min(axis=1)
        best = scales.argmax()
        self.grid, self.points_per_m = grids[best], float(scales[best])
        self.panel = span * self.points_per_m + 2 * paddings[best]
        self.size = self.panel * self.grid
        self.corner = (room - self.size) / 2 + (left, bottom)
        self._floors = building.floors
        self.centre_m = np.add(building.bounds_m[2:], building.bounds_m[:2]) / 2

    def corners(self, floors: Any) -> Array:
        row, column = np.divmod(np.searchsorted(self._floors, floors), self.grid[0])
        return np.asarray(self.corner + np.stack([column, row], axis=-1) * self.panel)

    def at(self, places_m: Any, floors: Any) -> Array:
        inside = (np.asarray(places_m) - self.centre_m) * self.points_per_m + self.panel / 2
        return np.asarray(self.corners(floors) + inside)


def _needed_in(building: Building, largest_in: tuple[float, float], margins: Margins) -> float:
    return float(Sheet(building, largest_in, margins).size[1] + margins.bottom + margins.top) / 72


def print_size_in(building: Building, width_in: float) -> tuple[float, float]:
    tallest = _TALLEST_IN_PRINT_IN if len(building.floors) > 1 else _ONE_FLOOR_IN_PRINT_IN
    return width_in, _needed_in(building, (width_in, tallest), IN_PRINT)


def size_in(building: Building) -> tuple[float, float]:
    """A sheet that the building fills."""
    tallest = _HEIGHTS_IN[1] if len(building.floors) > 1 else _HEIGHT_OF_ONE_FLOOR_IN
    needed_in = _needed_in(building, (_WIDTH_IN, tallest), ON_SCREEN)
    steps = math.ceil(max(_HEIGHTS_IN[0], needed_in) / _STEP_IN - 1e-6)
    return _WIDTH_IN, round(steps * _STEP_IN, 2) + 1e-9  # Matplotlib rounds pixels down.


class Room:
    """The boxes that labels must keep clear of, between two corners that they must not pass."""

    def __init__(self, low: Array, high: Array) -> None:
        self._low, self._high = low, high
        self._centres, self._halves = np.empty((0, 2)), np.empty((0, 2))

    def block(self, centres: Array, halves: Any) -> None:
        self._centres = np.vstack([self._centres, centres])
        self._halves = np.vstack([self._halves, np.broadcast_to(halves, centres.shape)])

    def best(self, centres: Array, half: Array) -> tuple[Array, float]:
        """The first of the centres at which a box covers least, and that share of its area."""
        overlaps = (self._halves + half - abs(centres[:, None] - self._centres)).clip(0)
        covered = np.minimum(overlaps, 2 * np.minimum(half, self._halves)).prod(axis=2).sum(axis=1)
        inside = np.minimum(centres + half, self._high) - np.maximum(centres - half, self._low)
        area = 4 * half.prod()
        covered = (covered + area - inside.clip(0).prod(axis=1)).round(6)
        return centres[covered.argmin()], float(covered.min() / area)
