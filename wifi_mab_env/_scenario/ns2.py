"""ns-2's movement files, as setdest, SUMO and BonnMotion write them and ns-3 reads them."""

import math
import re
from typing import NamedTuple

from .._support import limits
from .._support.checks import ConfigError, show
from .sheets import Lines, is_comment, is_number

Walk = list[tuple[float, ...]]
"""Rows of seconds, x, y and z."""
JUMP_S = 1e-6
"""How long a jump from one place to another takes."""
_STATEMENT = re.compile(
    r'(?:\$\w+\s+at\s+(?P<time>\S+)\s+["{]?\s*)?\\?\$\w+\((?P<node>\d{1,9})\)\s+'
    r'(?:set\s+(?P<axis>[XYZ])_|setdest)\s+(?P<values>[^"};#]+)["}]?\s*;?\s*(?:#.*)?'
)


class _Order(NamedTuple):
    time_s: float
    """-1 for where the node starts."""
    axis: str | None
    """None for a `setdest`."""
    values: list[float]


def is_ns2(lines: Lines) -> bool:
    return any(line.lstrip().startswith("$") for _, line in lines)


def _order(number: int, line: str) -> tuple[str, _Order]:
    if match := _STATEMENT.fullmatch(line.strip()):
        time, axis, cells = match["time"], match["axis"], match["values"].split()
        is_whole = len(cells) == 1 if axis else len(cells) in (3, 4) and time
        if is_whole and all(is_number(cell) and "," not in cell for cell in (*cells, time or "0")):
            order = _Order(float(time or -1), axis, list(map(float, cells)))
            if (time and order.time_s < 0) or (not axis and order.values[-1] < 0):
                raise ConfigError(f"line {number}: a time or a speed is negative")
            return str(int(match["node"])), order
    raise ConfigError(
        f'line {number}: expected $node_(0) set X_ 1.5, or $ns_ at 2 "$node_(0) setdest X Y '
        f'SPEED", with plain numbers; got {show(line.strip())}'
    )


def _stop_at(walk: Walk, time_s: float) -> None:
    """End the walk at this time, whether the node is on its way or has long arrived."""
    while len(walk) > 1 and walk[-2][0] >= time_s:
        walk.pop()
    if len(walk) > 1 and walk[-1][0] > time_s:
        before, after = walk[-2:]
        share = (time_s - before[0]) / (after[0] - before[0])
        place = (a + share * (b - a) for a, b in zip(before[1:], after[1:], strict=True))
        walk[-1] = (time_s, *place)
    elif walk[-1][0] < time_s:
        walk.append((time_s, *walk[-1][1:]))


def _walk(orders: list[_Order]) -> Walk:
    walk: Walk = [(0.0, 0.0, 0.0, 0.0)]
    for time_s, axis, values in sorted(orders, key=lambda order: order.time_s):
        _stop_at(walk, max(0.0, time_s))
        now_s, *place = walk[-1]
        if axis:
            place["XYZ".index(axis)] = values[0]
            if len(walk) > 1 and walk[-2][0] < now_s - JUMP_S:
                _stop_at(walk, now_s - JUMP_S)
            else:
                walk.pop()
            walk.append((now_s, *place))
        elif speed := values[-1]:
            goal = [*values[:-1], place[2]][:3]
            if (arrival_s := now_s + math.dist(place, goal) / speed) > now_s:
                walk.append((arrival_s, *goal))
    if walk[-1][0] > limits.DURATION_S:
        _stop_at(walk, limits.DURATION_S)
    return walk


def read_walks(lines: Lines) -> dict[str, Walk]:
    """By node. `setdest` also tells ns-2's "god" of hop counts, which mean nothing here."""
    orders: dict[str, list[_Order]] = {}
    for number, line in lines:
        if not is_comment(line) and not re.search(r"\$god_|set god_", line):
            node, order = _order(number, line)
            orders.setdefault(node, []).append(order)
    return {node: _walk(own) for node, own in orders.items()}
