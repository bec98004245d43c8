"""From walls as they are drawn to walls that never overlap, in a tree of boxes."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._core.spatial.walls import TOUCH_M
from ..._scenario import phy
from ..._scenario.parts import Wall
from ..._scenario.schema import Scenario
from ..._support.types import Array
from .tables import Tables

_WALLS_IN_A_BOX = 8


class Plan(NamedTuple):
    walls: Array
    """Rows of x0, y0, x1, y1 and the loss."""
    boxes: list[dict[str, Any]]
    unlike: list[tuple[int, int]]
    """Pairs of the scenario's walls, counted from 1, that overlap and differ in loss."""


def _lines(ends: Array) -> Iterator[tuple[Array, Array]]:
    """The walls that lie on each straight line, and the line's direction."""
    spans = ends[:, 1] - ends[:, 0]
    lengths_m = np.hypot(*spans.T)
    left = np.argsort(-lengths_m, kind="stable")  # The longest gives the most exact direction.
    left = left[lengths_m[left] > 0]
    while len(left):
        dx, dy = direction = spans[left[0]] / lengths_m[left[0]]
        offsets_m = np.abs((ends[left] - ends[left[0], 0]) @ (-dy, dx))
        on_line = np.maximum(offsets_m[:, 0], offsets_m[:, 1]) <= TOUCH_M
        yield left[on_line], direction
        left = left[~on_line]


def _stretches(ends: Array, direction: Array) -> tuple[Array, Array]:
    """The distinct ends along a line, and for each wall the numbers of its first and last."""
    points = ends.reshape(-1, 2)
    order = np.argsort(points @ direction, kind="stable")
    is_new = np.diff(points[order] @ direction, prepend=-np.inf) > TOUCH_M
    numbers = (np.cumsum(is_new) - 1)[np.argsort(order)]
    return points[order[is_new]], np.sort(numbers.reshape(-1, 2))


def _without_overlaps(ends: Array, losses_db: Array) -> tuple[Array, list[tuple[int, int]]]:
    """Where walls overlap, the one with the greatest loss stands."""
    pieces, unlike = [], []
    for own, direction in _lines(ends):
        points, spans = _stretches(ends[own], direction)
        standing = np.full(len(points) - 1, -1)
        for k in np.argsort(losses_db[own], kind="stable"):
            covered = standing[slice(*spans[k])]
            weaker = covered[(covered >= 0) & (losses_db[covered] < losses_db[own[k]])]
            if len(weaker):
                unlike.append((int(weaker[0]) + 1, int(own[k]) + 1))
            covered[:] = own[k]
        stretch_db = np.where(standing >= 0, losses_db[standing], 0)
        changes = np.flatnonzero(np.diff(stretch_db, prepend=0, append=0))
        pieces += [
            (*points[start], *points[end], stretch_db[start])
            for start, end in itertools.pairwise(changes)
            if stretch_db[start]
        ]
    return np.reshape(pieces, (-1, 5)), unlike


def _add_boxes(boxes: list[dict[str, Any]], walls: Array, first: int, end: int) -> None:
    """A box around these walls, followed by those inside it. It sorts the walls to suit."""
    own = walls[first:end]
    points = own[:, :4].reshape(-1, 2)
    low, high = points.min(axis=0) - 2 * TOUCH_M, points.max(axis=0) + 2 * TOUCH_M
    box = dict(zip(("x", "y", "half_x", "half_y"), np.r_[high + low, high - low] / 2, strict=True))
    boxes.append(box)
    if len(own) <= _WALLS_IN_A_BOX:
        box.update(first_wall=first, end_wall=end)
    else:
        middles = own[:, :2] + own[:, 2:4]
        own[:] = own[np.argsort(middles[:, np.ptp(middles, axis=0).argmax()], kind="stable")]
        _add_boxes(boxes, walls, first, (first + end) // 2)
        _add_boxes(boxes, walls, (first + end) // 2, end)
    box["next_outside"] = len(boxes)


@functools.lru_cache(maxsize=8)
def _plan(drawn: tuple[Wall, ...], default_db: float) -> Plan:
    ends = np.reshape([(wall.from_m, wall.to_m) for wall in drawn], (-1, 2, 2))
    losses_db = np.array([default_db if wall.loss_db is None else wall.loss_db for wall in drawn])
    walls, unlike = _without_overlaps(ends, losses_db)
    boxes: list[dict[str, Any]] = []
    if len(walls):
        _add_boxes(boxes, walls, 0, len(walls))
    return Plan(walls, boxes, unlike)


def plan_of(scenario: Scenario) -> Plan:
    return _plan(scenario.wall, phy.PATH_LOSS_MODELS[scenario.path_loss].wall_db)


def add_walls(tables: Tables, scenario: Scenario) -> None:
    walls, boxes, _ = plan_of(scenario)
    x0, y0, x1, y1, loss_db = walls.T
    tables.zeros(walls=(len(walls),))
    lengths_m = np.hypot(x1 - x0, y1 - y0)
    tables.fields("walls", x0=x0, y0=y0, x1=x1, y1=y1, length_m=lengths_m, loss_db=loss_db)
    tables.rows("wall_boxes", boxes)
