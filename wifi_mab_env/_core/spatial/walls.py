"""The walls that a straight path crosses, seen from above.

A radio on a wall is on both of its sides. A path that touches a wall's end, or runs along a wall,
passes on whichever side costs less. So a plan has no direction, and no left or right.
"""

import math

from ..._numba import Record, inlined
from ..state import Network

TOUCH_M = 2.0**-16
"""What lies closer than these 15 µm touches. It is far above rounding, and is no round figure."""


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
def _misses(box: Record, a: Record, b: Record) -> bool:
    dx, dy = b.x - a.x, b.y - a.y
    x, y = box.x - (a.x + b.x) / 2, box.y - (a.y + b.y) / 2
    return bool(
        abs(x) > box.half_x + abs(dx) / 2
        or abs(y) > box.half_y + abs(dy) / 2
        or abs(dx * y - dy * x) > abs(dx) * box.half_y + abs(dy) * box.half_x
    )


@inlined
def crossed_db(net: Network, a: Record, b: Record) -> float:
    """The lesser loss of two paths, one just left of that from `a` to `b` and one just right."""
    dx, dy = b.x - a.x, b.y - a.y
    length_m = math.sqrt(dx * dx + dy * dy)
    left_db, right_db, index = 0.0, 0.0, 0
    while index < len(net.wall_boxes):
        box = net.wall_boxes[index]
        if _misses(box, a, b):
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
