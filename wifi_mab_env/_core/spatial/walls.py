"""The walls that a straight path crosses, seen from above.

A radio on a wall is on both of its sides. A path that touches a wall's end, or runs along a wall,
passes on whichever side costs less. So a plan has no direction, and no left or right.
"""

import math

from ..._numba import Record, inlined
from ..state import Network

TOUCH_M = 2.0**-16
"""What lies closer than these 15 µm touches. It is far above rounding, and is no round figure."""
_NONE, _SOME, _ALL = range(3)


@inlined
def _side(x: float, y: float, dx: float, dy: float, length_m: float) -> int:
    """1 if (x, y) is left of the line from the origin to (dx, dy), -1 if right, and 0 if on it."""
    area, touch = dx * y - dy * x, TOUCH_M * length_m
    return int(area > touch) - int(area < -touch)


@inlined
def _separates(wall: Record, a: Record, b: Record) -> bool:
    """Whether the wall would, if it had no ends."""
    dx, dy = wall.x1 - wall.x0, wall.y1 - wall.y0
    side_of_a = _side(a.x - wall.x0, a.y - wall.y0, dx, dy, wall.length_m)
    return side_of_a * _side(b.x - wall.x0, b.y - wall.y0, dx, dy, wall.length_m) < 0


@inlined
def _misses(box: Record, a: Record, b: Record, margin_m: float) -> bool:
    dx, dy, half_x, half_y = b.x - a.x, b.y - a.y, box.half_x + margin_m, box.half_y + margin_m
    x, y = box.x - (a.x + b.x) / 2, box.y - (a.y + b.y) / 2
    return bool(
        abs(x) > half_x + abs(dx) / 2
        or abs(y) > half_y + abs(dy) / 2
        or abs(dx * y - dy * x) > abs(dx) * half_y + abs(dy) * half_x
    )


@inlined
def crossed_db(net: Network, a: Record, b: Record) -> float:
    """The lesser loss of two paths, one just left of that from `a` to `b` and one just right."""
    dx, dy = b.x - a.x, b.y - a.y
    length_m = math.sqrt(dx * dx + dy * dy)
    left_db, right_db, index = 0.0, 0.0, 0
    while index < len(net.wall_boxes):
        box = net.wall_boxes[index]
        if _misses(box, a, b, 0.0):
            index = box.next_outside
            continue
        index += 1
        for k in range(box.first_wall, box.end_wall):
            wall = net.walls[k]
            start = _side(wall.x0 - a.x, wall.y0 - a.y, dx, dy, length_m)
            end = _side(wall.x1 - a.x, wall.y1 - a.y, dx, dy, length_m)
            if start != end and _separates(wall, a, b):
                if max(start, end) > 0:
                    left_db += wall.loss_db
                if min(start, end) < 0:
                    right_db += wall.loss_db
    return min(left_db, right_db)


@inlined
def _clear_side(x: float, y: float, dx: float, dy: float, box: Record) -> int:
    """As `_side`, but 0 if moving the point or the line within the box could change it."""
    area = dx * y - dy * x
    reach = abs(dx) * (box.half_y + 2 * TOUCH_M) + abs(dy) * (box.half_x + 2 * TOUCH_M)
    return int(area > reach) - int(area < -reach)


@inlined
def _crossings(wall: Record, a: Record, b: Record) -> int:
    """Whether the paths between two boxes cross the wall: `_ALL`, `_NONE` or perhaps `_SOME`."""
    dx, dy = wall.x1 - wall.x0, wall.y1 - wall.y0
    sides = _clear_side(a.x - wall.x0, a.y - wall.y0, dx, dy, a)
    sides *= _clear_side(b.x - wall.x0, b.y - wall.y0, dx, dy, b)
    if sides > 0:
        return _NONE
    dx, dy, ends = b.x - a.x, b.y - a.y, 0
    for box in a, b:
        start = _clear_side(wall.x0 - a.x, wall.y0 - a.y, dx, dy, box)
        ends += start * _clear_side(wall.x1 - a.x, wall.y1 - a.y, dx, dy, box)
    return _NONE if ends == 2 else _ALL if ends == -2 and sides < 0 else _SOME


@inlined
def always_crossed_db(net: Network, a: Record, b: Record, enough_db: float) -> float:
    """The walls that every path between two boxes crosses. It stops counting above `enough_db`."""
    loss_db, index = 0.0, 0
    while index < len(net.wall_boxes) and loss_db <= enough_db:
        box = net.wall_boxes[index]
        if _misses(box, a, b, 0.0):
            index = box.next_outside
            continue
        index += 1
        for k in range(box.first_wall, box.end_wall):
            if _crossings(net.walls[k], a, b) == _ALL:
                loss_db += net.walls[k].loss_db
    return loss_db


@inlined
def are_settled(net: Network, a: Record, b: Record) -> bool:
    """Whether every path between two squares surely crosses the same walls."""
    index = 0
    while index < len(net.wall_boxes):
        box = net.wall_boxes[index]
        if _misses(box, a, b, max(a.half_x, b.half_x)):
            index = box.next_outside
            continue
        index += 1
        for k in range(box.first_wall, box.end_wall):
            if _crossings(net.walls[k], a, b) == _SOME:
                return False
    return True
