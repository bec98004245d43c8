"""A station's waypoints from a CSV, ns-2 or BonnMotion file. Each is known by its content."""

import functools
import itertools
import re
from collections.abc import Hashable

from .._captures import columns
from .._captures.options import NS_DIGITS
from .._support import checks, limits
from .._support.checks import ConfigError, show
from .._support.text import file_version
from . import ns2, sheets
from .fields import inside
from .ns2 import JUMP_S, Walk
from .sheets import Lines, Sheet

_TIMES = ("t", "seconds", *(name for name in columns.TIMES if name not in columns.GAPS))
_NODES = ("node", "node_id", "nodeid", "node id", "station", "sta", "id")
_AXIS = re.compile(
    r"(?:pos(?:ition)?[ _.]?)?([xyz]|height)(?:[ _]?pos)?(?:(?: in |[ _/]| ?[(\[])(\w+)[)\]]?)?"
)
_METRES = (None, "m", "metres", "meters")


def _role(name: str) -> str | None:
    if axis := _AXIS.fullmatch(name):
        return axis[1].replace("height", "z")
    return "time" if columns.without_unit(name)[0] in _TIMES else "node" if name in _NODES else None


def _is_header(names: list[str]) -> bool:
    return {"time", "x", "y"} <= set(map(_role, names))


def _columns(names: list[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    for at, name in enumerate(names):
        if (axis := _AXIS.fullmatch(name)) and axis[2] not in _METRES:
            raise ConfigError(f"places must be in metres, which the column {show(name)} is not")
        if role := _role(name):
            if role in found:
                raise ConfigError(f"the columns {names[found[role]]} and {name} both give {role}")
            found[role] = at
    return found


def _table_walks(sheet: Sheet) -> dict[str, Walk]:
    rows, numbers = list(sheet.rows()), sheets.Numbers(sheet.delimiter)
    names = sheet.names or ["time", "x", "y", "z"][: max(3, len(rows[0][1]))]
    at = _columns(names)
    per_s = 10 ** (9 - NS_DIGITS.get(columns.without_unit(names[at["time"]])[1] or "s", 9))
    walks: dict[str, Walk] = {}
    for line, cells in rows:
        if len(cells) != len(names):
            raise ConfigError(
                f"line {line} has {len(cells)} fields. Without a header, each row is time, x, y, "
                "and z in all or in none"
            )
        if not any(cells[each] for each in at.values()):
            continue  # A note beside the table.
        time, x, y, z = (
            numbers.read(cells[at[role]], role, line) if role in at else 0.0
            for role in ("time", "x", "y", "z")
        )
        with inside(f"line {line}"):
            time_s = checks.number("the time in seconds", time / per_s, 0, limits.DURATION_S)
        node = re.sub(r"[.,]0+$", "", cells[at["node"]]) if "node" in at else "0"
        if not node:
            raise ConfigError(f"line {line} does not name its node")
        walks.setdefault(node, []).append((time_s, x, y, z))
    numbers.check_whole()
    for walk in walks.values():
        walk.sort()
        for before, after in itertools.pairwise(walk):
            if before[0] == after[0] and before != after:
                raise ConfigError(
                    f"it has two places for {before[0]:g} s. If they are of two stations, give "
                    "it a header and a column named node"
                )
    return walks


def _has_times_every(step: int, values: list[float]) -> bool:
    return len(values) % step == 0 and values[::step] == sorted(values[::step])


def _bonnmotion_walks(sheet: Sheet, says_3d: bool) -> dict[str, Walk]:
    """A line for each node, of times that are each followed by two or three coordinates."""
    numbers = sheets.Numbers(sheet.delimiter)
    nodes = {
        line: [numbers.read(cell, "each value", line) for cell in cells]
        for line, cells in sheet.rows()
    }
    misfits = {
        step: [line for line, values in nodes.items() if not _has_times_every(step, values)]
        for step in ((4,) if says_3d else (3, 4))
    }
    step = min(misfits, key=lambda step: len(misfits[step]))
    if misfits[step]:
        raise ConfigError(
            f"line {misfits[step][0]}: BonnMotion's format is time, x, y (and z), again and "
            "again, with rising times. Any other table needs a header, such as time,x,y"
        )
    walks = {}
    for node, values in enumerate(nodes.values()):
        walk = [(*values[k : k + step], 0.0)[:4] for k in range(0, len(values), step)]
        for k in range(1, len(walk)):
            if walk[k][1:] == walk[k - 1][1:] and walk[k][0] <= walk[k - 1][0]:
                walk[k] = walk[k - 1]
            elif walk[k][0] <= walk[k - 1][0]:
                walk[k] = (walk[k - 1][0] + JUMP_S, *walk[k][1:])
        walks[str(node)] = walk
    return walks


def _walks(lines: Lines) -> dict[str, Walk]:
    if ns2.is_ns2(lines):
        return ns2.read_walks(lines)
    sheet = sheets.with_header(lines, _is_header) or sheets.without_header(lines)
    if sheet is None:
        raise ConfigError(
            "it is no ns-2 or BonnMotion file, and no table whose header names time, x and y"
        )
    if not sheet.names and sheet.delimiter in " \t":
        rows = [cells for _, cells in sheet.rows()]
        # In a table time goes on from line to line, and BonnMotion's nodes all start together.
        if len(rows[0]) > 4 or len({cells[0] for cells in rows}) == 1:
            return _bonnmotion_walks(sheet, lines[0][1].replace(" ", "") == "#3D")
    return _table_walks(sheet)


@functools.lru_cache(maxsize=2)
def _read(path: str, version: Hashable) -> dict[str, Walk]:
    """Many stations may name one file."""
    lines = sheets.read_lines(path)
    with inside(path):
        return _walks(lines)


def read_waypoints(path: str, node: int | str | None) -> Walk:
    walks = _read(path, file_version(path, "movement file", limits.TABLE_FILE_BYTES))
    if not walks:
        raise ConfigError(f"{path} has no waypoints")
    if (node is not None or len(walks) > 1) and str(node) not in walks:
        raise ConfigError(
            f"{path} has the nodes {show(list(walks))}; set the station's node to one of them"
            + ("" if node is None else f", not {show(node)}")
        )
    walk = walks[str(node)] if len(walks) > 1 else next(iter(walks.values()))
    return walk if any(row[3] for row in walk) else [row[:3] for row in walk]
